// Which searches are pruned, and how their grids are cut.
import { conjunctsOf } from '../../graph/rewrite.js';
import { hasFading, isExact } from '../../scenario/lookup.js';
import { type Query } from '../../select/query.js';
import { type Batch, type Plan, type Span } from '../../sweep/plan/plan.js';
import { DEEPEST, designSpan, isSearchable, MIN_POINTS, pointSeconds } from '../scope.js';
import { receiverAxesOf } from './box.js';
import { boundsSeconds } from './budget.js';
import { type Company } from './finalists.js';
import { isChained, isProbed, resultsIn } from './result-bounds.js';

const MIN_FADING_POINTS = 2 ** 7;
/** A point's trials must take longer than so many rounds of its bounds, or pruning would lose. */
const ROUNDS = 25;
/** A compiled search that takes longer over a point loses to one that skips most of them. */
const DEAR_SIEVE_SECONDS = 1e-7;
/** The bounds on dearer points are little work beside their probes. The main thread then keeps them, and all threads compute. */
const DEAR_POINT_SECONDS = 5e-6;

/** The points of a box: on a thread, on the main thread, and at most if that holds all of a design's conditions. */
const BOX = { least: 2 ** 12, onThread: 2 ** 18, onMain: 2 ** 19, whole: 2 ** 20 };
/** A stop loses a box, which would take this long if nothing were pruned. */
const BOX_SECONDS = 30;

/** Whether some test of the query needs no results. */
export const hasPlainTests = ({ clauses }: Query): boolean =>
  clauses.flatMap(({ verdict }) => conjunctsOf(verdict)).some((test) => !test.needsResults);

/** Under `precision`, the rows of a channel have different trials, and do not bound each other. */
export function isPrunable(plan: Plan, query: Query): boolean {
  const { scenario, grid, survey, quantities, channelAxes } = plan;
  const { score, cost, verdict, aggregate, front } = query;
  if (query.mean || aggregate?.percentile) return false;
  if (scenario.precision || [score, cost, verdict].some(({ depth }) => depth > DEEPEST)) return false;
  if (grid.size < (hasFading(scenario) ? MIN_FADING_POINTS : MIN_POINTS.grid)) return false;
  if (hasFading(scenario) && survey.seconds < ROUNDS * boundsSeconds(query) * survey.points) return false;
  if (
    !hasFading(scenario) &&
    isSearchable(plan, query) &&
    !(aggregate && pointSeconds(plan, query) > DEAR_SIEVE_SECONDS)
  )
    return false;
  const results = resultsIn([score, verdict, ...(front ? [cost] : [])]);
  const hasChains = grid.count([...new Set([...channelAxes, ...receiverAxesOf(quantities)])]) < grid.size;
  return (
    !score.needsResults ||
    hasPlainTests(query) ||
    results.some((node) => (aggregate ? isProbed(node) : hasChains && isChained(node)))
  );
}

export function companyOn(backend: 'cpu' | 'gpu', { scenario }: Plan): Company {
  if (!hasFading(scenario) || isExact(scenario)) return 'none';
  return backend === 'cpu' ? 'deciding' : 'all';
}

export interface PrunedCuts {
  /** Whether a thread takes a whole batch. */
  onThreads: boolean;
  cut(rest: Span): Batch;
}

/** No result depends on these cuts. They keep a channel's groups whole, and a design's conditions if they can. */
export function prunedCuts(plan: Plan, query: Query, span: Span, threads: number): PrunedCuts {
  const { grid, survey, group } = plan;
  const size = span.to - span.from;
  const design = designSpan(plan, query) <= BOX.whole ? designSpan(plan, query) : 1;
  const onThreads = survey.seconds < DEAR_POINT_SECONDS * survey.points && 2 * threads * design <= size;
  const usual = onThreads
    ? Math.min(BOX.onThread, size / (4 * threads))
    : Math.min(BOX.onMain, (BOX_SECONDS * grid.size) / survey.seconds);
  const limit = Math.max(BOX.least, Math.ceil(usual), design, group);
  const cut = ({ from, to }: Span): Batch => {
    const end = from + grid.extentsAt(from, Math.min(limit, to - from)).reduce((a, b) => a * b, 1);
    const aligned = end < to ? grid.align(end, group) : end;
    const own = aligned > from ? aligned : end;
    return { from, to: own, seconds: (survey.seconds * (own - from)) / grid.size };
  };
  return { onThreads, cut };
}
