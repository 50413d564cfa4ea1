// What is wrong with single cases. All are found in one pass, so that they can be set aside together while the others go on.
import { InputError, type Location, located, attempt } from '../../base/errors.js';
import { type Entry, entryIn, variablesIn } from '../syntax/entry.js';
import { BLANK, type Coded, coded } from './case-list.js';

/** The field of a stored case that says why it has no row. */
export const SET_ASIDE = 'set_aside';

/** The cases that are set aside, by their indices, with the causes. */
export function setAsideIn(entries: readonly Entry[]): Map<number, string> {
  const { cases, setAside = [] } = entryIn(entries, 'cases') ?? {};
  const stored = variablesIn(entries).has(SET_ASIDE) ? undefined : cases?.columns.get(SET_ASIDE);
  const causes = new Map(setAside);
  stored?.codes.forEach((code, i) => code !== BLANK && causes.set(i, String(stored.items[code])));
  return causes;
}

export class CaseFaults {
  private readonly faults = new Map<number, string>();
  private first?: InputError;

  /** A case that is set aside already can have no further fault. */
  constructor(private readonly setAside: ReadonlyMap<number, string> = new Map()) {}

  /** The last part of the location's path starts the cause. */
  add(index: number, location: Location, error: InputError): void {
    if (this.setAside.has(index) || this.faults.has(index)) return;
    this.first ??= located(error, location);
    this.faults.set(index, `${location.path!.at(-1)}: ${error.message}`);
  }

  /** Reads each distinct item of a column. One that is refused becomes a blank, and a fault of every case that has it. */
  read<Item, Value>(
    { items, codes }: Coded<Item>,
    locationOf: (index: number) => Location,
    read: (item: Item) => Value,
  ): Coded<Value> {
    const outcomes = items.map((item) => attempt(() => read(item)));
    if (!outcomes.some((outcome) => outcome instanceof InputError)) return { items: outcomes as Value[], codes };
    const goodCodeAt = (i: number): number | undefined => {
      const outcome = outcomes[codes[i]];
      if (outcome instanceof InputError) this.add(i, locationOf(i), outcome);
      return codes[i] === BLANK || outcome instanceof InputError ? undefined : codes[i];
    };
    return coded(codes.length, goodCodeAt, (code) => outcomes[code] as Value);
  }

  /** Throws the first fault, if there is any. The error carries them all. */
  refuse(): void {
    if (this.first) throw new InputError(this.first.problem, { ...this.first.options, faults: [...this.faults] });
  }
}
