description: The probability that a 2×2 link carries under 8 bit/s/Hz, against the snr, for three Rice factors. It is exact.
frequency: 42 GHz
distance: 1 km
rows: 2
spacing: 1.889 m
snr: 6 dB..40 dB step 0.5 dB
k_factor: [0, 3, 10]
trials: inf
rates: 8
