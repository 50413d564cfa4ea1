description: The cheapest dishes that carry each hop's traffic for 99.999% of the year. The hops, the radio and the prices are invented.
cases: five-nines.csv
modes: radio.csv
bandwidth: 56 MHz
noise_figure: 5 dB
losses: 2 dB
gases: true
geoclimatic_factor: 0.00004
altitude: 450 m
polarization: dual
scheme: mmse
rows: [1, 2]
diameter: [30 cm, 60 cm, 90 cm, 1.2 m, 1.8 m]
spacing: 50 cm..12 m step 10 cm
variables: { cost: = 2 * rows * (2500 + 900 * diameter ** 2) + 60 * (rows - 1) * spacing }
keep: { where: achieved_availability >= 99.999%, by: cost, ascending: true, per: cases }
