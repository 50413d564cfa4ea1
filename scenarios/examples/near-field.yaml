# yaml-language-server: $schema=../scenario.schema.json
description: How many streams do two small 140 GHz panels have, from touching distance to the far field?
frequency: 140 GHz
snr: 20 dB
scheme: waterfilling
distance: 5 cm..50 m count 61 log
amplitudes: exact # at a few centimetres, the rays differ in strength as well as in phase
origin: centre
cases:
  - { case: line of 16, rows: 16, spacing: 4 lambda }
  - { case: 4×4 grid, rows: 4, cols: 4, spacing: 14 lambda }
  - { case: ring of 16, ring: 16, spacing: 12 lambda }
eigenvalues: true
metrics: [condition_number, effective_dof]
