description: Two dishes an end over 4 km of sea, while the tide moves the water by 3 m.
frequency: 18 GHz
distance: 4 km
power: 10 dBm
noise_figure: 6 dB
rows: 2
diameter: 60 cm
pattern: f699
permittivity: 38
conductivity: 38 S/m
roughness: 5 cm
earth_factor: 4/3
spacing: 1 m..9 m step 5 cm
variables: { tide: -1.5 m..1.5 m step 5 cm }
tx_height: = 20 m - tide
rx_height: = 35 m - tide
