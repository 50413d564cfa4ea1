% The way the thesis worked: a plain loop over designs and trials, with eig. It covers one slice of the dish
% workload (1000 m, K = 4, 100 trials) with Octave's own draws, and prints its trials and its seconds.
wavelength = 299792458 / 42e9;
distance = 1000;
noise = 1.380649e-23 * 290 * 28e6 * 10^0.6;
trials = 0;
total = 0;
tic;
for spacing = 0.19:0.15:2.141
  turn = exp(2j * pi * (hypot(distance, spacing) - distance) / wavelength);
  L = [1, turn; turn, 1];
  for radius = 0.07:0.07:min(0.911, spacing / 2 + 1e-9)
    gain = 0.55 * (2 * pi * radius / wavelength)^2;
    snr = 1e-3 * 10^-0.341 * (gain * wavelength / (4 * pi * distance))^2 / noise;
    for trial = 1:100
      H = sqrt(0.8) * L + sqrt(0.1) * (randn(2) + 1j * randn(2));
      total = total + sum(log2(1 + snr / 2 * real(eig(H * H'))));
      trials = trials + 1;
    end
  end
end
printf('%d %g %g\n', trials, toc, total / trials);
