description: The smallest array that carries each hop's traffic in its rain. The hops are invented.
cases: hops.csv
variables: { traffic: 1 Gbit/s }
power: 20 dBm
noise_figure: 7 dB
gases: true
availability: 99.99
snr_gap: 6 dB
stream_limit: 4096-QAM
rows: [1, 2, 3, 4]
diameter: [20 cm, 30 cm, 60 cm, 90 cm, 1.2 m]
spacing: 30 cm..10 m step 5 cm
where: distance >= far_field
keep: { where: throughput >= traffic, by: area, ascending: true, per: cases }
