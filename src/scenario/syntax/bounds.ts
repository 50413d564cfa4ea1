// The values that a parameter allows, and how to say them.
import { quoted } from '../../base/wording.js';
import { type Parameter, wordOf } from '../keys/parameters.js';

export function allows({ kind, choices, min, max, above, below }: Parameter, x: number): boolean {
  if (kind === 'choice') return choices!.includes(wordOf(x));
  if (kind === 'flag') return x === 0 || x === 1;
  const inside = (min === undefined ? x > above! : x >= min) && (max === undefined ? x < below! : x <= max);
  return inside && (kind === 'real' || Number.isInteger(x));
}

export function show({ kind, dimension, choices }: Parameter, x: number): string {
  if (kind === 'label') return quoted(choices![x - 1]);
  if (kind === 'choice' && wordOf(x)) return wordOf(x);
  if (kind === 'flag' && (x === 0 || x === 1)) return String(x === 1);
  if (!Number.isFinite(x)) return String(x).replace('Infinity', 'inf');
  const digits = Number(x.toPrecision(12));
  const round = Math.abs(x) >= 1e6 && Number(x.toPrecision(3)) === x;
  return `${round ? digits.toExponential().replace('+', '') : digits} ${dimension.base}`.trim();
}

export function describeRange(parameter: Parameter): string {
  const { kind, choices, min, max, above, below } = parameter;
  if (kind === 'choice') return `one of ${choices!.join(', ')}`;
  if (kind === 'flag') return 'true or false';
  const low = min === undefined ? `above ${show(parameter, above!)}` : `from ${show(parameter, min)}`;
  const high =
    max === undefined
      ? `and below ${show(parameter, below!)}`
      : `${min === undefined ? 'and up to' : 'to'} ${show(parameter, max)}`;
  return `${kind === 'count' ? 'a whole number ' : ''}${low} ${high}`;
}
