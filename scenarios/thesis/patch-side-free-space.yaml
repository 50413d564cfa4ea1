# yaml-language-server: $schema=../scenario.schema.json
description: Patch arrays with a limited side, in free space (Crivena, §2.3.2).
frequency: [18 GHz, 42 GHz]
power: '= frequency < 30 GHz ? 9.57 : 6.73' # dBm, fitted to the printed capacities at 400 m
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
