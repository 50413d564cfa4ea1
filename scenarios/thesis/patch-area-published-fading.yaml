# yaml-language-server: $schema=../scenario.schema.json
description: Square patch arrays of 0.5 m² with Rice fading, as published (Crivena, §3.3).
frequency: [18 GHz, 42 GHz]
# The printed figures fit a loss that grows with the fourth power of distance.
path_loss_exponent: 4
power: '= frequency < 30 GHz ? 61.61 : 58.77' # dBm, fitted to the printed capacities at 400 m
noise_figure: 6 dB
gain: 6 dBi
rows: 2..6 step 1
cols: = rows
spacing: = sqrt(0.5) / (rows - 1)
distance: 100 m..3.5 km step 100 m
rice_model: additive # as the thesis simulated: the scatter adds power
k_factor: [inf, 16, 8, 4, 2, 1, 0.5]
trials: 1000
