description: The lowest masts that clear a ridge, however the air bends the ray. The path is invented.
profile: ridge.csv
frequency: 13 GHz
power: 24 dBm
noise_figure: 5 dB
diameter: 1.2 m
earth_factor: [2/3, 1, 4/3, 4]
tx_height: 10 m..60 m step 1 m
rx_height: 10 m..60 m step 1 m
variables: { masts: = tx_height + rx_height }
keep: { where: clearance >= 0.6, by: masts, ascending: true, worst_over: earth_factor, top: 3 }
