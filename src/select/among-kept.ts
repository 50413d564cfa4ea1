// What can still be asked of a file that holds only the rows that `keep` chose.
import { InputError } from '../base/errors.js';
import { closureOf, type Node } from '../graph/node.js';
import { conjunctsOf } from '../graph/rewrite.js';
import { eigenvalueIn, partsOf } from '../scenario/syntax/term.js';
import { type ResultFile } from '../store/reader.js';
import { keepLocation, openQuery, type Query, queryOf } from './query.js';

/** Whether a design's worst row tells if every one of its rows passes the test. */
function isSettledByWorstRow(
  test: Node,
  { quantities, means, score }: Query,
  isFixed: (node: Node) => boolean,
): boolean {
  const [a, b] = test.operands;
  const risesWithScore = (node: Node): boolean =>
    node === score ||
    (node === means.of('throughput') && score === means.of('capacity') && isFixed(quantities.get('bandwidth')));
  if (['>', '>='].includes(test.operation) && risesWithScore(a) && isFixed(b)) return true;
  return (['<', '<='].includes(test.operation) && risesWithScore(b) && isFixed(a)) || isFixed(test);
}

/** Why the rows that `kept` chose cannot give the worst cases that are `asked` for, if they cannot. */
function obstacleToWorst(asked: Query, kept: Query): string | undefined {
  const { quantities, means, score, aggregate } = kept;
  if (!aggregate || String(asked.aggregate!.axes) !== String(aggregate.axes)) return 'Put worst_over under keep';
  if (asked.aggregate!.percentile !== aggregate.percentile) return 'Give keep the same percentile';
  const isFixed = (node: Node): boolean =>
    !node.needsResults && !node.axes.some((axis) => aggregate.axes.includes(axis));
  const rates = isFixed(quantities.get('bandwidth')) ? ['capacity', 'throughput'].map((name) => means.of(name)) : [];
  if (asked.score !== score && !(rates.includes(asked.score) && rates.includes(score)))
    return "Each row is the worst by keep's ranking alone. Put this ranking under keep";
  const own = kept.clauses.flatMap(({ verdict }) => conjunctsOf(verdict));
  const unsettled = asked.clauses.find(({ verdict }) =>
    conjunctsOf(verdict).some((test) => !own.includes(test) && !isSettledByWorstRow(test, kept, isFixed)),
  );
  return unsettled && `Put ${unsettled.expression.text} under keep's where`;
}

/** Why the file's means cannot answer a query of them, if they cannot. */
function obstacleToMeans(
  { mean, means, clauses, score, cost, verdict }: Query,
  kept: Query,
  file: ResultFile,
): string | undefined {
  if (!kept.mean || String(mean!.axes) !== String(kept.mean.axes)) return 'Put mean_over under keep';
  if (mean!.weight !== kept.mean.weight) return 'Give keep the same weight';
  const choosers = conjunctsOf(kept.mean.chosen);
  const chooser = clauses.find(({ expression }) => partsOf(expression.tree).some((test) => means.chooses(test)));
  if (chooser && !conjunctsOf(mean!.chosen).every((test) => choosers.includes(test)))
    return `Put ${chooser.expression.text} under keep's where`;
  const isHeld = (name: string): boolean =>
    file.columns.some((column) => !column.isBlank && column.name === (eigenvalueIn(name) < 0 ? name : 'eigenvalues'));
  const needed = [...closureOf([score, cost, verdict])].flatMap(({ result }) =>
    result?.kind === 'mean' ? [result.name] : [],
  );
  const lacking = needed.find((name) => !isHeld(name));
  return lacking && `It has no mean of ${lacking}. Put this selection under keep`;
}

/** A part of a run holds sums, which only `merge` can finish. */
export function checkFinished({ path, provenance: { shard, scenario } }: ResultFile): void {
  if (shard && scenario.keep?.mean_over?.length)
    throw new InputError(`${path}: this is one part of a run, whose means are not finished. Merge the parts first`);
}

/** The query for the file's rows, each of which stands for its design already. */
export async function amongKept(file: ResultFile, asked: Query, signal?: AbortSignal): Promise<Query> {
  const { quantities, location } = asked;
  const keep = quantities.scenario.keep!;
  checkFinished(file);
  const kept = queryOf(quantities, keep, keepLocation(quantities.scenario));
  const ofMeans = { ...asked.keep, mean_over: keep.mean_over, weight: keep.weight };
  const query = kept.mean && !asked.mean ? await openQuery(quantities, ofMeans, location, signal) : asked;
  const obstacles = [
    [asked.mean ? '--mean-over: ' : '', query.mean && obstacleToMeans(query, kept, file)],
    ['--worst-over: ', query.aggregate && obstacleToWorst(query, kept)],
  ];
  for (const [flag, obstacle] of obstacles.filter(([, text]) => text))
    throw new InputError(
      `${flag}${file.path} holds only the rows that keep chose, so the other conditions of each design are gone. ${obstacle}, and run it again`,
    );
  return { ...query, mean: undefined, aggregate: undefined };
}
