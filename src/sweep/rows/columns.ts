// The columns of a result, and rows held column by column.
import { type ResultKey } from '../../graph/result-key.js';
import { intervalColumns, rateColumns, rateIntervalColumns, spectralColumns } from '../../scenario/keys/metrics.js';
import {
  canBe,
  hasFading,
  hasRequiredMode,
  hasSites,
  LOSS_COLUMNS,
  lossesInUse,
  marginColumns,
  mayGraze,
  modeNames,
  siteKeys,
} from '../../scenario/lookup.js';
import { type Given, type Scenario } from '../../scenario/scenario.js';
import { outageColumn } from '../../scenario/syntax/column-names.js';
import { eigenvalueIn } from '../../scenario/syntax/term.js';
import { LATER_DERIVED } from '../../scenario/syntax/units.js';
import { gridOf } from '../quantities/grid.js';

export interface Column {
  name: string;
  kind: 'point' | 'real' | 'real32' | 'count' | 'choice' | 'flag' | 'label' | 'list' | 'list32';
  unit: string;
  /** What a person is shown in the place of its name. */
  title?: string;
  /**
   * The labels of the column `case` or `antenna`, which is held as a row's number from 1. `stride` is what the next row adds to
   * `point`.
   */
  cases?: { labels: readonly string[]; stride: number };
  /** It is null in every row, since it varies among the rows of a mean. Any values that rows hold for it mean nothing. */
  isBlank?: boolean;
  /** For any other label: the text of each number from 0. */
  words?: readonly string[];
}

export interface Rows {
  length: number;
  /** A choice is held as its code and a flag as 0 or 1. */
  values: Record<string, Float64Array | Float32Array | Int32Array>;
  /** Where each row's eigenvalues start in `values.eigenvalues`, and where the last row's end. */
  offsets?: Int32Array;
  /** Marks the cells that another program has emptied. Their values mean nothing. */
  nulls?: Record<string, Uint8Array>;
}

export const CAPACITY_UNIT = 'bit/s/Hz';

export const POINT: Column = { name: 'point', kind: 'point', unit: '' };
const real = (name: string, unit: string): Column => ({ name, kind: 'real', unit });

const modeColumn = (name: string, scenario: Scenario): Column => ({
  name,
  kind: 'label',
  unit: '',
  words: modeNames(scenario),
});

function columnOf(scenario: Scenario, { key: name, parameter }: Given): Column {
  const { kind, dimension, choices } = parameter;
  if (kind === 'label')
    return {
      name,
      kind,
      unit: '',
      cases: { labels: choices!, stride: gridOf(scenario).axes.find(({ key }) => key === name)!.stride },
    };
  const wide = name === 'seed' && canBe(scenario, name, (seed) => seed >= 2 ** 31);
  return { name, kind: wide ? 'point' : kind, unit: dimension.base };
}

/** Whether a distance that follows from the profiles or the sites can differ between rows. */
function hasImpliedDistances(scenario: Scenario): boolean {
  if (scenario.given.has('distance')) return false;
  if (scenario.terrain) return scenario.terrain.ofCase !== undefined;
  return hasSites(scenario) && siteKeys(scenario).some((given) => given!.form !== 'constant');
}

/** The columns that describe a link, which are known before any channel is computed. */
export function linkColumns(scenario: Scenario): Column[] {
  const varied = [...scenario.given.values()].filter(({ form }) => form !== 'constant');
  return [
    ...varied.map((given) => columnOf(scenario, given)),
    ...(hasImpliedDistances(scenario) ? [real('distance', 'm')] : []),
    real('area', 'm²'),
    ...(scenario.terrain ? [real('clearance', '')] : []),
    ...lossesInUse(scenario).map((key) => real(LOSS_COLUMNS[key], 'dB')),
    ...(varied.some(({ key }) => key === 'snr') ? [] : [real('snr', 'dB')]),
  ];
}

/** The columns that a back end gives. */
export function resultColumns(scenario: Scenario): Column[] {
  const columns = [real('capacity', CAPACITY_UNIT)];
  if (hasFading(scenario)) {
    const statistics = [
      'capacity_std',
      'capacity_ci',
      'capacity_min',
      'capacity_max',
      ...scenario.outage.map(outageColumn),
      ...intervalColumns(scenario),
    ];
    columns.push({ name: 'trials', kind: 'count', unit: '' }, ...statistics.map((name) => real(name, CAPACITY_UNIT)));
  }
  for (const name of [...rateColumns(scenario), ...rateIntervalColumns(scenario)]) columns.push(real(name, ''));
  for (const name of marginColumns(scenario))
    columns.push(name === 'mode' ? modeColumn(name, scenario) : real(name, LATER_DERIVED[name].base));
  for (const name of spectralColumns(scenario)) columns.push(real(name, LATER_DERIVED[name].base));
  if (scenario.eigenvalues) columns.push({ name: 'eigenvalues', kind: 'list', unit: '' }, real('dof', ''));
  return columns;
}

/** The columns that release 0.3 did not give the same scenario. They come last, so that no other moves, and need no results. */
export const addedColumns = (scenario: Scenario): Column[] => [
  ...(mayGraze(scenario) && !lossesInUse(scenario).includes('obstacle_height')
    ? [real(LOSS_COLUMNS.profile, 'dB')]
    : []),
  ...(hasRequiredMode(scenario) ? [modeColumn('required_mode', scenario)] : []),
];

/** Every column that needs no results. */
export const knownColumns = (scenario: Scenario): Column[] => [
  POINT,
  ...linkColumns(scenario),
  ...addedColumns(scenario),
];

export const summaryColumns = (scenario: Scenario): Column[] => [
  POINT,
  ...linkColumns(scenario),
  ...resultColumns(scenario),
  ...addedColumns(scenario),
];

/** Under an aggregate, how many of its design's conditions a row stands for. Only an unfinished selection has it. */
export const CONDITIONS: Column = real('conditions', '');

/** Under `mean_over`, the name by which an unfinished selection holds a mean. */
export const meanName = (name: string): string => `mean of ${name}`;

export function trialColumns(scenario: Scenario): Column[] {
  const columns: Column[] = [
    POINT,
    { name: 'trial', kind: 'count', unit: '' },
    { name: 'capacity', kind: 'real32', unit: CAPACITY_UNIT },
  ];
  return scenario.eigenvalues ? [...columns, { name: 'eigenvalues', kind: 'list32', unit: '' }] : columns;
}

const RESULT_KEYS: Record<string, ResultKey> = {
  capacity: { kind: 'capacity' },
  trials: { kind: 'trials' },
  capacity_std: { kind: 'deviation' },
  capacity_ci: { kind: 'confidence' },
  capacity_min: { kind: 'min' },
  capacity_max: { kind: 'max' },
  dof: { kind: 'dof' },
  condition_number: { kind: 'conditionNumber' },
  effective_dof: { kind: 'effectiveDof' },
};

/** What a back end gives for one of the result's columns, or for a single eigenvalue. */
export function resultKeyOf(scenario: Scenario, name: string): ResultKey {
  if (eigenvalueIn(name) >= 0) return { kind: 'eigenvalue', index: eigenvalueIn(name) };
  const outage = scenario.outage.map(outageColumn).indexOf(name);
  if (outage >= 0) return { kind: 'outage', index: outage };
  const end = intervalColumns(scenario).indexOf(name);
  if (end >= 0) return { kind: end % 2 === 0 ? 'outageLow' : 'outageHigh', index: end >> 1 };
  const rate = rateColumns(scenario).indexOf(name);
  if (rate >= 0) return { kind: 'probability', index: rate };
  const rateEnd = rateIntervalColumns(scenario).indexOf(name);
  if (rateEnd >= 0) return { kind: rateEnd % 2 === 0 ? 'probabilityLow' : 'probabilityHigh', index: rateEnd >> 1 };
  return RESULT_KEYS[name];
}
