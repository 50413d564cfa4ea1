// The best rows of a result, or its Pareto front.
import { basename } from 'node:path';
import { InputError } from '../errors.js';
import { evaluate, parseExpression } from '../scenario/expression.js';
import { within } from '../scenario/wording.js';
import { openSummary, type ResultFile } from '../store/reader.js';
import { type Row, rowAt, wholeRows } from '../store/row.js';
import { type Column, outageColumn, type Rows } from '../sweep/columns.js';
import {
  hasNearField,
  IN_NEAR_FIELD,
  isNearFieldWarning,
  keyWarnings,
  nearFieldWarning,
  outageWarning,
  warn,
} from '../sweep/warnings.js';
import { ParetoFront, type Ranking, Top } from './ranking.js';
import { variableOf } from './variables.js';

export interface BestOptions {
  /** Conditions on columns, on the scenario's constants, and on `throughput` in bit/s. */
  where?: string | string[];
  /** The column to rank by, highest first. The default is `capacity`. */
  by?: string;
  /** Rank lowest first. */
  ascending?: boolean;
  /** The default is 10, or the whole of a Pareto front. */
  top?: number;
  /** Give the rows that no other beats both on `by` and on less of this column, in the order of this column. */
  pareto?: string;
  signal?: AbortSignal;
  /** Told each warning that bears on the answer. */
  onNote?(text: string): void;
}

export const THROUGHPUT: Column = { name: 'throughput', kind: 'real', unit: 'bit/s' };

function conditionOf(file: ResultFile, text: string): (rows: Rows) => (i: number) => boolean {
  const { names, tree } = parseExpression(text);
  const variables = new Map(names.map((name) => [name, variableOf(file, name)]));
  return (rows) => {
    let verdicts: Float64Array | undefined;
    return (i) => {
      verdicts ??= evaluate(tree, (name) => variables.get(name)!(rows));
      const verdict = verdicts[verdicts.length > 1 ? i : 0];
      if (Number.isNaN(verdict))
        throw new InputError(
          `--where: ${text} gives NaN at point ${rows.values.point[i]}. Rule such points out with an earlier --where`,
        );
      return verdict !== 0;
    };
  };
}

/** A ranking that is fed a file's rows batch by batch. */
export function rankingOf(
  file: ResultFile,
  { where = [], by = 'capacity', ascending, top, pareto }: BestOptions,
): { add(rows: Rows): void; rows(): Row[] } {
  if (top !== undefined && !(Number.isInteger(top) && top >= 1))
    throw new InputError(`--top: ${top} is out of range. Give a whole number from 1`);
  const conditions = [where].flat().map((text) => within('--where', () => conditionOf(file, text)));
  const score = within('--by', () => variableOf(file, by.toLowerCase()));
  // Without a front, capacity breaks ties, and the footprint breaks ties of capacity.
  const tieBreaker = by === 'capacity' ? 'area' : 'capacity';
  const cost = within('--pareto', () => variableOf(file, pareto?.toLowerCase() ?? tieBreaker));
  const [scoreSign, costSign] = [ascending ? -1 : 1, !pareto && tieBreaker === 'capacity' ? -1 : 1];
  const throughput = variableOf(file, THROUGHPUT.name);
  const ranking: Ranking<Row> = pareto ? new ParetoFront() : new Top(top ?? 10);
  return {
    add(rows) {
      const [scores, costs, tests] = [score(rows), cost(rows), conditions.map((condition) => condition(rows))];
      let rates: ArrayLike<number> | undefined;
      for (let i = 0; i < rows.length; i++) {
        if (!ranking.wants(scoreSign * scores[i], costSign * costs[i]) || !tests.every((test) => test(i))) continue;
        const item = rowAt(file.columns, rows, i);
        item.throughput = (rates ??= throughput(rows))[i];
        ranking.add({ score: scoreSign * scores[i], cost: costSign * costs[i], item });
      }
    },
    rows: () => ranking.items.slice(0, top),
  };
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

function answerWarnings(file: ResultFile, { where = [], by, pareto }: BestOptions, answer: Row[]): string[] {
  const { scenario } = file.provenance;
  const conditions = [where].flat().map((text) => parseExpression(text));
  const used = [by, pareto, ...conditions.flatMap(({ names }) => names)];
  const warnings = [
    ...conditions.flatMap(({ slips }) => slips.map((slip) => `--where: ${slip}`)),
    ...warningsIn(file).filter((text) => !isNearFieldWarning(text)),
    ...scenario.outage.flatMap((q) => (used.includes(outageColumn(q)) ? outageWarning(q, scenario.trials) : [])),
  ];
  if (hasNearField(scenario) && answer.length > 0) {
    const numeric = file.columns.filter(({ kind }) => kind === 'real');
    const values = Object.fromEntries(
      numeric.map(({ name }) => [name, Float64Array.from(answer, (row) => row[name] as number)]),
    );
    const near = evaluate(IN_NEAR_FIELD, (name) => variableOf(file, name)({ length: answer.length, values })).reduce(
      (a, b) => a + b,
    );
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
  const ranking = rankingOf(file, options);
  for await (const rows of file.rows(options.signal)) ranking.add(wholeRows(rows));
  const answer = ranking.rows();
  warn(answerWarnings(file, options, answer), options.onNote);
  return answer;
}
