description: The cheapest dishes that carry each hop's traffic for 99.999% of the year. The hops, the radios and the prices are invented.
cases: five-nines.xlsx#Hops
modes: five-nines.xlsx#Radios
antennas: five-nines.xlsx#Dishes
noise_figure: 5 dB
losses: 2 dB
gases: true
geoclimatic_factor: 0.00004
altitude: 450 m
polarization: dual
scheme: mmse
rows: [1, 2]
spacing: 50 cm..12 m step 10 cm
variables: { cost: = 2 * rows * (2500 + price) + 60 * (rows - 1) * spacing }
keep: { where: achieved_availability >= 99.999%, by: cost, ascending: true, per: cases }
