// The terms of the link budget (§2.3), in dB.

const BOLTZMANN = 1.380649e-23;

/** Past the most, rounding decides a result. A required snr is looked for within these. */
export const SNR_RANGE_DB = { least: -150, most: 200 };

export const toDb = (ratio: number): number => 10 * Math.log10(ratio);
export const fromDb = (db: number): number => 10 ** (db / 10);

export const dishGainDb = (radius: number, efficiency: number, wavelength: number): number =>
  toDb(efficiency * ((2 * Math.PI * radius) / wavelength) ** 2);

/** 2D²/λ for the larger dish. Nearer than this, a dish has less than its gain. */
export const farField = (txRadius: number, rxRadius: number, wavelength: number): number =>
  (8 * Math.max(txRadius, rxRadius) ** 2) / wavelength;

/** Free space out to one metre, then the given exponent. */
export const pathLossDb = (distance: number, wavelength: number, exponent: number): number =>
  2 * toDb((4 * Math.PI) / wavelength) + exponent * toDb(distance);

export const thermalNoiseDbm = (temperature: number, bandwidth: number): number =>
  toDb((BOLTZMANN * temperature * bandwidth) / 1e-3);
