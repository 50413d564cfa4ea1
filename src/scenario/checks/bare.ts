// Bare numbers that were more likely meant in another unit than their key's.
import { dimensionOf, KEYS } from '../keys/parameters.js';
import { DIMENSIONS } from '../syntax/units.js';

/** For each name: when a bare number is suspect, and the unit that was more likely meant. */
const SUSPECT: Record<string, [test: (x: number) => boolean, unit: string]> = {
  frequency: [(x) => x < 1e8, 'GHz'],
  bandwidth: [(x) => x < 1e5, 'MHz'],
  throughput: [(x) => x < 1e6, 'Mbit/s'],
  required_throughput: [(x) => x < 1e6, 'Mbit/s'],
  mean_throughput: [(x) => x < 1e6, 'Mbit/s'],
  achieved_availability: [(x) => x <= 1, '%, as in 99.99%'],
  distance: [(x) => x < 10, 'km'],
  radius: [(x) => x >= 5, 'cm'],
  diameter: [(x) => x >= 10, 'cm'],
  spacing: [(x) => x >= 40, 'cm'],
  power: [(x) => x >= 80, 'mW'],
  port_power: [(x) => x >= 80, 'mW'],
  noise_temperature: [(x) => x < 30, '°C'],
  stream_limit: [(x) => x >= 32, '-QAM'],
  pressure: [(x) => x < 200, 'kPa'],
};

const isRadians = (x: number): boolean =>
  !Number.isInteger(x * 10) && Math.abs(x) < 7 && Math.abs(Math.sin(12 * x)) < 0.02;

/** What to say of bare `values` of this name, if all of them are suspect. Zero and infinity need no unit. */
export function bareSlip(key: string, values: number[]): string | undefined {
  const parameter = KEYS.get(key);
  const name = parameter?.fallback ?? parameter?.name ?? key;
  const dimension = dimensionOf(key);
  const [test, unit] = dimension === DIMENSIONS.angle ? [isRadians, 'rad'] : (SUSPECT[name] ?? []);
  const telling = values.filter((x) => x !== 0 && Number.isFinite(x));
  if (!test || telling.length === 0 || !telling.every(test)) return undefined;
  const [x] = telling;
  return `a bare ${x} is read as ${x} ${dimension!.base}. Add the unit, such as ${unit}`;
}
