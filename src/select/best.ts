// The best rows of a result file.
import { basename } from 'node:path';
import { sumOf } from '../base/arrays.js';
import { InputError } from '../base/errors.js';
import { evaluate } from '../scenario/expression.js';
import { type Scenario } from '../scenario/scenario.js';
import { axisNames, type Keep } from '../scenario/settings.js';
import { grouped } from '../base/wording.js';
import { openSummary, type ResultFile } from '../store/reader.js';
import { type Row, rowAt, wholeRows } from '../store/row.js';
import { type Column, outageColumn, type Rows, summaryColumns } from '../sweep/columns.js';
import { gridOf } from '../sweep/grid.js';
import {
  hasNearField,
  IN_NEAR_FIELD,
  isNearFieldWarning,
  keyWarnings,
  nearFieldWarning,
  outageWarning,
  warn,
} from '../sweep/warnings.js';
import { flagPlace, openQuery, type Query } from './query.js';
import { RowSelection } from './selection.js';
import { tableOf } from './table.js';
import { variableOf } from './variables.js';

export interface BestOptions {
  /** Conditions on columns, on the scenario's constants, and on `throughput` in bit/s. */
  where?: string | string[];
  /** The column to rank by, highest first. The default is `capacity`. */
  by?: string;
  /** Rank lowest first. */
  ascending?: boolean;
  /** The default is 10, or 1 with `per`, or the whole of a Pareto front. */
  top?: number;
  /** Give the rows that no other beats both on `by` and on less of this column, in the order of this column. */
  pareto?: string;
  /** Select separately for each combination of these axes. `cases` stands for its axis. */
  per?: string | string[];
  /** Rows that agree on every other axis are one design, which its worst row stands for. */
  worstOver?: string | string[];
  signal?: AbortSignal;
  /** Told each warning that bears on the answer. */
  onNote?(text: string): void;
}

export const THROUGHPUT: Column = { name: 'throughput', kind: 'real', unit: 'bit/s' };

/** A kept result has lost the rows that a design's worst would be sought among, unless its own `keep` sought it. */
function keepOf(
  file: ResultFile,
  { where = [], by, ascending, top, pareto, per, worstOver, ...rest }: BestOptions,
): Keep {
  const { keep } = file.provenance.scenario;
  const worst = axisNames(worstOver ?? (rest as Keep).worst_over);
  if (keep && worst.length > 0 && String(worst.toSorted()) !== String(keep.worst_over?.toSorted()))
    throw new InputError(
      `--worst-over: ${file.path} holds only the rows that keep chose, so the other conditions of each design are gone. Put worst_over under keep, and run it again`,
    );
  return {
    where: [where].flat(),
    by: by?.toLowerCase(),
    ascending,
    top,
    pareto: pareto?.toLowerCase(),
    per: axisNames(per),
    worst_over: keep ? [] : worst,
  };
}

export const selectionOf = async (file: ResultFile, options: BestOptions): Promise<RowSelection> =>
  new RowSelection(await openQuery(file.provenance.scenario, keepOf(file, options), flagPlace, options.signal));

/** Each row has its columns, and `throughput` in bit/s. */
export function plainRows(scenario: Scenario, rows: Rows): Row[] {
  const columns = summaryColumns(scenario);
  const throughput = variableOf(scenario, THROUGHPUT.name);
  const rates = rows.length > 0 ? throughput(tableOf(rows, gridOf(scenario))) : [];
  return Array.from(rates, (rate, i) => ({ ...rowAt(columns, rows, i), throughput: rate }));
}

/** What the run warned of. For a file that does not say, it is what the scenario deserves. */
export function warningsIn({ provenance: { scenario, warnings, version }, original, path }: ResultFile): string[] {
  const stored = version.startsWith('0.1.') ? keyWarnings(scenario) : warnings;
  return original
    ? stored
    : [
        ...stored,
        `${basename(path)}: this is not a whole result as mimo-sweep wrote it, so rows may be missing. Any row with an empty cell is left out`,
      ];
}

function answerWarnings(
  file: ResultFile,
  { by, pareto }: BestOptions,
  { conditions, grid, worst }: Query,
  answer: Rows,
): string[] {
  const { scenario, shard } = file.provenance;
  const used = [by, pareto, ...conditions.flatMap(({ expression }) => expression.names)];
  const warnings = [
    ...conditions.flatMap(({ expression }) => expression.slips.map((slip) => `--where: ${slip}`)),
    ...warningsIn(file).filter((text) => !isNearFieldWarning(text)),
    ...scenario.outage.flatMap((q) => (used.includes(outageColumn(q)) ? outageWarning(q, scenario.trials) : [])),
  ];
  if (shard && (worst || scenario.keep))
    warnings.push(
      `${basename(file.path)}: this is one part of a run, so a design may lack conditions. Merge the parts first`,
    );
  if (hasNearField(scenario) && answer.length > 0) {
    const near = sumOf(evaluate(IN_NEAR_FIELD, (name) => variableOf(scenario, name)(tableOf(answer, grid))));
    if (near > 0)
      warnings.push(
        nearFieldWarning(
          answer.length === 1 ? 'this row is' : `${near} of these ${answer.length} rows ${near === 1 ? 'is' : 'are'}`,
        ),
      );
  }
  return [...new Set(warnings)];
}

/** Each row has its columns, and `throughput` in bit/s. */
export async function best(path: string, options: BestOptions = {}): Promise<Row[]> {
  const file = await openSummary(path);
  const { scenario, points, kept } = file.provenance;
  const selection = await selectionOf(file, options);
  for await (const rows of file.rows(options.signal)) selection.add(wholeRows(rows));
  const answer = selection.answer();
  if (scenario.keep)
    options.onNote?.(`selecting among the ${grouped(kept!)} rows that keep chose of ${grouped(points)}`);
  warn(answerWarnings(file, options, selection.query, answer), options.onNote);
  return plainRows(scenario, answer);
}
