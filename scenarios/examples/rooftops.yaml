description: One pair of dishes for every hop from 500 m to 2 km, in any weather up to heavy rain.
frequency: 38 GHz
power: 15 dBm
noise_figure: 6 dB
rows: 2
distance: 500 m..2 km step 50 m
rain_rate: [0, 42 mm/h]
diameter: [20 cm, 30 cm, 60 cm]
spacing: 60 cm..3 m step 2 cm
where: spacing < sqrt(wavelength * distance) # at this spacing the channel has its first null
