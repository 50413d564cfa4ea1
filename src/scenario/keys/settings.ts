// The keys of a scenario that are not parameters, and so cannot be swept.
import { times } from '../../../kernels/language/builder.js';
import { InputError, within } from '../../base/errors.js';
import { grouped, listing, quoted, suggestion } from '../../base/wording.js';
import { LIMITS } from '../limits.js';
import { type Keep, type Settings } from '../scenario.js';
import { isMapping, keyOf, type Nested, type Raw } from '../syntax/entry.js';
import { withOutagesNamed } from '../syntax/expression.js';
import { parseForm } from '../syntax/form.js';
import { DIMENSIONS, parseQuantity, plain, shift } from '../syntax/units.js';
import { parseFlag, parseProbability } from '../syntax/value.js';
import { METRICS } from './metrics.js';
import { KEYS, real } from './parameters.js';
import { isResultName } from './variables.js';

/** The expressions that a `keep` ranks by. */
export const rankingsOf = ({ by = 'capacity', pareto }: Keep = {}): string[] =>
  pareto === undefined ? [by] : [by, pareto];

/** The axes that a `keep` aggregates over. Each combination of them is a condition that a design must meet. */
export const conditionKeys = ({ worst_over: worst = [], mean_over: mean = [] }: Keep = {}): string[] => [
  ...worst,
  ...mean,
];

/** All the expressions of a `keep`. */
export const textsOf = (keep: Keep): string[] => [
  ...(keep.where ?? []),
  ...rankingsOf(keep),
  ...(keep.weight ? [keep.weight] : []),
];

export const defaultTop = (per: string[]): number => (per.length > 0 ? 1 : 10);

export const defaultSettings = (name: string, withPrecision = false): Settings => ({
  name,
  description: name,
  trials: withPrecision ? 1e6 : 1000,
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
    throw new InputError(`the list has ${grouped(raw.length)} entries, and the limit is ${limit}. Shorten it`, {
      code: 'over-limit',
    });
  return raw;
}

export function wholeNumber(raw: Raw, min: number, max: number): number {
  const { amount } = parseQuantity(single(raw), DIMENSIONS.none);
  if (/^\s*[1-9]\d{0,2}\.000\s*$/.test(single(raw)))
    throw new InputError(`${quoted(single(raw))} is ambiguous: the point may mark thousands. Write digits only`, {
      code: 'ambiguous',
    });
  if (Number.isInteger(amount) && amount >= min && amount <= max) return amount;
  throw new InputError(
    `${amount} is out of range. It must be a whole number from ${min} to the limit of ${grouped(max)}`,
    { code: 'over-limit' },
  );
}

function precision(raw: Raw): number {
  const { amount } = parseQuantity(single(raw), DIMENSIONS.capacity);
  if (amount > 0 && amount < Infinity) return amount;
  throw new InputError(
    `${amount} is out of range. Give the half-width of a confidence interval in bit/s/Hz, such as 0.01`,
    { code: 'out-of-range' },
  );
}

const isInfinite = (raw: Raw): boolean => parseQuantity(single(raw), DIMENSIONS.none).amount === Infinity;

const RATE = real('rates', 'capacity', '', { min: 0, max: 1e5 });

function rates(raw: Raw): number[] | undefined {
  if (Array.isArray(raw) && raw.length === 0) return undefined;
  const given = parseForm('rates', RATE, raw, {});
  if (given.form === 'formula')
    throw new InputError('this is a setting, which takes no expression. Give rates in bit/s/Hz, as in [16, 20.5]');
  if (given.form === 'constant') return [given.value];
  const { length, at } = given.values;
  if (length > LIMITS.rates)
    throw new InputError(`there are ${grouped(length)} rates, and the limit is ${LIMITS.rates}. Give fewer`, {
      code: 'over-limit',
    });
  return [...new Set(times(length, at))];
}

function metrics(raw: Raw): string[] | undefined {
  const names = listOf(raw, LIMITS.clauses)
    .flatMap((text) => text.split(','))
    .map(keyOf);
  for (const name of names.filter((each) => !METRICS.includes(each)))
    throw new InputError(
      `there is no metric ${quoted(name)}. ${suggestion(name, METRICS, `There are ${listing(METRICS)}`)}`,
      { code: 'unknown' },
    );
  return names.length > 0 ? METRICS.filter((name) => names.includes(name)) : undefined;
}

/** Axes as people list them: `distance,k_factor`, or one an item. */
export const axisNames = (names: string | readonly string[] = []): string[] => [
  ...new Set(
    [names]
      .flat()
      .flatMap((text) => String(text).split(','))
      .map(keyOf)
      .filter(Boolean)
      .map((name) => (name === 'cases' ? 'case' : name)),
  ),
];

/** A name may be written with spaces or dashes, as a key may. Anything else is an expression. */
export function rankingOf(text: string, variables: ReadonlySet<string>): string {
  const name = keyOf(withOutagesNamed(text));
  const isKnown = KEYS.has(name) || variables.has(name) || isResultName(name);
  return isKnown || /^\w+$/.test(text) ? name : plain(text).replace(/^= ?/, '');
}

export function parsePercentile(text: string): number {
  const isBare = !text.includes('%');
  const { amount } = parseQuantity(text.replace('%', ''), DIMENSIONS.none);
  const share = isBare ? amount : shift(amount, -2);
  if (share > 0 && (share < 1 || (share === 1 && !isBare))) return share;
  throw new InputError(`${quoted(text)} is out of range. Give a share above 0% and up to 100%, as in 5%`, {
    code: 'out-of-range',
  });
}

const KEEP: { [Key in keyof Keep]-?: (raw: Raw, variables: ReadonlySet<string>) => Keep[Key] } = {
  where: (raw) => listOf(raw, LIMITS.clauses),
  by: (raw, variables) => rankingOf(single(raw), variables),
  ascending: (raw) => parseFlag(single(raw)),
  top: (raw) => wholeNumber(raw, 1, LIMITS.kept),
  pareto: (raw, variables) => rankingOf(single(raw), variables),
  per: (raw) => axisNames(listOf(raw, LIMITS.clauses)),
  worst_over: (raw) => axisNames(listOf(raw, LIMITS.clauses)),
  percentile: (raw) => parsePercentile(single(raw)),
  mean_over: (raw) => axisNames(listOf(raw, LIMITS.clauses)),
  weight: (raw, variables) => rankingOf(single(raw), variables),
};

function keep(raw: Nested, variables: ReadonlySet<string>): Keep {
  const names = Object.keys(KEEP) as (keyof Keep)[];
  if (!isMapping(raw))
    throw new InputError('this takes the flags of best as keys. Write it like { top: 1, per: distance }');
  for (const name of Object.keys(raw).filter((key) => !Object.hasOwn(KEEP, key))) {
    const hint =
      raw[name] === ''
        ? 'Put a list in brackets, as in per: [distance, k_factor], and an expression with a comma in quotes'
        : suggestion(name, names, `It takes ${names.join(', ')}`);
    throw new InputError(`there is no ${quoted(name)} under keep. ${hint}`, { code: 'unknown' });
  }
  return Object.fromEntries(
    names.flatMap((name) => (name in raw ? [[name, within(name, () => KEEP[name](raw[name] as Raw, variables))]] : [])),
  );
}

export const SETTINGS: { [Key in keyof Settings]-?: (raw: Raw, variables: ReadonlySet<string>) => Settings[Key] } = {
  name: single,
  description: single,
  trials: (raw) => (isInfinite(raw) ? Infinity : wholeNumber(raw, 1, LIMITS.trials)),
  seed: (raw) => wholeNumber(raw, 0, 2 ** 32 - 1),
  outage: (raw) => [...new Set(listOf(raw, LIMITS.outages).map(parseProbability))],
  rates,
  eigenvalues: (raw) => parseFlag(single(raw)),
  metrics,
  precision,
  keep,
};
