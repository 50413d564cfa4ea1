description: The grid of network. Keeps the smallest that carries 2.5 Gbit/s on each path for 99.995% of the year.
frequency: 38 GHz
bandwidth: 112 MHz
power: 18 dBm
noise_figure: 6 dB
gases: true
polarization: dual
scheme: mmse
snr_gap: 6 dB
stream_limit: 4096-QAM
distance: 500 m..5490 m step 10 m
rain_rate: 20 mm/h..80 mm/h step 10 mm/h
rows: 1..4
spacing: 1 m..5.99 m step 1 cm
radius: 10 cm..45 cm step 5 cm
required_throughput: 2.5 Gbit/s
keep: { where: achieved_availability >= 99.995%, by: area, ascending: true, per: [distance, rain_rate] }
