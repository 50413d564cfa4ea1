# yaml-language-server: $schema=../scenario.schema.json
description: Which spacing of four elements carries the most on average, over masts that lean at random and stand at random distances?
frequency: 62 GHz
snr: 20 dB
amplitudes: exact
rows: 4
samples: 2000
distance: = lognormal(30 m, 0.4)
tx_theta: = normal(0, 10 deg)
rx_theta: = normal(0, 10 deg)
spacing: 5 cm..40 cm step 5 mm
keep: { mean_over: sample, top: 3 }
