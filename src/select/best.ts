// The best rows of a result file.
import { basename } from 'node:path';
import { sumOf } from '../base/arrays.js';
import { InputError } from '../base/errors.js';
import { isOlder } from '../base/version.js';
import { grouped } from '../base/wording.js';
import { type Node } from '../graph/node.js';
import { axisNames, type Keep } from '../scenario/settings.js';
import { expressionSlips } from '../scenario/slips.js';
import { allWarnings } from '../store/provenance.js';
import { openSummary, type ResultFile } from '../store/reader.js';
import { type Row, rowAt, wholeRows } from '../store/row.js';
import { type Column, outageColumn, type Rows, summaryColumns } from '../sweep/columns.js';
import { extrapolationWarnings } from '../sweep/extrapolation.js';
import { Quantities } from '../sweep/quantities.js';
import { tableOf } from '../sweep/table.js';
import { hasNearField, IN_NEAR_FIELD, keyWarnings, nearFieldWarning, outageWarning, warn } from '../sweep/warnings.js';
import { conjunctsOf, flagPlace, keepPlace, openQuery, type Query, queryOf } from './query.js';
import { RowSelection } from './selection.js';
import { unservedWarnings } from './unserved.js';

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

/** Whether a design's worst row tells if every one of its rows passes the test. */
function isSettledByWorstRow(test: Node, { quantities, score }: Query, isFixed: (node: Node) => boolean): boolean {
  const [a, b] = test.operands;
  const risesWithScore = (node: Node): boolean =>
    node === score ||
    (node === quantities.get('throughput') &&
      score === quantities.get('capacity') &&
      isFixed(quantities.get('bandwidth')));
  if (['>', '>='].includes(test.operation) && risesWithScore(a) && isFixed(b)) return true;
  return (['<', '<='].includes(test.operation) && risesWithScore(b) && isFixed(a)) || isFixed(test);
}

/** Why a file with only the rows that `kept` chose cannot give the worst cases that are `asked` for, if it cannot. */
function obstacleTo(asked: Query, kept: Query): string | undefined {
  const { quantities, score, worst } = kept;
  if (!worst || String(asked.worst!.axes) !== String(worst.axes)) return 'Put worst_over under keep';
  const isFixed = (node: Node): boolean => !node.needsResults && !node.axes.some((axis) => worst.axes.includes(axis));
  const rates = isFixed(quantities.get('bandwidth'))
    ? ['capacity', 'throughput'].map((name) => quantities.get(name))
    : [];
  if (asked.score !== score && !(rates.includes(asked.score) && rates.includes(score)))
    return "Each row is the worst by keep's ranking alone. Put this ranking under keep";
  const own = kept.clauses.flatMap(({ verdict }) => conjunctsOf(verdict));
  const unsettled = asked.clauses.find(({ verdict }) =>
    conjunctsOf(verdict).some((test) => !own.includes(test) && !isSettledByWorstRow(test, kept, isFixed)),
  );
  return unsettled && `Put ${unsettled.expression.text} under keep's where`;
}

export async function selectionOf(file: ResultFile, options: BestOptions): Promise<RowSelection> {
  const { where = [], by, ascending, top, pareto, per, worstOver, signal } = options;
  const { scenario } = file.provenance;
  const quantities = new Quantities(scenario);
  const keep: Keep = {
    where: [where].flat(),
    by: by?.toLowerCase(),
    ascending,
    top,
    pareto: pareto?.toLowerCase(),
    per: axisNames(per),
    worst_over: axisNames(worstOver ?? (options as Keep).worst_over),
  };
  const query = await openQuery(quantities, keep, flagPlace, signal);
  if (!scenario.keep || !query.worst) return new RowSelection(query);
  const obstacle = obstacleTo(query, queryOf(quantities, scenario.keep, keepPlace(scenario)));
  if (!obstacle) return new RowSelection({ ...query, worst: undefined });
  throw new InputError(
    `--worst-over: ${file.path} holds only the rows that keep chose, so the other conditions of each design are gone. ${obstacle}, and run it again`,
  );
}

/** Each row has its columns, and `throughput` in bit/s. */
export function plainRows(quantities: Quantities, rows: Rows): Row[] {
  const columns = summaryColumns(quantities.scenario);
  const rates = tableOf(quantities, rows).values(quantities.get(THROUGHPUT.name));
  return Array.from(rates, (rate, i) => ({ ...rowAt(columns, rows, i), throughput: rate }));
}

/** What the run warned of. For a file that does not say, it is what the scenario deserves. */
export function warningsIn({ provenance, original, path }: ResultFile): string[] {
  const { scenario, version } = provenance;
  const stored = isOlder(version, '0.2.0') ? keyWarnings(scenario) : allWarnings(provenance);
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
  { clauses, quantities, worst }: Query,
  answer: Rows,
): string[] {
  const { scenario, shard, nearField } = file.provenance;
  const used = [by, pareto, ...clauses.flatMap(({ expression }) => expression.names)];
  const warnings = [
    ...clauses.flatMap(({ expression }) => expressionSlips(scenario, expression).map((slip) => `--where: ${slip}`)),
    // These count rows, and are made again for the answer.
    ...warningsIn(file).filter((text) => text !== nearField && !text.startsWith('rain_downtime:')),
    ...extrapolationWarnings(quantities, answer),
    ...scenario.outage.flatMap((q) => (used.includes(outageColumn(q)) ? outageWarning(q, scenario.trials) : [])),
  ];
  if (shard && (worst || scenario.keep))
    warnings.push(
      `${basename(file.path)}: this is one part of a run, so a design may lack conditions. Merge the parts first`,
    );
  if (hasNearField(scenario) && answer.length > 0) {
    const near = sumOf(tableOf(quantities, answer).values(quantities.expression(IN_NEAR_FIELD)));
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
  const { scenario, points, kept, shard } = file.provenance;
  const selection = await selectionOf(file, options);
  for await (const rows of file.rows(options.signal)) selection.add(wholeRows(rows));
  const answer = selection.answer();
  if (scenario.keep)
    options.onNote?.(`selecting among the ${grouped(kept!)} rows that keep chose of ${grouped(points)}`);
  // What keep left out was not lost by this selection.
  const isWhole = !shard && (!scenario.keep || selection.query.clauses.length > 0);
  const unserved = isWhole ? await unservedWarnings(selection.query, answer, '--per', options.signal) : [];
  warn([...answerWarnings(file, options, selection.query, answer), ...unserved], options.onNote);
  return plainRows(selection.query.quantities, answer);
}
