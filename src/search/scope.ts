// Which searches are compiled, and how their grids are cut.
import { demandSeconds } from '../backends/cost.js';
import { SCHEME, isLinear } from '../backends/request.js';
import { isBoundable } from '../graph/bounds.js';
import { type Tile } from '../graph/field.js';
import { Interpreter } from '../graph/interpreter.js';
import { axesOfAll, closureOf, type Node } from '../graph/node.js';
import { type ResultKey } from '../graph/result-key.js';
import { type Counts, rxPorts, txPorts } from '../model/geometry.js';
import { codeOf } from '../scenario/keys/parameters.js';
import { LIMITS } from '../scenario/limits.js';
import { canBe, hasFading, hasGround } from '../scenario/lookup.js';
import { type Query } from '../select/query.js';
import { schemeOf } from '../sweep/compute/requests.js';
import { type Batch, type Plan, type Span } from '../sweep/plan/plan.js';
import { isRequiredSnr } from '../sweep/quantities/margins.js';
import { dimsAlong, narrowed } from './tiles.js';

/** A smaller grid is computed row by row before its kernels would be ready, and a smaller box before their tables would. */
export const MIN_POINTS = { grid: 2 ** 18, box: 2 ** 12 };
const MAX_TOP = 2 ** 16;
/** Nodes are lowered by recursion. */
export const DEEPEST = 1000;
/** A batch has many points, since each computes the rows of its own winners, unless a stop would lose too much. */
const BATCH = { least: 2 ** 18, seconds: 0.4, forEachThread: 6, meansForEachThread: 2 };

/** What the code of a search follows. */
export type Traits = Counts & { scheme: number };

export const traitNodesOf = ({ quantities }: Plan): Record<keyof Traits, Node> => ({
  ...quantities.antennas.counts,
  scheme: schemeOf(quantities),
});

/** The axes of the traits that have several, whose steps are searched one by one. */
const entangled = (plan: Plan): number[] =>
  axesOfAll(Object.values(traitNodesOf(plan)).filter(({ axes }) => axes.length > 1));

const TABLE_KINDS: ResultKey['kind'][] = ['requiredSnr', 'eigenvalue', 'conditionNumber', 'effectiveDof'];

/** Whether a search can get the node from the back end, as a table. */
const hasTable = ({ result }: Node): boolean => result !== undefined && TABLE_KINDS.includes(result.kind);

/** A kernel takes a mean with weights that are the same for every design, and no percentile or worst case of means. */
function hasFold({ mean, aggregate }: Query): boolean {
  if (!mean) return !aggregate?.percentile;
  return !aggregate && !mean.weight.needsResults && mean.weight.axes.every((axis) => mean.axes.includes(axis));
}

/** Otherwise a mean's tables of eigenvalues cost as much as its rows would. */
const hasCheapChannels = ({ survey, sharing }: Plan): boolean =>
  sharing >= 4 || survey.shapes.every((shape) => Math.min(...shape) <= 2);

/** The nodes of single points that a query rests on. */
export const termsOf = ({ score, cost, verdict, means }: Query): Node[] =>
  [...closureOf([score, cost, verdict])].flatMap(({ result }) =>
    result?.kind === 'mean' ? [means.terms.get(result.name)!] : [],
  );

export function isSearchable(plan: Plan, query: Query): boolean {
  const { score, cost, verdict, top, front } = query;
  const asked = [score, cost, verdict, ...termsOf(query)];
  const { scenario, grid, mask, quantities } = plan;
  return (
    !hasFading(scenario) &&
    hasFold(query) &&
    (!query.mean || hasCheapChannels(plan)) &&
    grid.size >= MIN_POINTS.grid &&
    grid.size / grid.count(entangled(plan)) >= MIN_POINTS.box &&
    (front || top <= MAX_TOP) &&
    [...asked, mask.live, ...quantities.antennas.geometry, quantities.get('snr')].every(
      ({ depth }) => depth <= DEEPEST,
    ) &&
    asked.every((root) => isBoundable(root, (node) => hasTable(node) || node.result?.kind === 'mean'))
  );
}

/** If not, the checks have seen to it that every point with these traits is dropped. */
export function isLegal(traits: Traits): boolean {
  const isWhole = Object.values(traits).every(Number.isInteger);
  const isSeparable = traits.scheme !== SCHEME.zf || rxPorts(traits) >= txPorts(traits);
  const counts = [traits.txRows, traits.txCols, traits.rxRows, traits.rxCols];
  return (
    isWhole && isSeparable && Math.min(...counts) >= 1 && Math.max(rxPorts(traits), txPorts(traits)) <= LIMITS.ports
  );
}

/** Cuts a box into those that each have one set of traits. Cases with the same traits stay together. */
export function byTraits(plan: Plan, box: Tile): { tile: Tile; traits: Traits }[] {
  const nodes = Object.entries(traitNodesOf(plan));
  const apart = entangled(plan);
  const interpreter = new Interpreter(box);
  let tiles = [box];
  for (const axis of axesOfAll(nodes.map(([, node]) => node))) {
    const [dim] = dimsAlong(box, [axis]);
    const own = apart.includes(axis) ? [plan.quantities.graph.index(axis)] : nodes.map(([, node]) => node);
    const columns = own.filter(({ axes }) => axes.includes(axis)).map((node) => interpreter.field(node).values);
    const classes = new Map<string, number[]>();
    for (let step = 0; step < box.extents[dim]; step++) {
      const key = columns.map((values) => values[step]).join();
      if (!classes.has(key)) classes.set(key, []);
      classes.get(key)!.push(step);
    }
    tiles = tiles.flatMap((tile) => [...classes.values()].map((steps) => narrowed(tile, dim, steps)));
  }
  return tiles.map((tile) => {
    const own = new Interpreter(tile);
    const traits = Object.fromEntries(nodes.map(([name, node]) => [name, own.field(node).values[0]]));
    return { tile, traits: traits as unknown as Traits };
  });
}

/** Whether some linear receiver surely has more than four elements an end, so that its rows are computed one by one. */
export function hasLargeReceiver({ survey, quantities, scenario }: Plan): boolean {
  const ports = canBe(scenario, 'polarization', (code) => code === codeOf('dual')) && !hasGround(scenario) ? 8 : 4;
  const [, scheme] = quantities.ranges.of(schemeOf(quantities));
  return !scenario.radios && isLinear(scheme) && Math.max(...survey.shapes.flat()) > ports;
}

/** Whether a GPU can sift the search. Its float32 is too coarse for the sums of a mean. */
export const isForDevice = (plan: Plan, query: Query): boolean =>
  isSearchable(plan, query) && !hasLargeReceiver(plan) && !query.mean;

/** A guess, for one core. */
export function pointSeconds(plan: Plan, query: Query): number {
  const { score, cost, verdict } = query;
  const terms = termsOf(query);
  const { survey, sharing, features } = plan;
  const [rx, tx] = survey.shapes.at(-1) ?? [1, 1];
  if (hasLargeReceiver(plan)) return survey.seconds / survey.points;
  const order = Math.min(rx, tx);
  const channel = rx * tx * ((features.shaded ? 8 : 2) + (order > 2 ? 4 + order : 0));
  const targets = [...closureOf([score, cost, ...terms])].filter(isRequiredSnr).length;
  const demands = targets > 0 ? demandSeconds(rx, tx, targets, 1) : 0;
  const tables = [...closureOf([score, cost, verdict, ...terms])].some((node) => hasTable(node) && !isRequiredSnr(node))
    ? 2e-8 * rx * tx
    : 0;
  return (1e-9 * channel + demands / 4 + tables) / sharing + 0.2e-9 * order + 1e-9 * terms.length;
}

/** The points of the least box that holds all of a design's conditions. */
export const designSpan = ({ grid }: Plan, { aggregate, mean }: Query): number =>
  Math.max(1, ...((aggregate ?? mean)?.axes ?? []).map((axis) => grid.steps[axis] * grid.axes[axis].length));

/** Gives what cuts the first batch from any part of a span. No result depends on these cuts. Under an aggregate a batch holds all of a design's conditions, if it can. */
export function searchCutter(
  plan: Plan,
  query: Query,
  span: Span,
  threads: number,
  seconds = BATCH.seconds,
): (rest: Span) => Batch {
  const { grid, survey } = plan;
  // Each winner of a mean is computed in all its conditions.
  const count = threads * (query.mean ? BATCH.meansForEachThread : BATCH.forEachThread);
  const share = Math.min((span.to - span.from) / count, seconds / pointSeconds(plan, query));
  const design = designSpan(plan, query);
  // A batch that lacks some conditions passes on a row for each of its designs, which is cheap only if they are few.
  // Under a mean it computes every row.
  const designs = design / grid.count(query.aggregate?.axes ?? []);
  const isWhole =
    design <= 2 * share ||
    ((query.mean || designs > 2 ** 12) && design * pointSeconds(plan, query) <= 100 * BATCH.seconds);
  const limit = Math.max(BATCH.least, Math.ceil(share), isWhole ? design : 1);
  return ({ from, to }) => {
    // A small remainder would have another shape, and so need kernels of its own.
    const size = grid.extentsAt(from, to - from < 1.3 * limit ? to - from : limit).reduce((a, b) => a * b, 1);
    return { from, to: from + size, seconds: (survey.seconds * size) / grid.size };
  };
}
