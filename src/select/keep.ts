// One tile of a sweep with `keep`: its candidates, and no other row, are assembled.
import { MOST_ROWS } from '../../kernels/simd/arena.js';
import { indicesOf, multiplesOf } from '../base/arrays.js';
import { ints } from '../base/scratch.js';
import { type Batch, computeRows, computeTile, countTrials, droppedIn, type Evaluate } from '../sweep/batch.js';
import { keptAt } from '../sweep/channels.js';
import { enforce } from '../sweep/checks.js';
import { type Rows } from '../sweep/columns.js';
import { type Plan } from '../sweep/plan.js';
import { FATE, type Quantities } from '../sweep/quantities.js';
import { boundsOf } from '../sweep/screening.js';
import { addEvaluated } from '../sweep/tally.js';
import { type Query } from './query.js';
import { reduce, RowSelection } from './selection.js';
import { type Slots, slotsOf, tableOf } from './table.js';

/** Channels are computed in rounds, by how far their bound lies below the highest of their group, in bit/s/Hz. */
const REACHES = [0, 1e-6, 1e-5, 1e-4, 1e-3, 0.01, 0.1, 1, 10, Infinity];

/** For each group, the capacity that a row must reach to join these candidates. */
function barsOf(query: Query, candidates: Rows, places: number[]): Float64Array {
  const bars = new Map<number, number>();
  const groups = candidates.length > 0 ? tableOf(candidates, query.grid).placeAlong(query.per) : [];
  groups.forEach((place, i) => groups[i + 1 - query.top] === place && bars.set(place, candidates.values.capacity[i]));
  return Float64Array.from(places, (place) => bars.get(place) ?? -Infinity);
}

function peaksOf(bounds: Float64Array, { slots, places }: Slots): Float64Array {
  const peaks = new Float64Array(places.length).fill(-Infinity);
  for (let i = 0; i < bounds.length; i++) if (bounds[i] > peaks[slots[i]]) peaks[slots[i]] = bounds[i];
  return peaks;
}

/** Splits the channels that can still win into those that reach their group's level, and the rest. */
function sift(
  channels: Int32Array,
  bounds: Float64Array,
  slots: Int32Array,
  bars: Float64Array,
  levels: Float64Array,
): [number[], Int32Array] {
  const due: number[] = [];
  let left = 0;
  for (let i = 0; i < channels.length; i++) {
    const channel = channels[i];
    if (!(bounds[channel] >= bars[slots[channel]])) continue;
    if (bounds[channel] < levels[slots[channel]]) channels[left++] = channel;
    else due.push(channel);
  }
  return [due, channels.subarray(0, left)];
}

/** The kept points of these channels, by their places in the tile. */
function placesOf({ space, fate }: Quantities, channels: number[], sharing: number): Int32Array {
  const places = ints(channels.length * sharing);
  channels.forEach((channel, i) => multiplesOf(1, sharing, channel * sharing, places.subarray(i * sharing)));
  return fate.values.length === 1 ? places : indicesOf(space.pick(fate, places), FATE.kept).map((i) => places[i]);
}

async function screen(plan: Plan, query: Query, tile: Quantities, evaluate: Evaluate): Promise<Batch> {
  const { bounds, parts } = await boundsOf(plan, tile, evaluate);
  const groups = slotsOf(tile.space.expand(tile.placeAlong(query.per), plan.channelDims));
  const peaks = peaksOf(bounds, groups);
  const sharing = tile.space.size / bounds.length;
  const selection = new RowSelection(query);
  const step = Math.ceil(MOST_ROWS / 2 / sharing);
  let evaluated = countTrials(parts);
  let waiting = multiplesOf(1, bounds.length);
  let candidates = selection.candidates();
  for (const reach of REACHES) {
    const [due, left] = sift(
      waiting,
      bounds,
      groups.slots,
      barsOf(query, candidates, groups.places),
      peaks.map((peak) => peak - reach),
    );
    for (let from = 0; from < due.length; from += step) {
      const computed = await computeRows(
        plan,
        keptAt(plan, tile, placesOf(tile, due.slice(from, from + step), sharing)),
        evaluate,
      );
      evaluated = addEvaluated(evaluated, countTrials(computed.parts));
      selection.join(reduce(query, computed));
    }
    if (due.length > 0) candidates = selection.candidates();
    if ((waiting = left).length === 0) break;
  }
  return {
    points: tile.census.kept,
    dropped: droppedIn(tile),
    evaluated,
    capped: 0,
    summary: candidates,
    trials: () => [],
  };
}

export async function keepBatch(plan: Plan, query: Query, tile: Quantities, evaluate: Evaluate): Promise<Batch> {
  if (plan.screens && tile.census.kept + tile.census.undecided > 0) {
    enforce(tile, plan.checks);
    return screen(plan, query, tile, evaluate);
  }
  const { computed, totals } = await computeTile(plan, tile, evaluate);
  return { ...totals, summary: reduce(query, computed), trials: () => [] };
}
