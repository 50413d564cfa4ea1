// Which key of a scenario each column of a table of cases holds.
import { InputError } from '../../base/errors.js';
import { listing, nearest, quoted, suggestion } from '../../base/wording.js';
import { isLabel, NAMING_KEYS } from '../keys/cases.js';
import { ENDS, KEYS, type Parameter, RESERVED_KEYS, rivalOf, SEED, twinOf } from '../keys/parameters.js';
import { SETTINGS } from '../keys/settings.js';
import { type Radio } from '../keys/tables/modes.js';
import { dimensionIn } from '../keys/variables.js';
import { atEntry, type Entry, isMapping, variablesIn } from '../syntax/entry.js';
import { type Dimension, DIMENSIONS, isUnit, symbolIn } from '../syntax/units.js';
import { plainText, startsAsNumber } from './columns.js';
import { type HeadedColumn } from './file/sheet.js';
import { END_WORDS, HEADINGS, OF_BOTH_DIRECTIONS } from './headings.js';
import { type TableSource } from './reading.js';
import { type Meaning, spelledKey, splitHeading, squashed, type HeadingTerm, Vocabulary } from './vocabulary.js';

/** A column that is read. */
export interface Assigned extends HeadedColumn, Meaning {
  /** Neither a reserved key's own name nor `columns` says what it holds. */
  guessed: boolean;
  /** Its heading names an end or a direction. */
  isOfEnd?: boolean;
}

/** A column that is not read. Without a `reason`, its heading is unknown. */
export interface Ignored extends HeadedColumn {
  reason?: string;
  /** It holds labels, as another column does. That is no loss, and it stays as text. */
  isSpareLabel?: boolean;
}

const IGNORE = 'ignore';
const MAX_SPELL_CHECKED = 100;

const withEnd = (headings: string[], words: string[]): string[] =>
  headings.flatMap((heading) => words.flatMap((word) => [`${word} ${heading}`, `${heading} ${word}`]));

/** An Rx power is no transmitter's. */
function ofEitherEnd(key: string): string[] {
  const words = [...END_WORDS.tx, ...END_WORDS.rx].filter(
    (word) => key === 'frequency' || !/^(Rx|Receive)$/.test(word),
  );
  return withEnd([key, ...HEADINGS[key]], key === 'frequency' ? [...words, 'High', 'Low'] : words);
}

function datumsOf(key: string, { name }: Parameter): HeadingTerm['datums'] {
  const end = key.slice(0, -name.length);
  return name === 'height' || name === 'altitude' ? { sea: `${end}altitude`, ground: `${end}height` } : undefined;
}

function headingsOf(key: string, { name, perEnd }: Parameter): string[] {
  const general = HEADINGS[name] ?? [];
  const end = perEnd && ENDS.find((each) => key === `${each}_${name}`);
  if (end) return withEnd([name, ...general], END_WORDS[end]);
  if (key in OF_BOTH_DIRECTIONS) return [...general, ...ofEitherEnd(key)];
  if (key !== 'losses') return general;
  const kinds = general.flatMap((heading) => [heading, `${heading}es`]);
  return [...kinds, ...withEnd(kinds, [...END_WORDS.tx, ...END_WORDS.rx])];
}

function termsOf(entries: readonly Entry[]): HeadingTerm[] {
  const declared = entries.find(({ key }) => key === 'variables')?.raw ?? '';
  const variables = Object.entries(isMapping(declared) ? declared : {}).map(([key, raw]) => {
    const dimension = dimensionIn(raw) ?? DIMENSIONS.none;
    return { key, dimension: dimension === DIMENSIONS.none ? DIMENSIONS.fraction : dimension };
  });
  const parameters = [...KEYS, ['seed', SEED] as const].map(([key, parameter]) => ({
    key,
    dimension: parameter.kind === 'real' || parameter.kind === 'count' ? parameter.dimension : undefined,
    headings: headingsOf(key, parameter),
    datums: datumsOf(key, parameter),
  }));
  const texts = [...NAMING_KEYS, 'name', 'case'].map((key) => ({ key, headings: HEADINGS[key] }));
  return [...variables, ...parameters, ...texts];
}

export class Assigner {
  private readonly vocabulary: Vocabulary;
  /** The keys whose own names are sure. Any other heading is a guess, which must not get a table refused. */
  private readonly sure: Set<string>;
  private readonly variables: Set<string>;
  /** What `columns` says, by its headings. */
  private readonly settled = new Map<string, { heading: string; meaning?: Meaning }>();

  /** `radios` are those of the scenario's modes, and of any that its cases name. */
  constructor(
    private readonly entries: readonly Entry[],
    private readonly radios?: readonly Radio[],
  ) {
    this.vocabulary = new Vocabulary(termsOf(entries));
    this.variables = variablesIn(entries);
    this.sure = new Set([...RESERVED_KEYS, ...this.variables, 'seed', 'case', 'name']);
    const columns = entries.find(({ key }) => key === 'columns');
    if (columns) atEntry(columns, () => this.settle(columns));
  }

  /** A label alone makes no header. */
  readonly weigh = (heading: string): number => {
    const key = this.meaningOf(heading)?.key;
    return key === undefined ? 0 : isLabel(key) ? 1 / 64 : 1;
  };

  readonly dimensionUnder = (heading: string): Dimension | undefined =>
    this.vocabulary.terms.get(this.meaningOf(heading)?.key ?? '')?.dimension;

  /** Whether its cells are names, to be taken as they stand. */
  holdsText(key: string): boolean {
    return isLabel(key) || (NAMING_KEYS.includes(key) && !this.variables.has(key));
  }

  /** Whether a sheet with these headings gives what the scenario lacks to describe a hop. */
  readonly suffices = (headings: string[]): boolean => {
    const keys = new Set([
      ...this.entries.map(({ key }) => key),
      ...headings.map((heading) => this.meaningOf(heading)?.key),
    ]);
    return keys.has('frequency') && ['distance', 'profile', 'rx_longitude'].some((key) => keys.has(key));
  };

  /** `declined` has the guesses to leave out, with the reasons. */
  assign(columns: HeadedColumn[], declined: TableSource['declined']): { read: Assigned[]; ignored: Ignored[] } {
    this.checkSettled(columns);
    const ignored: Ignored[] = [];
    const read: Assigned[] = [];
    const rank = ({ heading }: HeadedColumn): number => (this.settledFor(heading) ? 0 : this.isSure(heading) ? 1 : 2);
    const keys = [...this.entries.map(({ key }) => key), ...columns.map(({ heading }) => this.meaningOf(heading)?.key)];
    const isPlanning = keys.includes('modes') || keys.includes('profile');
    for (const column of columns.toSorted((a, b) => rank(a) - rank(b))) {
      const meaning = this.inContext(column, isPlanning);
      if (!meaning || (rank(column) === 2 && namesPlaces(meaning, column))) {
        if (rank(column) === 0) continue;
        if (ignored.length < MAX_SPELL_CHECKED) this.checkSpelling(column);
        ignored.push(column);
        continue;
      }
      const isOfEnd = this.namesAnEnd(column.heading);
      const assigned = {
        ...column,
        ...meaning,
        unit: meaning.unit || column.unit,
        guessed: rank(column) === 2,
        isOfEnd,
      };
      const reason = declined.get(column.heading)?.reason ?? this.obstacleTo(assigned, column.unit, read);
      if (reason)
        ignored.push({ ...column, reason, isSpareLabel: isLabel(meaning.key) && !declined.has(column.heading) });
      else read.push(assigned);
    }
    const indices = new Map(columns.map(({ cells }, i) => [cells, i]));
    const inOrder = (a: HeadedColumn, b: HeadedColumn): number => indices.get(a.cells)! - indices.get(b.cells)!;
    return { read: read.sort(inOrder), ignored: ignored.sort(inOrder) };
  }

  /** What a column means in this scenario. A planner's K factor bends the earth, and a power caps modes that have their own. */
  private inContext({ heading, unit, cells }: HeadedColumn, isPlanning: boolean): Meaning | undefined {
    const meaning = this.meaningOf(heading);
    const instead = (key: string): Meaning | undefined => (this.variables.has(key) ? meaning : { ...meaning!, key });
    if (!meaning || this.variables.has(meaning.key)) return meaning;
    if (meaning.key === 'port_power' && this.radios?.[0].modes[0].power !== undefined) return instead('max_power');
    if (meaning.key === 'radio' && !this.radios?.[0].name) return undefined;
    if (meaning.key !== 'k_factor' || !isPlanning || this.settledFor(heading)) return meaning;
    const isRice =
      heading.includes('_') || [meaning.unit, unit, ...cells.map(plainText)].some((text) => /db$/i.test(text));
    return isRice ? meaning : instead('earth_factor');
  }

  private namesAnEnd(heading: string): boolean {
    const key = this.meaningOf(heading)?.key ?? '';
    if (!(key in OF_BOTH_DIRECTIONS) || this.variables.has(key)) return false;
    const general = new Vocabulary([{ ...this.vocabulary.terms.get(key)!, headings: HEADINGS[key] }]);
    return general.meaningOf(heading) === undefined && !this.settledFor(heading);
  }

  private settle({ raw }: Entry): void {
    if (!isMapping(raw))
      throw new InputError(
        'this takes the headings of a table, as in { Path: distance, Cost: ignore }. For the columns of an array, write cols',
      );
    for (const [heading, target] of Object.entries(raw as Record<string, string>)) {
      const key = spelledKey(target);
      const known = [...this.vocabulary.terms.keys()];
      if (key !== IGNORE && !known.includes(key))
        throw new InputError(
          `${quoted(target)} is not a key that a case can set. ${suggestion(key, [...known, IGNORE], 'Use a parameter, case, ignore, or a name declared under variables')}`,
          { code: 'unknown' },
        );
      const meaning = key === IGNORE ? undefined : { key, unit: splitHeading(target).unit };
      this.settled.set(squashed(heading), { heading, meaning });
    }
  }

  /** The heading may be named with its unit or without. */
  private settledFor(heading: string): { heading: string; meaning?: Meaning } | undefined {
    const { name, unit } = splitUnit(heading);
    const found =
      this.settled.size > 0 ? (this.settled.get(squashed(heading)) ?? this.settled.get(squashed(name))) : undefined;
    if (!found?.meaning || found.meaning.unit) return found;
    // A plain number, such as a cost, may be in a unit that is not ours.
    const isPlain = this.variables.has(found.meaning.key) && !isUnit(unit);
    return { ...found, meaning: { ...found.meaning, unit: isPlain ? '' : unit } };
  }

  private checkSettled(columns: HeadedColumn[]): void {
    const used = new Set(columns.map(({ heading }) => this.settledFor(heading)?.heading));
    for (const { heading, meaning } of this.settled.values())
      if (meaning && !used.has(heading))
        throw new InputError(
          `columns names ${quoted(heading.replaceAll('_', ' '))}, and the table has no such heading. It has ${listing(
            columns.map(({ title }) => title),
            20,
          )}`,
        );
  }

  private isSure(heading: string): boolean {
    return this.sure.has(spelledKey(heading));
  }

  private meaningOf(heading: string): Meaning | undefined {
    const settled = this.settledFor(heading);
    return settled ? settled.meaning : heading ? this.vocabulary.meaningOf(heading) : undefined;
  }

  /** Why a column gives way to one that is read already, or to its own unit. Refuses if it cannot give way. */
  private obstacleTo(column: Assigned, rowUnit: string, read: Assigned[]): string | undefined {
    const { key, unit, title, guessed } = column;
    const { dimension } = this.vocabulary.terms.get(key)!;
    const alike = [key, ...(!guessed || this.variables.has(key) ? [] : alternativesTo(key))];
    const isLoss = (each: Assigned): boolean => key === 'losses' && !this.isSure(each.heading);
    const joins = (other: Assigned): boolean =>
      other.key === key &&
      other.heading !== column.heading &&
      [other, column].every(
        (each) => isLoss(each) || each.isOfEnd || (key === 'max_power' && !this.variables.has(key)),
      );
    const other = read.find((each) => alike.includes(each.key) && !joins(each));
    if (other && (guessed || (this.settledFor(other.heading) && !this.settledFor(column.heading))))
      return `${other.title} gives ${isLabel(key) ? 'the label' : other.key}`;
    if (other)
      throw new InputError(`columns ${other.title} and ${title} are the same key. Remove one`, {
        keys: [key],
        code: 'conflict',
      });
    // A unit of another quantity shows that the heading means something else. An unknown one is a fault of its cells.
    if (guessed && !this.vocabulary.fits(column) && isUnit(unit)) return `${quoted(unit)} is not a unit of ${key}`;
    if (!dimension || !rowUnit || symbolIn(dimension, rowUnit) === symbolIn(dimension, unit)) return undefined;
    throw new InputError(`column ${title}: the row of units gives it ${quoted(rowUnit)}. Remove one of the two units`, {
      keys: [key],
      heading: column.heading,
      code: 'conflict',
    });
  }

  /** Refuses a heading that was surely meant for a key. */
  private checkSpelling({ heading, title, cells }: HeadedColumn): void {
    const key = spelledKey(heading);
    const { unit } = splitHeading(heading);
    const orIgnore = `Otherwise write columns: { ${splitHeading(heading).name}: ${IGNORE} }`;
    const hasNumbers = startsAsNumber(plainText(cells.find((cell) => cell !== undefined)));
    if (Object.hasOwn(SETTINGS, key) && !['description', 'metrics'].includes(key) && hasNumbers && !unit)
      throw new InputError(`column ${title}: ${key} cannot differ between cases. Give it in the scenario. ${orIgnore}`);
    const near = nearest(
      key,
      [...this.sure].filter((name) => !isLabel(name)),
    );
    const isTypo =
      near &&
      key.length > 4 &&
      !near.startsWith(key) &&
      hasNumbers === Boolean(this.dimensionUnder(near)) &&
      this.vocabulary.fits({ key: near, unit });
    if (isTypo) throw new InputError(`column ${title} is nearly a key. Did you mean ${near}? ${orIgnore}`);
  }
}

/** A planner's Origin is a site. */
const namesPlaces = ({ key }: Meaning, { cells }: HeadedColumn): boolean =>
  KEYS.get(key)?.name === 'origin' && !cells.some((cell) => /^(corner|cent(re|er))$/i.test(plainText(cell)));

/** The other keys that say what this one does. */
const alternativesTo = (key: string): string[] =>
  isLabel(key) ? ['case', 'name'] : KEYS.has(key) ? [twinOf(key) ?? rivalOf(key) ?? key] : [];

/** Any heading without its unit, which stands in brackets or is its last word. */
function splitUnit(heading: string): { name: string; unit: string } {
  const split = splitHeading(heading);
  const [, name, unit] = /^(.+?)[\s_,]+(?:in[ _])?([^\s_]+|mm_h)$/.exec(split.name) ?? [];
  return !split.unit && unit && isUnit(unit) ? { name, unit } : split;
}
