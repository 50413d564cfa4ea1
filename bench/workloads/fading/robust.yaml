description: 4×4 under fading. Keeps the five designs with the best worst 1% outage, of 1.7 million points.
frequency: 80 GHz
power: 10 dBm
noise_figure: 7 dB
bandwidth: 2 GHz
rows: 2
cols: 2
distance: 1 km..3 km step 20 m
radius: 10 cm..30 cm step 5 mm
spacing: 60 cm..2.4 m step 5 mm
k_factor: [10 dB, 20 dB]
where: area <= 4
trials: 20000
keep: { worst_over: [distance, k_factor], by: outage_1pct, top: 5 }
