# yaml-language-server: $schema=../scenario.schema.json
description: What does a spacing below the optimum cost under each scheme?
frequency: 32 GHz
distance: 2 km # the optimal spacing is then 3.06 m
snr: 35 dB # a fixed snr replaces the link budget
rows: 2
polarization: dual
spacing: [3.06 m, 2.5 m, 2 m, 1.5 m, 1 m, 50 cm, 25 cm]
scheme: [equal, waterfilling, mmse, zf]
