// The keys of a scenario that are not parameters, and so cannot be swept.
import { InputError } from '../errors.js';
import { type Raw } from './document.js';
import { LIMITS } from './limits.js';
import { DIMENSIONS, parseQuantity } from './units.js';
import { parseFlag } from './value.js';
import { grouped, quoted } from './wording.js';

export interface Settings {
  name: string;
  description: string;
  trials: number;
  seed: number;
  /** Outage probabilities, as fractions. */
  outage: number[];
  eigenvalues: boolean;
}

export const defaultSettings = (name: string): Settings => ({
  name,
  description: name,
  trials: 1000,
  seed: 0,
  outage: [0.01, 0.1],
  eigenvalues: false,
});

function single(raw: Raw): string {
  if (typeof raw === 'string') return raw;
  throw new InputError(
    'this is a setting, which takes one value and cannot be swept. Remove the brackets, or put text in quotes',
  );
}

export function listOf(raw: Raw, limit: number): string[] {
  if (typeof raw === 'string') return [raw];
  if (!Array.isArray(raw)) throw new InputError('this takes a value or a list, not a range. Write a list in brackets');
  if (raw.length > limit)
    throw new InputError(`the list has ${grouped(raw.length)} entries, and the limit is ${limit}. Shorten it`);
  return raw;
}

function wholeNumber(raw: Raw, min: number, max: number): number {
  const { amount } = parseQuantity(single(raw), DIMENSIONS.none);
  if (/^\s*[1-9]\d{0,2}\.000\s*$/.test(single(raw)))
    throw new InputError(`${quoted(single(raw))} is ambiguous: the point may mark thousands. Write digits only`);
  if (Number.isInteger(amount) && amount >= min && amount <= max) return amount;
  throw new InputError(
    `${amount} is out of range. It must be a whole number from ${min} to the limit of ${grouped(max)}`,
  );
}

function probability(text: string): number {
  const { amount } = parseQuantity(text, DIMENSIONS.fraction);
  if (amount > 0 && amount < 1) return amount;
  throw new InputError(`${quoted(text)} is not a probability above 0 and below 1. Write a share like 1% or 0.01`);
}

export const SETTINGS: { [Key in keyof Settings]: (raw: Raw) => Settings[Key] } = {
  name: single,
  description: single,
  trials: (raw) => wholeNumber(raw, 1, LIMITS.trials),
  seed: (raw) => wholeNumber(raw, 0, 2 ** 32 - 1),
  outage: (raw) => [...new Set(listOf(raw, LIMITS.outages).map(probability))],
  eigenvalues: (raw) => parseFlag(single(raw)),
};
