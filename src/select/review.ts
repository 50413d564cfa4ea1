import { caseLabels } from '../scenario/lookup.js';
import { type ResultFile } from '../store/reader.js';
import { wholeRows } from '../store/row.js';
import { combinationsWith } from '../sweep/checks/point-names.js';
import { DROPPED_FOR, type UnservedHop, type Review } from '../sweep/compute/tally.js';
import { Scanner } from '../sweep/plan/scan.js';
import { maskOf, DROP_REASONS } from '../sweep/quantities/mask.js';
import { type Rows } from '../sweep/rows/columns.js';
import { tableOf } from '../sweep/rows/table.js';
import { Answer } from './answer.js';
import { describeNearest, type Bound, testsOf, boundIn, nearestQuery } from './nearest.js';
import { type Query } from './query.js';
import { RowSelection } from './selection.js';
import { eachUnserved } from './unserved.js';

// What the rows of an answer do not tell: why a hop has none, and the worst of each column that was tested.

/** The rows that a review needs beside the answer's. A file reads them again, and a run computes them. */
export interface RowSupply {
  /** For each of these cases, the row that `nearestQuery` picks. */
  nearest(cases: number[]): Promise<Rows>;
  /** The rows of the first few of these points' designs, in every chosen condition. It may hold other rows too. */
  across(points: Float64Array): AsyncIterable<Rows>;
}

const MAX_REVIEWED = 10_000;

/** Why every design of each of these cases is out, by the reasons for which their points are dropped. */
async function dropCauses(
  { quantities, aggregate, mean }: Query,
  cases: number[],
  signal?: AbortSignal,
): Promise<string[]> {
  const mask = maskOf(quantities);
  const scanner = new Scanner(quantities, signal);
  const flags = { ...mask, where: mask.verdict.isZero() };
  const reasons = cases.map((): string[] => []);
  for (const reason of cases.length > 0 ? ([...DROP_REASONS, 'where'] as const) : []) {
    const { indices } = await combinationsWith(scanner, flags[reason], [quantities.axisOf('case')]);
    cases.forEach((index, i) => indices.has(index) && reasons[i].push(DROPPED_FOR[reason]));
  }
  const subject = (aggregate ?? mean) ? 'each is dropped in some condition' : 'each is dropped';
  return reasons.map((own) =>
    own.length > 0 ? `no design: ${subject} ${own.join(', or ')}` : 'no design meets the conditions',
  );
}

async function unservedHops(
  query: Query,
  answer: Rows,
  supply: RowSupply,
  signal?: AbortSignal,
): Promise<UnservedHop[]> {
  const { quantities, per } = query;
  const axis = quantities.axisOf('case');
  const cases: number[] = [];
  if (per.includes(axis)) await eachUnserved(query, [axis], answer, (index) => cases.push(index), signal);
  if (cases.length === 0) return [];
  const labels = caseLabels(quantities.scenario)!;
  const nearest = new Answer(query, await supply.nearest(cases));
  const causes = describeNearest(nearest);
  const found = new Map(
    Array.from(nearest.values(quantities.get('case')), (number, i) => [
      number - 1,
      { cause: causes[i], point: nearest.rows.values.point[i] },
    ]),
  );
  const dropped = cases.filter((index) => !found.has(index));
  const dropCauseOf = new Map((await dropCauses(query, dropped, signal)).map((cause, i) => [dropped[i], { cause }]));
  return cases.map((index) => ({ case: labels[index], index, ...(found.get(index) ?? dropCauseOf.get(index)!) }));
}

/** A design's row is its worst by the ranking, and may be its best by anything else. */
async function worstValues(query: Query, answer: Rows, supply: RowSupply): Promise<Review['worst']> {
  const { quantities, aggregate, score } = query;
  if (!aggregate || aggregate.percentile || query.mean || answer.length === 0) return {};
  const isOpen = ({ name, isLower }: Bound): boolean => {
    const node = quantities.get(name);
    const isRanked =
      isLower &&
      (node === score ||
        (name === 'throughput' &&
          score === quantities.get('capacity') &&
          quantities.get('bandwidth').axes.length === 0));
    return !isRanked && !quantities.scenario.given.has(name) && node.axes.some((axis) => aggregate.axes.includes(axis));
  };
  const bounds = testsOf(query)
    .flatMap(({ term }) => boundIn(quantities, term) ?? [])
    .filter(isOpen);
  if (bounds.length === 0) return {};
  const points = Float64Array.from(answer.values.point.subarray(0, MAX_REVIEWED));
  const pointOf = new Map(
    Array.from(tableOf(quantities, answer).values(aggregate.design).subarray(0, points.length), (design, i) => [
      design,
      points[i],
    ]),
  );
  const worst = bounds.map(() => new Map<number, number>());
  for await (const rows of supply.across(points)) {
    const table = tableOf(quantities, rows);
    const chosen = table.values(aggregate.chosen);
    const columns = bounds.map(({ name }) => table.values(quantities.get(name)));
    table.values(aggregate.design).forEach((design, i) => {
      const point = chosen[i] ? pointOf.get(design) : undefined;
      if (point === undefined) return;
      bounds.forEach(({ isLower }, b) =>
        worst[b].set(point, (isLower ? Math.min : Math.max)(columns[b][i], worst[b].get(point) ?? columns[b][i])),
      );
    });
  }
  const entries = bounds.flatMap(({ name }, b) => {
    const own = tableOf(quantities, answer).values(quantities.get(name));
    const isNews = points.some((point, i) => (worst[b].get(point) ?? own[i]) !== own[i]);
    return isNews ? [[name, Object.fromEntries([...worst[b]].map(([point, x]) => [point, String(x)]))]] : [];
  });
  return Object.fromEntries(entries);
}

/** It is undefined if the rows tell all. */
export async function reviewOf(
  query: Query,
  answer: Rows,
  supply: RowSupply,
  signal?: AbortSignal,
): Promise<Review | undefined> {
  const unserved = await unservedHops(query, answer, supply, signal);
  const worst = await worstValues(query, answer, supply);
  return unserved.length + Object.keys(worst).length > 0 ? { unserved, worst } : undefined;
}

/** Reviews an answer among a file's rows. What `keep` left out of those, its own review tells. */
export async function reviewIn(
  file: ResultFile,
  query: Query,
  answer: Rows,
  signal?: AbortSignal,
): Promise<Review | undefined> {
  async function* across(): AsyncGenerator<Rows> {
    for await (const rows of file.rows(signal)) yield wholeRows(rows);
  }
  async function nearest(): Promise<Rows> {
    const selection = new RowSelection(nearestQuery(query));
    for await (const rows of across()) selection.add(rows);
    return selection.answer();
  }
  const { review: stored, shard } = file.provenance;
  const own = shard ? undefined : await reviewOf(query, answer, { nearest, across }, signal);
  if (!stored) return own;
  const unserved = new Map([...(own?.unserved ?? []), ...stored.unserved].map((hop) => [hop.index, hop]));
  return { unserved: [...unserved.values()], worst: stored.worst };
}
