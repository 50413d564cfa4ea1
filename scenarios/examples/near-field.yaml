# yaml-language-server: $schema=../scenario.schema.json
description: How many streams do two small 140 GHz panels have, from a few centimetres to a few metres?
frequency: 140 GHz
snr: 20 dB
scheme: waterfilling
distance: 3 cm..3 m count 201 log
amplitudes: exact # at a few centimetres, the rays differ in strength as well as in phase
origin: centre
cases:
  - { case: line of 16, rows: 16, spacing: 1.5 lambda }
  - { case: 4×4 grid, rows: 4, cols: 4, spacing: 3 lambda }
  - { case: ring of 16, ring: 16, spacing: 2 lambda }
eigenvalues: true
metrics: [condition_number, effective_dof]
