// The best rows of a result file.
import { basename } from 'node:path';
import { sumOf } from '../base/arrays.js';
import { InputError, within } from '../base/errors.js';
import { grouped } from '../base/wording.js';
import { isOlder } from '../compat/version.js';
import { axisNames, parsePercentile, rankingOf } from '../scenario/keys/settings.js';
import { type Keep, type Scenario } from '../scenario/scenario.js';
import { outageColumn } from '../scenario/syntax/column-names.js';
import { variablesIn } from '../scenario/syntax/entry.js';
import { checkRoom, formatOf, writerFor } from '../store/export.js';
import { alreadyThere, isTaken, writeWhole } from '../store/files.js';
import { describeKeep } from '../store/formats/facts.js';
import { allWarnings, toMetadata } from '../store/provenance.js';
import { openSummary, type ResultFile } from '../store/reader.js';
import { type Row, rowAt, wholeRows } from '../store/row.js';
import { extrapolationWarnings } from '../sweep/checks/extrapolation.js';
import {
  hasNearField,
  IN_NEAR_FIELD,
  keyWarnings,
  nearFieldWarning,
  outageWarning,
  warn,
} from '../sweep/checks/warnings.js';
import { Quantities } from '../sweep/quantities/quantities.js';
import { type Rows } from '../sweep/rows/columns.js';
import { tableOf } from '../sweep/rows/table.js';
import { amongKept, checkFinished } from './among-kept.js';
import { Answer } from './answer.js';
import { flagLocation, flagOf, keptQuery, openQuery, type Query, querySlips } from './query.js';
import { reviewIn } from './review.js';
import { NO_LOOK, type SecondLook, secondLook } from './second-look/index.js';
import { RowSelection } from './selection.js';
import { unservedWarnings } from './unserved.js';

export interface BestOptions {
  /** Conditions on columns, on the scenario's constants, and on `throughput` in bit/s. */
  where?: string | string[];
  /** The column or the expression to rank by, highest first. The default is `capacity`. */
  by?: string;
  /** Rank lowest first. */
  ascending?: boolean;
  /** The default is 10, or 1 with `per`, or the whole of a Pareto front. */
  top?: number;
  /** Give the rows that no other beats both on `by` and on less of this column or expression, in its order. */
  pareto?: string;
  /** Select separately for each combination of these axes. `cases` stands for its axis. */
  per?: string | string[];
  /** Rows that agree on every other axis are one design, which its worst row stands for. */
  worstOver?: string | string[];
  /** With `worstOver`: the row at this share of a design's rows, counted from the worst, stands for it. Give `0.05` or `'5%'`. */
  percentile?: number | string;
  /** Rows that agree on every other axis become one, which has the means of their results. */
  meanOver?: string | string[];
  /** An expression for each row's weight in that mean. */
  weight?: string;
  /** A file for the chosen rows: `.xlsx`, `.csv`, `.parquet` or `.arrow`. With no other option, a kept result gives all its rows. */
  out?: string;
  /** Replace that file. */
  force?: boolean;
  signal?: AbortSignal;
  /** It is called with each warning that bears on the answer. */
  onNote?(text: string): void;
}

/** The keys of `keep` are taken too. */
function keepOf(options: BestOptions, { entries }: Scenario): Keep {
  const { where = [], by, ascending, top, pareto, per, worstOver, meanOver, weight, percentile } = options;
  const expressionOf = (text?: string): string | undefined => text && rankingOf(String(text), variablesIn(entries));
  return {
    where: [where].flat(),
    by: expressionOf(by),
    ascending,
    top,
    pareto: expressionOf(pareto),
    per: axisNames(per),
    worst_over: axisNames(worstOver ?? (options as Keep).worst_over),
    percentile:
      percentile === undefined ? undefined : within('--percentile', () => parsePercentile(String(percentile))),
    mean_over: axisNames(meanOver ?? (options as Keep).mean_over),
    weight: expressionOf(weight),
  };
}

export async function selectionOf(file: ResultFile, options: BestOptions): Promise<RowSelection> {
  const { scenario } = file.provenance;
  const query = await openQuery(new Quantities(scenario), keepOf(options, scenario), flagLocation, options.signal);
  return new RowSelection(scenario.keep ? await amongKept(file, query, options.signal) : query);
}

/** All the rows of a kept result, in keep's order. Each has passed already, and stands for its design. */
export const keptSelection = (query: Query): RowSelection =>
  new RowSelection({ ...query, clauses: [], mean: undefined, aggregate: undefined });

/** A workbook of a kept result that had only ten of its hops would lose the others. */
async function selectionFor(file: ResultFile, options: BestOptions): Promise<RowSelection> {
  const { where, by, ascending, top, pareto, per, worstOver, percentile, meanOver, weight, out, signal } = options;
  checkFinished(file);
  const asked = [where, by, ascending || undefined, top, pareto, per, worstOver, percentile, meanOver, weight];
  const asksNothing = asked.every((x) => x === undefined);
  const kept = asksNothing && out !== undefined && (await keptQuery(new Quantities(file.provenance.scenario), signal));
  return kept ? keptSelection(kept) : selectionOf(file, options);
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

function answerWarnings(file: ResultFile, query: Query, answer: Rows): string[] {
  const { clauses, rankings, quantities, aggregate } = query;
  const { scenario, shard, nearField, extrapolations } = file.provenance;
  const used = [...rankings, ...clauses.map(({ expression }) => expression)].flatMap(({ names }) => names);
  const warnings = [
    ...querySlips(query, flagOf),
    // These count rows, and are made again for the answer.
    ...warningsIn(file).filter((text) => text !== nearField && !extrapolations?.includes(text)),
    ...extrapolationWarnings(quantities, answer),
    ...scenario.outage.flatMap((q) => (used.includes(outageColumn(q)) ? outageWarning(quantities, q) : [])),
  ];
  if (shard && (aggregate || query.mean || scenario.keep))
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

function checkOut(out: string, input: string, force = false): void {
  if (formatOf(out) === 'arrow' && !/\.(arrow|feather|ipc)$/i.test(out))
    throw new InputError(`--out: the format of ${out} is not known. End its name in .xlsx, .csv, .parquet or .arrow`);
  if (isTaken(out, [input]) && !force) throw alreadyThere(out);
}

async function writeAnswer(file: ResultFile, answer: Answer, warnings: string[], options: BestOptions): Promise<void> {
  const { out, force = false, signal } = options;
  const { columns, rows, query } = answer;
  checkRoom(out!, rows.length, 'Choose fewer with --top');
  const notes = [...file.provenance.notes, `"best" chose ${describeKeep(query.keep)}, from ${basename(file.path)}`];
  const provenance = {
    ...file.provenance,
    warnings,
    notes,
    findings: undefined,
    extrapolations: extrapolationWarnings(query.quantities, answer.chosen),
    review: answer.review,
    capped: undefined,
    shard: undefined,
  };
  const schema = { metadata: toMetadata(provenance) };
  const source = { columns, provenance, schema, original: false, rows: () => (rows.length > 0 ? [rows] : []) };
  const write = await writerFor(out!);
  await writeWhole(out!, force, (temporary) => write(source, temporary, signal));
}

/** A kept result has had its second look, and a part may lack conditions. */
export const lookAgain = async (
  { provenance }: ResultFile,
  answer: Answer,
  signal?: AbortSignal,
  designs?: number,
): Promise<SecondLook> =>
  provenance.scenario.keep || provenance.shard
    ? NO_LOOK
    : secondLook(answer, { elapsed: provenance.elapsed, designs, signal });

export async function answerOf(path: string, options: BestOptions): Promise<Answer> {
  const { out, force, signal, onNote } = options;
  const file = await openSummary(path);
  const { scenario, points, kept, shard } = file.provenance;
  if (out !== undefined) checkOut(out, file.path, force);
  const selection = await selectionFor(file, options);
  const { query } = selection;
  for await (const rows of file.rows(signal)) selection.add(wholeRows(rows));
  const rows = selection.answer();
  if (scenario.keep) onNote?.(`selecting among the ${grouped(kept!)} rows that keep chose of ${grouped(points)}`);
  // What keep left out was not lost by this selection.
  const isWhole = !shard && (!scenario.keep || query.clauses.length > 0);
  const unserved = isWhole ? await unservedWarnings(query, rows, '--per', signal) : [];
  const answer = new Answer(query, rows, await reviewIn(file, query, rows, signal));
  const look = await lookAgain(file, answer, signal);
  const warnings = warn([...answerWarnings(file, query, rows), ...unserved, ...look.warnings], onNote);
  for (const text of look.notes) onNote?.(text);
  if (out !== undefined) await writeAnswer(file, answer, warnings, options);
  return answer;
}

/** A result's columns come first, in the file's order. */
export function plainRows({ query, columns, texts, rows }: Answer): Row[] {
  const { own } = query.means;
  const added = columns.filter((column) => !texts.includes(column) && !own.some(({ name }) => name === column.name));
  return Array.from({ length: rows.length }, (_, i) => rowAt([...own, ...added], rows, i));
}

/** Each row has its columns, `throughput` in bit/s, and the value of an expression that ranked it, under its text. */
export const best = async (path: string, options: BestOptions = {}): Promise<Row[]> =>
  plainRows(await answerOf(path, options));
