// The merits that a row or a design must be able to beat, from the worst cases of those that surely take part.
import { precedes } from '../../../kernels/nest/order.js';
import { countUpTo, gather } from '../../base/arrays.js';
import { type Query } from '../../select/query.js';
import { type Merits } from '../../select/ranking.js';
import { leadersOf } from '../../select/selection.js';
import { type Slots } from '../../select/slots.js';

/** Rows or designs that surely take part, with their worst cases. Their groups are those of the box. */
export interface Rivals {
  groups: number[];
  scores: number[];
  costs: number[];
  points: number[];
}

export const noRivals = (): Rivals => ({ groups: [], scores: [], costs: [], points: [] });

/** Any rivals give cutoffs that hold. Of very many, a sample gives nearly the same, and the next round sees the rest. */
const SAMPLE = { from: 2 ** 15, stride: 7 };

export class Cutoffs {
  /** Each group's leaders, in the order of the ranking, lie from its start up to its end. */
  private readonly starts: Int32Array;
  private readonly ends: Int32Array;
  private readonly scores: Float64Array;
  private readonly costs: Float64Array;
  private readonly points: Float64Array;
  /** For each group, a score below which all are beaten. */
  readonly floors: Float64Array;

  /** `worst` has the worst cases of a box's own, of which those that are `sure` count. */
  constructor(
    private readonly query: Query,
    groups: Slots,
    worst: Merits,
    sure: number[],
    earlier: Rivals,
  ) {
    const own = sure.length > SAMPLE.from ? sure.filter((_, i) => i % SAMPLE.stride === 0) : sure;
    const count = earlier.points.length;
    const joined = <T extends Int32Array | Float64Array>(room: T, others: number[], values: T): T => {
      room.set(others);
      for (let i = 0; i < own.length; i++) room[count + i] = values[own[i]];
      return room;
    };
    const slots = joined<Int32Array>(new Int32Array(count + own.length), earlier.groups, groups.slots);
    const scores = joined<Float64Array>(new Float64Array(slots.length), earlier.scores, worst.scores);
    const costs = joined<Float64Array>(new Float64Array(slots.length), earlier.costs, worst.costs);
    const point = (i: number): number => (i < count ? earlier.points[i] : worst.point(own[i - count]));
    const leaders = leadersOf(query, { slots, count: groups.count }, { scores, costs, point });
    this.scores = gather(scores, leaders);
    this.costs = gather(costs, leaders);
    this.points = Float64Array.from(leaders, point);
    this.starts = new Int32Array(groups.count);
    this.ends = new Int32Array(groups.count);
    this.floors = new Float64Array(groups.count).fill(-Infinity);
    leaders.forEach((leader, i) => {
      const group = slots[leader];
      if (this.ends[group] === 0) this.starts[group] = i;
      this.ends[group] = i + 1;
      if (!query.front && i + 1 - this.starts[group] === query.top) this.floors[group] = scores[leader];
    });
  }

  /** Whether even the best case of the row or design `i`, which is in this group, is out of the answer. */
  beats(group: number, best: Merits, i: number): boolean {
    const { scores, costs, points, query } = this;
    const start = this.starts[group];
    const count = this.ends[group] - start;
    const cost = best.costs[i];
    const ahead = query.front ? countUpTo(costs, start, count, cost) : count;
    if (ahead < (query.front ? 1 : query.top)) return false;
    const rival = start + ahead - 1;
    if (scores[rival] !== best.scores[i]) return scores[rival] > best.scores[i];
    return precedes(scores[rival], costs[rival], points[rival], best.scores[i], cost, best.point(i));
  }
}
