description: The grid of search. Keeps the ten designs whose mean over the distances is best.
frequency: 42 GHz
power: -3.41 dBm
noise_figure: 6 dB
rows: 2
distance: { from: 100 m, to: 5099 m, step: 1 m }
spacing: { from: 1 m, to: 2.999 m, step: 1 mm }
radius: { from: 10.4 cm, to: 50 cm, step: 4 mm }
keep: { top: 10, mean_over: distance }
