// Absorption by oxygen and water vapour, line by line (ITU-R P.676-13, Annex 1).
import { OXYGEN_LINES, WATER_LINES } from './spectral-lines.js';

export const GAS_RANGE_GHZ = [1, 1000] as const;

function lineShape(f: number, centre: number, width: number, mixing: number): number {
  const wing = (offset: number): number => (width - mixing * offset) / (offset ** 2 + width ** 2);
  return (f / centre) * (wing(centre - f) + wing(centre + f));
}

/** γ in dB/km at `f` GHz, from the temperature in K, the dry-air pressure `p` in hPa and the vapour in g/m³. */
export function gasAttenuation(f: number, temperature: number, p: number, vapour: number): number {
  const theta = 300 / temperature;
  const e = (vapour * temperature) / 216.7;

  const debyeWidth = 5.6e-4 * (p + e) * theta ** 0.8;
  const debye = 6.14e-5 / (debyeWidth * (1 + (f / debyeWidth) ** 2));
  const nitrogen = (1.4e-12 * p * theta ** 1.5) / (1 + 1.9e-5 * f ** 1.5);
  let refractivity = f * p * theta ** 2 * (debye + nitrogen);

  for (const [centre, a1, a2, a3, a4, a5, a6] of OXYGEN_LINES) {
    const strength = a1 * 1e-7 * p * theta ** 3 * Math.exp(a2 * (1 - theta));
    const pressureWidth = a3 * 1e-4 * (p * theta ** (0.8 - a4) + 1.1 * e * theta);
    const zeemanWidth = Math.sqrt(pressureWidth ** 2 + 2.25e-6);
    const mixing = (a5 + a6 * theta) * 1e-4 * (p + e) * theta ** 0.8;
    refractivity += strength * lineShape(f, centre, zeemanWidth, mixing);
  }
  for (const [centre, b1, b2, b3, b4, b5, b6] of WATER_LINES) {
    const strength = b1 * 0.1 * e * theta ** 3.5 * Math.exp(b2 * (1 - theta));
    const pressureWidth = b3 * 1e-4 * (p * theta ** b4 + b5 * e * theta ** b6);
    const dopplerWidth =
      0.535 * pressureWidth + Math.sqrt(0.217 * pressureWidth ** 2 + (2.1316e-12 * centre ** 2) / theta);
    refractivity += strength * lineShape(f, centre, dopplerWidth, 0);
  }
  return 0.182 * f * refractivity;
}
