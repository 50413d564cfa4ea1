// Quantities as a planner reads them. The report's page uses this too, so it imports nothing of Node's.
import { MAX_CONDITION_DB } from '../../kernels/math/metrics.js';

const SCALES: Record<string, [string, number][]> = {
  Hz: [
    ['GHz', 1e9],
    ['MHz', 1e6],
    ['kHz', 1e3],
    ['Hz', 1],
  ],
  m: [
    ['km', 1e3],
    ['m', 1],
    ['cm', 1e-2],
    ['mm', 1e-3],
  ],
};

export const figures = (x: number, digits = 4): string =>
  Number.isFinite(x) ? String(Number(x.toPrecision(digits))) : String(x).replace('Infinity', 'inf');

/** The unit, and its size, in which `x` reads best. */
export function unitFor(x: number, unit: string): [string, number] {
  if (unit === 'bit/s') return Math.abs(x) >= 1e9 ? ['Gbit/s', 1e9] : ['Mbit/s', 1e6];
  return SCALES[unit]?.find(([, size]) => Math.abs(x) >= size) ?? [unit, 1];
}

/** An availability, with three digits of what it lacks. It never promises more than the link gives. */
function roundedDown(percent: number): number {
  const scale = 10 ** Math.min(11, 2 - Math.floor(Math.log10(100 - percent)));
  return Math.min(100 * scale - 1, Math.floor(percent * scale + 1e-3)) / scale;
}

export function formatValue(value: number | string | boolean | number[], unit: string, digits = 6): string {
  if (Array.isArray(value))
    return `${value
      .slice(0, 6)
      .map((x) => figures(x))
      .join(' ')}${value.length > 6 ? ' …' : ''}`;
  if (typeof value !== 'number') return String(value);
  if (unit === 'bit/s/Hz' && Number.isFinite(value))
    return `${Math.abs(value) >= 0.1 || value === 0 ? value.toFixed(2) : figures(value, 2)} ${unit}`;
  if (unit.startsWith('dB') && Number.isFinite(value)) return `${Number(value.toFixed(2))} ${unit}`;
  if (unit === '%' && value > 99 && value < 100) return `${roundedDown(value)} %`;
  if (unit === 'min') return `${value >= 1000 ? value.toFixed(0) : figures(value, 3)} min a year`;
  if (unit === '' && Number.isInteger(value)) return String(value);
  const [name, size] = unitFor(value, unit);
  return `${figures(value / size, unit === 'm²' || unit === 'bit/s' ? 4 : digits)} ${name}`.trim();
}

export function formatCount(n: number): string {
  const step = Math.min(4, Math.floor(Math.log10(Math.max(1, n)) / 3));
  return `${figures(n / 1000 ** step, 3)}${['', ' thousand', ' million', ' billion', ' trillion'][step]}`;
}

/** What a column says where the rain law is held at its turning point. */
const RAIN_BOUNDS = new Map([
  ['achieved_availability', 'at least '],
  ['rain_downtime', 'at most '],
]);

/** The words that go before a value which is only a bound. `isHeld` says that the rain law is held in its row. */
export function boundWords(name: string, value: unknown, isHeld = false): string {
  if (name === 'condition_number') return (value as number) >= MAX_CONDITION_DB - 1e-3 ? 'at least ' : '';
  return (isHeld && RAIN_BOUNDS.get(name)) || '';
}
