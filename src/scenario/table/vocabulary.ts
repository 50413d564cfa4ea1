// What a heading means: a key, and the unit of the numbers under it.
import { keyOf } from '../syntax/entry.js';
import { type Dimension, narrow, plain, symbolIn } from '../syntax/units.js';

export interface Meaning {
  key: string;
  unit: string;
}

/** A key that a column can hold. One without a dimension holds words. */
export interface HeadingTerm {
  key: string;
  dimension?: Dimension;
  /** Its other headings. */
  headings?: string[];
}

const LONGEST_HEADING = 200;
const LONGEST_SUFFIX = 20;

export const squashed = (text: string): string => text.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, '');

/** A unit without its brackets. It is empty for what stands for none. */
export function bareUnit(text: string): string {
  const unit = text.replace(/^[([] ?(.*?) ?[)\]]$/, '$1').replace(/^in (?=\S)/i, '');
  return /^([-—]+|1|linear)$/i.test(unit) ? '' : unit;
}

/** A heading without the brackets at its end, and what they hold. */
export function splitHeading(heading: string): { name: string; unit: string } {
  const text = plain(narrow(heading.slice(0, LONGEST_HEADING)));
  const [, name, unit = ''] = /^(.*?) ?([([][^()[\]]*[)\]])?$/.exec(text)!;
  return { name, unit: bareUnit(unit) };
}

/** The key that a heading would be if it were a key's own name. */
export const spelledKey = (heading: string): string => keyOf(splitHeading(heading).name).replace(/_+/g, '_');

export class Vocabulary {
  readonly terms = new Map<string, HeadingTerm>();
  private readonly byHeading = new Map<string, HeadingTerm>();

  /** Of two terms with one name or heading, the first wins. */
  constructor(terms: HeadingTerm[]) {
    for (const term of terms.toReversed()) this.terms.set(term.key, term);
    for (const term of terms.toReversed())
      for (const heading of term.headings ?? []) this.byHeading.set(squashed(heading), term);
    for (const term of terms.toReversed()) this.byHeading.set(squashed(term.key), term);
  }

  meaningOf(heading: string): Meaning | undefined {
    const { name, unit } = splitHeading(heading);
    const term = this.terms.get(spelledKey(heading)) ?? this.byHeading.get(squashed(name));
    if (term) return { key: term.key, unit };
    // Brackets may hold the end, as in "Antenna gain (A)".
    const whole = unit && this.byHeading.get(squashed(name + unit));
    return whole ? { key: whole.key, unit: '' } : unit ? undefined : this.bySuffix(name);
  }

  /** Whether numbers in this unit can be the key's. */
  fits({ key, unit }: Meaning): boolean {
    const { dimension } = this.terms.get(key)!;
    return !unit || !dimension || symbolIn(dimension, unit) !== undefined;
  }

  /** Reads a unit at the end of a name, as in `Length_km`, `Rain rate, in mm/h` and `txPowerDbm`. */
  private bySuffix(name: string): Meaning | undefined {
    for (const { index, 0: gap } of name.matchAll(/[\s_,.:/-]+(?:in[ _])?|(?<=[a-z])(?=[A-Z%])/g)) {
      const term = name.length - index <= LONGEST_SUFFIX && this.byHeading.get(squashed(name.slice(0, index)));
      const unit = name.slice(index + gap.length);
      if (term && term.dimension && symbolIn(term.dimension, unit)) return { key: term.key, unit };
    }
    return undefined;
  }
}
