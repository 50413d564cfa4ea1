// Differences between two sets of the same rows, measured against the accuracy promise.
import { InputError } from '../../base/errors.js';
import {
  CONDITION_TOLERANCE_DB,
  DOWNTIME_TOLERANCE,
  EFFECTIVE_DOF_TOLERANCE,
  eigenvalueTolerance,
  MARGIN_TOLERANCE_DB,
  MEAN_THROUGHPUT_TOLERANCE,
  meanTolerance,
  probabilityTolerance,
  TRIAL_TOLERANCE,
} from '../../model/accuracy.js';
import { rateIn } from '../../scenario/syntax/column-names.js';
import { type Row, rowAt } from '../../store/row.js';
import { type Column, type Rows } from '../../sweep/rows/columns.js';

export interface ColumnDifference {
  column: string;
  max: number;
  rms: number;
  /** The largest difference as a share of what the promise allows, or null where it promises nothing. */
  ofPromise: number | null;
}

export interface Worst {
  column: string;
  values: [number, number];
  ofPromise: number;
  row: Row;
}

/** A row of a batch. The two sides need not be cut into the same batches. */
export interface Cursor {
  rows: Rows;
  at: number;
}

/** The tolerance of each column that is no capacity, from its own value. */
const TOLERANCES = new Map<string, (x: number) => number>([
  ['condition_number', () => CONDITION_TOLERANCE_DB],
  ['effective_dof', (dof) => EFFECTIVE_DOF_TOLERANCE * dof],
  ['fade_margin', () => MARGIN_TOLERANCE_DB],
  ['rain_downtime', (minutes) => DOWNTIME_TOLERANCE * minutes],
  ['multipath_downtime', (minutes) => DOWNTIME_TOLERANCE * minutes],
  ['achieved_availability', (percent) => DOWNTIME_TOLERANCE * (100 - percent) + 1e-12],
  ['mean_throughput', (rate) => MEAN_THROUGHPUT_TOLERANCE * rate],
]);

/**
 * A trial within the promise of the rate may count either way. Rows do not tell how many there are, so this allows for one, and for
 * the share that the steepest distribution with the row's deviation has so near.
 */
function toleranceOfProbability(name: string, values: Rows['values'], row: number): number {
  const {
    capacity,
    trials,
    capacity_std: deviation,
    capacity_min: min = capacity,
    capacity_max: max = capacity,
  } = values;
  if (trials?.[row] === 0) return probabilityTolerance(values[name][row]);
  const isClear = rateIn(name) < min[row] - TRIAL_TOLERANCE || rateIn(name) > max[row] + TRIAL_TOLERANCE;
  return isClear ? 1e-9 : Math.min(1, 1 / (trials?.[row] ?? 1) + TRIAL_TOLERANCE / (deviation?.[row] ?? 0));
}

function toleranceFor({ name }: Column, { values, offsets }: Rows): (row: number) => number {
  if (TOLERANCES.has(name)) return (row) => TOLERANCES.get(name)!(values[name][row]);
  if (rateIn(name) >= 0) return (row) => toleranceOfProbability(name, values, row);
  if (name === 'dof') return () => Infinity;
  if (name === 'eigenvalues') return (row) => eigenvalueTolerance(values.eigenvalues[offsets![row]]);
  if (!/^(capacity|outage)/.test(name))
    return (row) => 1e-9 * Math.min(1e100, Math.max(1, Math.abs(values[name][row])));
  const oneTrial = /^(capacity_m|outage)/.test(name) || 'trial' in values;
  return oneTrial ? () => TRIAL_TOLERANCE : (row) => meanTolerance(values.capacity[row]);
}

const shareOfCapacity =
  ({ name }: Column, { values }: Rows) =>
  (row: number): number =>
    Math.abs(values[name][row]) * Math.min(1, meanTolerance(values.capacity[row]) / values.capacity[row]);

export class Differences {
  worst?: Worst;
  /** The rows in which the two sides chose differently. */
  unmatched = 0;
  private readonly totals: { max: number; squares: number; count: number; ofPromise: number }[];

  /**
   * Under `keep` or `precision`, rounding can tip a choice between two designs or two counts of trials. Such a row is
   * held only to the `decisive` column, and to its confidence intervals if the counts differ.
   */
  constructor(
    private readonly columns: Column[],
    private readonly decisive?: string,
    /** That column is no result's own, and may be off by as great a share as the capacity. */
    private readonly isDerived = false,
  ) {
    this.totals = columns.map(() => ({ max: 0, squares: 0, count: 0, ofPromise: 0 }));
  }

  /** The differences in the computed columns, and in any other that differs. */
  get byColumn(): ColumnDifference[] {
    return this.columns.flatMap(({ name }, c) => {
      const { max, squares, count, ofPromise } = this.totals[c];
      const shown = max > 0 || TOLERANCES.has(name) || /^(capacity|outage|p_below|eigenvalues|dof|snr|area)/.test(name);
      return shown
        ? [
            {
              column: name,
              max,
              rms: Math.sqrt(squares / Math.max(1, count)),
              ofPromise: name === 'dof' ? null : ofPromise,
            },
          ]
        : [];
    });
  }

  get withinPromise(): boolean {
    return (this.worst?.ofPromise ?? 0) <= 1;
  }

  add(a: Cursor, b: Cursor, length: number): void {
    const pair = (name: string, i: number): number[] => [a, b].map(({ rows, at }) => rows.values[name]?.[at + i] ?? 0);
    const differs = (name: string, i: number): boolean => new Set(pair(name, i)).size > 1;
    const chosen = this.decisive ? Array.from({ length }, (_, i) => differs('point', i) || differs('trials', i)) : [];
    this.unmatched += chosen.filter(Boolean).length;
    this.columns.forEach((column, c) => {
      const total = this.totals[c];
      const [x, y] = [a, b].map(({ rows }) => rows.values[column.name]);
      const tolerance =
        this.isDerived && column.name === this.decisive
          ? shareOfCapacity(column, b.rows)
          : toleranceFor(column, b.rows);
      const start = ({ rows, at }: Cursor, i: number): number =>
        column.name === 'eigenvalues' ? rows.offsets![at + i] : at + i;
      for (let i = 0; i < length; i++) {
        if (chosen[i] && column.name !== this.decisive) continue;
        const allowance = chosen[i] && differs('trials', i) ? 2 * pair('capacity_ci', i).reduce((x, y) => x + y) : 0;
        const from = start(a, i);
        const to = start(b, i);
        const width = start(a, i + 1) - start(a, i);
        if (width !== start(b, i + 1) - to || (column.kind === 'point' && x[from] !== y[to])) throw differentRows();
        for (let j = 0; j < width; j++) {
          const missing = a.rows.nulls?.[column.name]?.[a.at + i] || b.rows.nulls?.[column.name]?.[b.at + i];
          const gap = missing
            ? Infinity
            : x[from + j] === y[to + j]
              ? 0
              : Math.abs(x[from + j] - y[to + j]) || Infinity;
          const share = gap === 0 ? 0 : gap / ((chosen[i] ? 2 : 1) * tolerance(b.at + i) + allowance);
          total.max = Math.max(total.max, gap);
          total.squares += gap * gap;
          total.count++;
          total.ofPromise = Math.max(total.ofPromise, share);
          if (share <= (this.worst?.ofPromise ?? 0)) continue;
          this.worst = {
            column: column.name,
            values: [x[from + j], y[to + j]],
            ofPromise: share,
            row: rowAt(this.columns, a.rows, a.at + i),
          };
        }
      }
    });
  }
}

const differentRows = (): InputError =>
  new InputError('the two results do not hold the same points. Compare runs of the same grid');

export async function differencesOf(
  columns: Column[],
  sides: AsyncGenerator<Rows>[],
  decisive?: string,
  isDerived?: boolean,
): Promise<Differences> {
  const differences = new Differences(columns, decisive, isDerived);
  const cursors: Cursor[] = sides.map(() => ({ rows: { length: 0, values: {} }, at: 0 }));
  const left = ({ rows, at }: Cursor): number => rows.length - at;
  try {
    while (true) {
      for (const [i, side] of sides.entries()) {
        while (left(cursors[i]) === 0) {
          const next = await side.next();
          if (next.done) break;
          cursors[i] = { rows: next.value, at: 0 };
        }
      }
      const length = Math.min(...cursors.map(left));
      if (length === 0 && cursors.some(left)) throw differentRows();
      if (length === 0) return differences;
      differences.add(cursors[0], cursors[1], length);
      for (const cursor of cursors) cursor.at += length;
    }
  } finally {
    for (const side of sides) await side.return(undefined);
  }
}
