description: Two dishes an end over the sea, 24 million channels. Keeps the ten designs whose worst tide is best.
frequency: 38 GHz
power: 15 dBm
noise_figure: 6 dB
distance: 4 km
rows: 2
pattern: f699
permittivity: 17.3
conductivity: 60 S/m
variables:
  tide: 0 m..2.99 m step 1 cm
  mast: 10 m..29 m step 1 m
height: = mast - tide
spacing: 2 m..6.99 m step 1 cm
radius: 10 cm..45 cm step 5 cm
keep: { top: 10, worst_over: tide }
