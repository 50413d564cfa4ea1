# yaml-language-server: $schema=../scenario.schema.json
description: Square patch arrays of 0.5 m², in free space (Crivena, §2.3.3).
frequency: [18 GHz, 42 GHz]
power: '= frequency < 30 GHz ? 9.57 : 6.73' # dBm, fitted to the printed capacities at 400 m
noise_figure: 6 dB
gain: 6 dBi
rows: 2..6 step 1
cols: = rows
spacing: = sqrt(0.5) / (rows - 1)
distance: 100 m..3.5 km step 100 m
