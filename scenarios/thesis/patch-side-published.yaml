# yaml-language-server: $schema=../scenario.schema.json
description: Patch arrays with a limited side, as published (Crivena, §2.3.2).
frequency: [18 GHz, 42 GHz]
# The printed figures fit a loss that grows with the fourth power of distance.
path_loss_exponent: 4
power: '= frequency < 30 GHz ? 61.61 : 58.77' # dBm, fitted to the printed capacities at 400 m
noise_figure: 6 dB
gain: 6 dBi
rows: [1, 2, 3]
cols: [1, 2, 3]
spacing: 30 cm..1 m step 5 cm
distance: 100 m..3.5 km step 100 m
where:
  - cols <= rows # an array on its side has the same capacity
  - 'frequency < 30 GHz ? spacing >= 40 cm : spacing <= 60 cm'
  - '(rows - 1) * spacing <= (frequency < 30 GHz ? 1 m : 60 cm)'
