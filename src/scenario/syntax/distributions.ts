// The functions that draw a value for each sample. Each becomes arithmetic on a standard draw, which has a name that no user can write.
import { crc32 } from 'node:zlib';
import { InputError } from '../../base/errors.js';
import { apply, type Term } from './term.js';

export interface Draw {
  standard: 'normal' | 'uniform';
  /** A hash of the name of the key that it stands in, and the number of draws before it there. */
  key: number;
  place: number;
}

interface Distribution {
  usage: string;
  standard: Draw['standard'];
  /** Whether its second argument is a value of the key, as its first is. */
  takesTwoValues?: boolean;
  /** Whether these literal arguments make no distribution. */
  isIllegal(a: number, b: number): boolean;
  valueOf(a: Term, b: Term, draw: Term): Term;
}

export const DISTRIBUTIONS: ReadonlyMap<string, Distribution> = new Map(
  Object.entries<Distribution>({
    normal: {
      usage: 'normal(mean, deviation), with a deviation of 0 or more',
      standard: 'normal',
      isIllegal: (_, deviation) => deviation < 0,
      valueOf: (mean, deviation, z) => apply('+', mean, apply('*', deviation, z)),
    },
    uniform: {
      usage: 'uniform(low, high), with the lower first',
      standard: 'uniform',
      takesTwoValues: true,
      isIllegal: (low, high) => high < low,
      valueOf: (low, high, u) => apply('+', low, apply('*', apply('-', high, low), u)),
    },
    lognormal: {
      usage: 'lognormal(median, sigma), with a median above 0 and a sigma of 0 or more',
      standard: 'normal',
      isIllegal: (median, sigma) => median <= 0 || sigma < 0,
      valueOf: (median, sigma, z) => apply('*', median, apply('exp', apply('*', sigma, z))),
    },
  }),
);

/** The value of a term that is a number with any sign, and otherwise NaN. */
function literalOf(term: Term): number {
  if (typeof term !== 'object') return typeof term === 'number' ? term : NaN;
  return term.operation === '*' ? literalOf(term.operands[0]) * literalOf(term.operands[1]) : NaN;
}

/** `owner` names the key, and `place` counts the draws before this one in it. */
export function drawTerm(name: string, args: Term[], owner: string | undefined, place: number): Term {
  const { usage, standard, isIllegal, valueOf } = DISTRIBUTIONS.get(name)!;
  if (owner === undefined)
    throw new InputError(`${name} draws a value for a key. Put it under variables, and use that name here`);
  if (args.length !== 2 || isIllegal(literalOf(args[0]), literalOf(args[1])))
    throw new InputError(`${name} cannot take these arguments. Write ${usage}`, { code: 'out-of-range' });
  return valueOf(args[0], args[1], `${standard} draw ${place} of ${owner}`);
}

/** The draw that a name stands for, if any. */
export function drawIn(name: string): Draw | undefined {
  const [, standard, place, owner] = /^(normal|uniform) draw (\d+) of (.+)$/.exec(name) ?? [];
  return owner ? { standard: standard as Draw['standard'], key: crc32(owner), place: Number(place) } : undefined;
}
