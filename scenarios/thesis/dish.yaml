# yaml-language-server: $schema=../scenario.schema.json
description: Two dishes at each end, in clear line of sight (Crivena, §2.3.1).
frequency: 42 GHz
power: -3.41 dBm # fitted: the thesis prints no power, noise figure or efficiency
noise_figure: 6 dB
efficiency: 0.55
rows: 2
distance: 100 m..3.5 km step 100 m
spacing: 19 cm..2.14 m step 15 cm
radius: 7 cm..91 cm step 7 cm
