# yaml-language-server: $schema=../scenario.schema.json
description: How many patches are worth fitting on a panel 60 cm square?
frequency: 28 GHz
power: 23 dBm
noise_figure: 7 dB
gain: 6 dBi
rows: 2..5 step 1
cols: = rows # an expression follows other keys, and is no axis
spacing: = 60 cm / (rows - 1)
distance: { from: 50 m, to: 800 m, count: 9, scale: log }
k_factor: 10 dB
trials: 2000
outage: [0.5%, 5%]
eigenvalues: true
where: spacing >= wavelength / 2
