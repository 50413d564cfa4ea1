// Capacity rises with the snr. So where `keep` wants the highest capacities, one row at a channel's highest snr bounds all
// its rows, and most channels need no more. Neither the snr nor the channel is then expanded to every point.
import { gather, indicesOf, multiplesOf, spreadInto } from '../base/arrays.js';
import { BACKEND_NAMES, isLinear } from '../backends/backend.js';
import { floats } from '../base/scratch.js';
import { meanTolerance } from '../model/accuracy.js';
import { fromDb } from '../model/budget.js';
import { hasFading } from '../scenario/lookup.js';
import { HIGHEST_SNR_DB } from '../scenario/parameters.js';
import { type Scenario } from '../scenario/scenario.js';
import { type Evaluate, evaluateJobs } from './batch.js';
import { type Finished, jobsOf, type Kept, linearSnr } from './channels.js';
import { collect } from './computed.js';
import { constant, type Field, union } from './field.js';
import { type Grid } from './grid.js';
import { type Plan } from './plan.js';
import { FATE, Quantities } from './quantities.js';

/** A smaller grid takes well under a second in any case, and a channel with fewer rows has little to spare. */
const LEAST = { points: 2 ** 22, sharing: 8 };
/** In a tile: its channels, and the values of any one field. */
const MOST = { channels: 2 ** 15, values: 2 ** 21 };

/** The points in a tile, if the sweep can be screened, and else 0. */
export function screenedTile(scenario: Scenario, grid: Grid, channelDims: number[]): number {
  const { by = 'capacity', ascending, pareto, per = [], worst_over: worstOver = [] } = scenario.keep ?? { by: '' };
  const sharing = grid.size / grid.along(channelDims).size;
  if (
    by !== 'capacity' ||
    ascending ||
    pareto ||
    worstOver.length > 0 ||
    hasFading(scenario) ||
    grid.size < LEAST.points ||
    sharing < LEAST.sharing
  )
    return 0;
  const first = new Quantities(scenario, grid.tile(0, 1));
  const ofChannel = [
    ...['scheme', 'snr_gap', 'stream_limit'].map((key) => first.get(key)),
    ...per.flatMap((axis) => first.indexAlong(axis) ?? []),
  ];
  if (!union(ofChannel).every((dim) => channelDims.includes(dim))) return 0;
  const fields = [first.fate, linearSnr(first)];
  const fit = (points: number): boolean =>
    fields.every(({ dims }) => grid.tile(0, points).space.count(dims) <= MOST.values);
  let points = MOST.channels * sharing;
  while (points > sharing && (points > 2 ** 30 || !fit(points))) points = Math.max(sharing, Math.floor(points / 1.25));
  return points;
}

/** For each channel of the tile, a capacity that none of its rows can exceed. One with no kept point may be illegal, and gets NaN. */
export async function boundsOf(
  plan: Plan,
  quantities: Quantities,
  evaluate: Evaluate,
): Promise<{ bounds: Float64Array; parts: Finished[] }> {
  const { space, fate } = quantities;
  const { channelDims } = plan;
  const channels = space.count(plan.channelDims);
  const anyKept = (): Field =>
    quantities.once('any kept', () => space.peaks(space.operate('==', fate, constant(FATE.kept)), channelDims.length));
  const live = quantities.census.kept < space.size ? indicesOf(space.expand(anyKept(), channelDims), 1) : undefined;
  const perRow = (field: Field): Float64Array =>
    live ? gather(space.expand(field, channelDims), live) : space.expand(field, channelDims);
  const rows = live?.length ?? channels;
  const probes: Kept = {
    quantities,
    rows,
    firstRow: multiplesOf(1, rows + 1),
    perRow,
    perChannel: (field) => (field.values.length === 1 ? field.values : perRow(field)),
  };
  const highest = space.operate(
    'min',
    space.peaks(linearSnr(quantities), channelDims.length),
    constant(fromDb(HIGHEST_SNR_DB)),
  );
  const parts = await evaluateJobs(plan, jobsOf(plan, probes, perRow(highest)), (job) =>
    evaluate({ ...job, eigenvalues: false }),
  );
  const bounds = collect(parts, rows, withSlack);
  if (!live) return { bounds, parts };
  const all = floats(channels).fill(NaN);
  spreadInto(all, bounds, live);
  return { bounds: all, parts };
}

/** In float64, a channel's rows come from the same eigenvalues as its bound. Any other two figures may each be a promise off. */
function withSlack({ job, outcome: { capacity, computedBy } }: Finished): Float64Array {
  const cpu = BACKEND_NAMES.indexOf('cpu');
  const bounds = floats(capacity.length);
  for (let i = 0; i < bounds.length; i++)
    bounds[i] =
      capacity[i] +
      (computedBy[i] === cpu && !isLinear(job.scheme[i]) ? 1e-11 * (1 + capacity[i]) : 2 * meanTolerance(capacity[i]));
  return bounds;
}
