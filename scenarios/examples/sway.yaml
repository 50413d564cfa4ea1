description: A larger dish gains more, but its beam is narrower, and the mast sways.
frequency: 80 GHz
distance: 2 km
power: 15 dBm
noise_figure: 8 dB
bandwidth: 500 MHz
rows: 2
spacing: 1.94 m
pattern: f699
diameter: 10 cm..90 cm step 5 cm
mispointing: -0.3 deg..0.3 deg step 0.05 deg
