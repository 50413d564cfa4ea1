# yaml-language-server: $schema=../scenario.schema.json
description: Which dual-polarised 4×4 array carries 10 Gbit/s over 2 km of E-band, 99.99% of the year?
frequency: 80 GHz
distance: 2 km
bandwidth: 500 MHz
power: 18 dBm
noise_figure: 8 dB
losses: 3 dB

gases: true
rain_rate: 42 mm/h # exceeded for 0.01% of a year
availability: 99.99%

rows: 2 # two dishes at each end, each with two ports
polarization: dual
xpd: 25 dB
scheme: mmse

radius: 10 cm..40 cm step 2.5 cm
spacing: 40 cm..2.2 m step 5 cm
