description: 2×2 under fading. Keeps the best design at each distance and K, of 20 million points.
frequency: 42 GHz
power: -3.41 dBm
noise_figure: 6 dB
rows: 2
distance: 100 m..5090 m step 10 m
spacing: 1 m..2.99 m step 1 cm
radius: 10.4 cm..50 cm step 4 mm
k_factor: [16, 4]
trials: 2000
keep: { per: [distance, k_factor] }
