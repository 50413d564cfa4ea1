// What a heading means: a key, and the unit of the numbers under it.
import { keyOf } from '../syntax/entry.js';
import { type Dimension, isUnit, narrow, plain, symbolIn } from '../syntax/units.js';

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
  /** The key that its headings mean if they say what the height is measured from. */
  datums?: { sea?: string; ground?: string };
}

const LONGEST_HEADING = 200;
const LONGEST_SUFFIX = 20;

/** Says what a height is measured from. The group is there if that is the ground. */
export const DATUM =
  /(?<![a-ln-z]|[a-z]m)(?:a\.?m?\.?s\.?l|msl|above (?:mean )?sea(?: level)?|(a\.?g\.?l|above ground(?: level)?))\.?(?![a-z])/i;
/** The rate of errors that a threshold is for, as in `@ BER 10-6`. */
export const ERROR_RATE =
  /(?:@|\bat |\bfor )? ?(?:\bBER\b[ =<≤]*(?:of )?\d[-\d.^e×x⁻⁰-⁹³]*|\d[-\d.^e×x⁻⁰-⁹³]* ?BER\b)/i;

const without = (pattern: RegExp, heading: string): string =>
  heading.replace(pattern, '').replace(/[([][ ,]*[)\]]|, *(?=[)\]])|(?<=[([]) *,/g, '');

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

  meaningOf(written: string): Meaning | undefined {
    const heading = plain(written.slice(0, LONGEST_HEADING));
    const datum = DATUM.exec(heading);
    const height = datum ? this.lookUp(without(DATUM, heading)) : undefined;
    const key = height && this.terms.get(height.key)!.datums?.[datum![1] ? 'ground' : 'sea'];
    return key ? { key, unit: height.unit } : this.lookUp(without(ERROR_RATE, heading));
  }

  /** Whether numbers in this unit can be the key's. */
  fits({ key, unit }: Meaning): boolean {
    const { dimension } = this.terms.get(key)!;
    return !unit || !dimension || symbolIn(dimension, unit) !== undefined;
  }

  private lookUp(heading: string): Meaning | undefined {
    const { name, unit } = splitHeading(heading);
    // Brackets may hold a part of the name, as in "Antenna gain (A)".
    const whole = unit && !isUnit(unit) && this.byHeading.get(squashed(name + unit));
    if (whole) return { key: whole.key, unit: '' };
    const term = this.terms.get(spelledKey(heading)) ?? this.byHeading.get(squashed(name));
    return term ? { key: term.key, unit } : unit ? undefined : this.bySuffix(name);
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
