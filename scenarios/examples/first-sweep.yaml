# yaml-language-server: $schema=../scenario.schema.json
description: How far apart should two dishes be on a 42 GHz link?
frequency: 42 GHz
power: 0 dBm
noise_figure: 6 dB
rows: 2 # two dishes at each end, one above the other

# A list or a range makes a key an axis. Every combination is one row of the result.
distance: [500 m, 1 km, 2 km]
spacing: 50 cm..3 m step 10 cm
radius: [15 cm, 30 cm, 45 cm] # designs whose dishes would overlap are dropped
k_factor: [inf, 10 dB] # clear line of sight, and Rice fading
