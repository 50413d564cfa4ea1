// Cases: one axis whose steps set several keys together.
import { InputError, type Location } from '../../base/errors.js';
import { grouped, quoted, suggestion } from '../../base/wording.js';
import { LIMITS } from '../limits.js';
import { canGive } from '../lookup.js';
import { type Given, type TableAxis } from '../scenario.js';
import { type Entry } from '../syntax/entry.js';
import { listed } from '../syntax/form.js';
import { type Dimension, DIMENSIONS } from '../syntax/units.js';
import { parseValue } from '../syntax/value.js';
import { isInWavelengths, parameterFor } from '../syntax/wavelengths.js';
import { tableName } from '../table/reading.js';
import { CaseFaults, SET_ASIDE } from './case-faults.js';
import { BLANK, type CaseList, type Coded, firstFilled, itemAt } from './case-list.js';
import {
  defaultOf,
  ENDS,
  KEYS,
  type Parameter,
  POSITION_KEYS,
  ratioOf,
  rivalOf,
  SEED,
  sourcesOf,
} from './parameters.js';

const EXAMPLE = '[{ case: low, frequency: 18 GHz }, { case: high, frequency: 80 GHz }]';

function casesIn({ cases }: Entry): CaseList {
  if (!cases?.length)
    throw new InputError(`this takes the name of a table, or a list of cases. Write it like ${EXAMPLE}`);
  if (cases.length > LIMITS.cases)
    throw new InputError(
      `there are ${grouped(cases.length)} cases, and the limit is ${grouped(LIMITS.cases)}. Split them`,
      { code: 'over-limit' },
    );
  return cases;
}

/** What a case has for its `profile` if it has none. */
export const NO_PROFILE = 'none';

export const isLabel = (key: string): boolean => key === 'case' || key === 'name';

export function labelsOf(entry: Entry): string[] {
  const { length, columns } = casesIn(entry);
  const labelIn = (key: string, i: number): string | undefined => {
    const label = itemAt(columns.get(key), i);
    return typeof label === 'string' && label.trim() ? label : undefined;
  };
  return Array.from({ length }, (_, i) => labelIn('case', i) ?? labelIn('name', i) ?? String(i + 1));
}

/** The keys by which a case names a table, or a part of one. */
export const NAMING_KEYS = ['profile', 'modes', 'radio'];

/** The keys that a case can set, beside the scenario's variables. */
export const CASE_KEYS = [...KEYS.keys(), 'seed', ...NAMING_KEYS];

/** A label that a spreadsheet's last row has if it sums up the others. */
export const looksLikeTotal = (label: string): boolean =>
  /^((grand |sub-?)?total(s|e|t)?|sum(me|a)?|gesamt(summe)?|average|mean)( \(.*\))?:?$/i.test(label);

export const totalSlip = (row: string): string =>
  `the row ${row} is read as one more case. Remove it if it sums up the others`;

/** A sheet may show a variable's plain number as a percentage. */
export const cellDimension = ({ isVariable, dimension }: Parameter): Dimension =>
  isVariable && dimension === DIMENSIONS.none ? DIMENSIONS.fraction : dimension;

/** The row of the case with this index in its table, or else its number from 1. */
export const rowOfCase = ({ table }: Entry, i: number): number => table?.rows?.[i] ?? i + 1;

/** Where a case gives a key. The `related` keys have a part in the fault too. */
export function locationOfCase(entry: Entry, i: number, key: string, ...related: string[]): Location {
  const { rows, headings } = entry.table ?? {};
  const row = rowOfCase(entry, i);
  const keys = [key, ...related];
  if (!rows) return { path: [`case ${row}`, key], keys, row };
  const heading = headings!.get(key) ?? key;
  return { path: [tableName(entry.table!), `row ${row}, column ${quoted(heading)}`], keys, row, heading };
}

/** A case of another shape has 0 for such a key. */
export const canBeAbsent = ({ name, isVariable }: Parameter): boolean =>
  !isVariable && (name === 'ring' || name.endsWith('spacing'));

/** Whether a case has no such value, since it has the key's rival or another shape, or needs none. */
export const isAbsent = (parameter: Parameter, x: number): boolean =>
  Number.isNaN(x) || (x === 0 && canBeAbsent(parameter));

function firstPresent({ parameter, values }: Given & { form: 'axis' }): number {
  let i = 0;
  while (i < values.length && isAbsent(parameter, values.at(i))) i++;
  return i;
}

interface CaseValue {
  text?: string;
  amount: number;
  inWavelengths: boolean;
}

function singleValueOf(given: Given): CaseValue | undefined {
  if (given.form === 'constant') return { amount: given.value, inWavelengths: false };
  return given.form === 'formula' && given.wavelengths !== undefined
    ? { amount: given.wavelengths, inWavelengths: true }
    : undefined;
}

/** What the scenario says beside its cases. */
export interface CaseContext {
  given: ReadonlyMap<string, Given>;
  seed: number;
  /** Whether it has a profile for the cases that name none. */
  hasProfile: boolean;
  setAside: ReadonlyMap<number, string>;
}

class CaseReader {
  private readonly cases: CaseList;
  private readonly parsedColumns = new Map<string, Coded<CaseValue>>();

  constructor(
    private readonly entry: Entry,
    private readonly context: CaseContext,
    private readonly faults: CaseFaults,
  ) {
    this.cases = casesIn(entry);
  }

  /** The keys that any case sets, in the order in which they first appear. */
  keys(): string[] {
    const holdsText = (key: string): boolean => [...NAMING_KEYS, SET_ASIDE].includes(key) && !this.given.has(key);
    const columns = [...this.cases.columns].filter(
      ([key]) => !isLabel(key) && !holdsText(key) && !POSITION_KEYS.includes(key),
    );
    for (const [key, column] of columns) this.checkKey(firstFilled(column), key);
    return columns.map(([key]) => key);
  }

  /** It is undefined if no case has a value that can be read. */
  givenOf(key: string): (Given & { form: 'axis' }) | undefined {
    const { length, columns } = this.cases;
    const parameter = this.parameterOf(key)!;
    const rival = this.rivalOf(key);
    const own = this.parsed(key)!;
    const rivals = columns.get(rival ?? '');
    const sources = (parameter.isVariable ? [key] : sourcesOf(key)).map((source) => ({
      ratio: ratioOf(parameter, this.parameterOf(source)!),
      shared: this.given.get(source),
      column: this.parsed(source),
    }));
    const inWavelengths = new Uint8Array(length);
    const twice = new InputError(`the case gives ${rival} too. Remove one`, { code: 'conflict' });
    const valueOf = (i: number): number | undefined => {
      const hasRival = itemAt(rivals, i) !== undefined;
      if (hasRival && own.codes[i] !== BLANK) this.faults.add(i, this.location(i, key, rival!), twice);
      if (hasRival && own.codes[i] === BLANK) return NaN;
      for (const { ratio, shared, column } of sources) {
        const value = itemAt(column, i) ?? (shared && singleValueOf(shared));
        inWavelengths[i] = Number(value?.inWavelengths);
        if (value) return ratio * value.amount;
        if (shared) return undefined;
      }
      if ((rival && this.given.has(rival)) || this.doesWithout(i, parameter)) return NaN;
      if (this.mixesShapes && canBeAbsent(parameter)) return 0;
      return key === 'seed' ? this.context.seed : defaultOf(parameter);
    };
    const missing = new InputError(
      `is missing, and other cases give it. Give it here, or give the scenario a single ${key}`,
      { code: 'missing' },
    );
    // A case that is set aside borrows a value, so that nothing need be ready for a hole.
    const borrowed = own.items[0]?.amount;
    const values = new Float64Array(length).map((_, i) => {
      const value = valueOf(i);
      if (value === undefined) this.faults.add(i, this.location(i, key), missing);
      return value ?? borrowed;
    });
    if (own.items.length === 0) return undefined;
    const raw = own.items.map(({ text }) => text!);
    const { origin } = this.entry;
    return { form: 'axis', along: 'case', values: listed(values, inWavelengths), key, parameter, origin, raw };
  }

  private get given(): ReadonlyMap<string, Given> {
    return this.context.given;
  }

  /** A hop needs only one of a distance, a profile and sites, and heights only under a profile. */
  private doesWithout(i: number, { name, isVariable }: Parameter): boolean {
    const { columns } = this.cases;
    const has = (key: string): boolean =>
      sourcesOf(key).some((source) => this.given.has(source) || itemAt(columns.get(source), i) !== undefined);
    const hasProfile = (): boolean =>
      this.context.hasProfile || (itemAt(columns.get('profile'), i) ?? NO_PROFILE) !== NO_PROFILE;
    const hasSites = (): boolean => ENDS.every((end) => has(`${end}_latitude`) && has(`${end}_longitude`));
    switch (isVariable ? '' : name) {
      case 'distance':
        return hasProfile() || hasSites();
      case 'height':
        return columns.has('profile') && !hasProfile();
      case 'longitude':
        return has('distance') || hasProfile();
      case 'latitude':
        return (has('distance') || hasProfile()) && !has('geoclimatic_factor');
      default:
        return false;
    }
  }

  private get mixesShapes(): boolean {
    return [...this.cases.columns.keys()].some((key) => /^([tr]x_)?(ring|positions)$/.test(key));
  }

  private parameterOf(key: string): Parameter | undefined {
    return key === 'seed' ? SEED : (this.given.get(key)?.parameter ?? KEYS.get(key));
  }

  private rivalOf(key: string): string | undefined {
    const rival = rivalOf(key);
    return rival && [key, rival].every((name) => !this.parameterOf(name)!.isVariable) ? rival : undefined;
  }

  private location(i: number, key: string, ...related: string[]): Location {
    return locationOfCase(this.entry, i, key, ...related);
  }

  private checkKey(i: number, key: string): void {
    if (!this.parameterOf(key)) {
      const known = [...CASE_KEYS, ...this.given.keys(), 'case'];
      const hint = suggestion(key, known, 'Use a parameter, seed, or a name declared under variables');
      throw new InputError(`${quoted(key)} is not a key that a case can set. ${hint}`, {
        path: [`case ${i + 1}`],
        row: rowOfCase(this.entry, i),
        code: 'unknown',
      });
    }
    for (const shared of [key, this.rivalOf(key) ?? key].map((name) => this.given.get(name)))
      if (shared && !singleValueOf(shared))
        throw new InputError(
          `the scenario varies ${shared.key} too (${shared.origin}). Remove one, or give the scenario a single value`,
          { ...this.location(i, key), code: 'conflict' },
        );
  }

  private parsed(key: string): Coded<CaseValue> | undefined {
    const column = this.cases.columns.get(key);
    if (!column || this.parsedColumns.has(key)) return this.parsedColumns.get(key);
    const own = this.parameterOf(key)!;
    const parameter = { ...own, dimension: cellDimension(own) };
    const parse = (text: unknown): CaseValue => {
      if (typeof text !== 'string' || /^\s*=|\.\./.test(text))
        throw new InputError('a case gives each key one plain value. Sweep or compute it outside cases');
      return {
        text,
        amount: parseValue(parameterFor(parameter, text), text),
        inWavelengths: isInWavelengths(parameter, text),
      };
    };
    const values = this.faults.read(column, (i) => this.location(i, key), parse);
    this.parsedColumns.set(key, values);
    return values;
  }
}

/** The axis whose steps are the rows of a table. A label is held as its row's number from 1. */
export function labelAxis(key: TableAxis, labels: string[], origin: string): Given {
  const parameter: Parameter = { name: key, help: '', kind: 'label', dimension: DIMENSIONS.none, choices: labels };
  return { form: 'axis', values: { length: labels.length, at: (i) => i + 1 }, key, parameter, origin, raw: labels };
}

/**
 * The axis `case`, and then each key that a case sets. A case that leaves a key out takes the value of a more general key, or
 * the scenario's, or the default.
 */
export function parseCases(entry: Entry, context: CaseContext): Given[] {
  const faults = new CaseFaults(context.setAside);
  const reader = new CaseReader(entry, context, faults);
  const keys = reader.keys().flatMap((key) => reader.givenOf(key) ?? []);
  faults.refuse();
  // A result's scenario leaves absent values out, and must give the columns in the same order.
  return [labelAxis('case', labelsOf(entry), entry.origin), ...keys.sort((a, b) => firstPresent(a) - firstPresent(b))];
}

/** Whether every case gives the rival of this key of the scenario. */
export function isReplaced({ key, parameter }: Given, byCase: ReadonlyMap<string, Given>): boolean {
  const rival = byCase.get(rivalOf(key) ?? '');
  return Boolean(rival && !parameter.isVariable && !rival.parameter.isVariable && !canGive(rival, Number.isNaN));
}

/** The keys that every case sets, so that the scenario's own value serves none. */
export const setByEveryCase = (entry: Entry): string[] =>
  [...casesIn(entry).columns].filter(([, { codes }]) => !codes.includes(BLANK)).map(([key]) => key);
