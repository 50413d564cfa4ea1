// What the rows that have been computed, the probes, tell of the results of the others. On one channel no trial's capacity falls as
// the snr rises, and a gain of g adds at most log2 g for each stream. So a probe bounds all of its chain.
import { gather } from '../../base/arrays.js';
import { type Intervals } from '../../graph/intervals.js';
import { closureOf, type Node } from '../../graph/node.js';
import { isProbability, type ResultKey } from '../../graph/result-key.js';
import {
  CONDITION_TOLERANCE_DB,
  EFFECTIVE_DOF_TOLERANCE,
  MARGIN_TOLERANCE_DB,
  meanTolerance,
  probabilityTolerance,
  TRIAL_TOLERANCE,
} from '../../model/accuracy.js';
import { isExact } from '../../scenario/lookup.js';
import { type Scenario } from '../../scenario/scenario.js';
import { type Computed } from '../../sweep/compute/computed.js';
import { schemeOf } from '../../sweep/compute/requests.js';
import { SCHEME } from '../../backends/request.js';
import { type SearchBox } from './box.js';

/** Past any capacity. It is finite, so that arithmetic on a result that is not yet known gives no NaN. */
const HUGE = 1e6;

interface ResultRule {
  /** What the snr does to it. One that is `free` is bounded only in the row that was computed. */
  trend: 'rises' | 'falls' | 'stays' | 'free';
  range: [least: number, greatest: number];
  /** The accuracy promise, from its own value and the row's capacity. */
  tolerance(value: number, capacity: number): number;
}

const ofTrial = (greatest: number): ResultRule => ({ trend: 'rises', range: [0, greatest], tolerance: () => TRIAL_TOLERANCE });
const SPREAD: ResultRule = { trend: 'free', range: [0, HUGE], tolerance: (_, capacity) => meanTolerance(capacity) };
/** The rates of a probe allow for the promise. */
const PROBABILITY: ResultRule = { trend: 'falls', range: [0, 1], tolerance: () => 0 };
const UNBOUNDED: ResultRule = { trend: 'free', range: [NaN, NaN], tolerance: () => NaN };

const RULES: Record<ResultKey['kind'], ResultRule> = {
  capacity: { trend: 'rises', range: [0, HUGE], tolerance: meanTolerance },
  min: ofTrial(HUGE),
  max: ofTrial(Infinity),
  outage: ofTrial(HUGE),
  outageLow: ofTrial(HUGE),
  outageHigh: ofTrial(Infinity),
  probability: PROBABILITY,
  probabilityLow: PROBABILITY,
  probabilityHigh: PROBABILITY,
  deviation: SPREAD,
  confidence: SPREAD,
  trials: { trend: 'stays', range: [0, Number.MAX_SAFE_INTEGER], tolerance: () => 0 },
  conditionNumber: { trend: 'stays', range: [-HUGE, HUGE], tolerance: () => CONDITION_TOLERANCE_DB },
  effectiveDof: { trend: 'stays', range: [0, HUGE], tolerance: (dof) => EFFECTIVE_DOF_TOLERANCE * dof },
  requiredSnr: { trend: 'stays', range: [-HUGE, Infinity], tolerance: () => MARGIN_TOLERANCE_DB },
  dof: { ...UNBOUNDED, range: [0, HUGE] },
  eigenvalue: UNBOUNDED,
};

export const resultsIn = (nodes: Node[]): Node[] => [...closureOf(nodes)].filter(({ result }) => result);

/** Whether a probe tells anything of this result in its own row, and in the others of its chain. */
export const isProbed = ({ result }: Node): boolean => RULES[result!.kind].tolerance !== UNBOUNDED.tolerance;
export const isChained = ({ result }: Node): boolean => RULES[result!.kind].trend !== 'free';

/** A probe and a row may each be off by the promise. */
const SIDES = 2;

/** A probe counts its trials below the rates less that much, and then below the rates and that much. */
export const probeRates = ({ rates = [] }: Scenario): number[] =>
  [-1, 1].flatMap((sign) => rates.map((rate) => Math.max(0, rate + sign * SIDES * TRIAL_TOLERANCE)));

/** Some probes, in ascending order, with bounds on a result in each. */
interface Probed extends Intervals {
  rows: Int32Array;
}

export class ResultBounds {
  readonly intervals = new Map<Node, Intervals>();
  /** For each chain, the first of its new probes, or −1. Each probe leads to the next of its chain. */
  private readonly firsts: Int32Array;

  constructor(
    private readonly box: SearchBox,
    results: Node[],
  ) {
    const { allocate, size } = box.interpreter.space;
    for (const node of results) {
      const [least, greatest] = RULES[node.result!.kind].range;
      this.intervals.set(node, { low: allocate(size).fill(least), high: allocate(size).fill(greatest) });
    }
    this.firsts = new Int32Array(box.chains.count);
  }

  /** Narrows the bounds of the `open` rows by these probes, which are in pieces. Returns the rows of their chains. */
  learn(probes: Int32Array, pieces: Computed[], open: Int32Array): Int32Array {
    const { firsts, box } = this;
    const { slots } = box.chains;
    const nexts = new Int32Array(probes.length);
    firsts.fill(-1);
    probes.forEach((row, i) => {
      nexts[i] = firsts[slots[row]];
      firsts[slots[row]] = i;
    });
    const changed = new Int32Array(open.length);
    let count = 0;
    for (let i = 0; i < open.length; i++) if (firsts[slots[open[i]]] >= 0) changed[count++] = open[i];
    const rows = changed.subarray(0, count);
    const streams = box.interpreter.space.pick(box.interpreter.field(this.streams), probes);
    for (const [node, intervals] of this.intervals) {
      if (!isProbed(node)) continue;
      const { trend } = RULES[node.result!.kind];
      const probed = { rows: probes, ...this.boundsIn(node.result!, pieces) };
      if (trend === 'free') narrowOwn(intervals, probed);
      else this.narrowChains(intervals, probed, rows, nexts, trend, streams);
    }
    return rows;
  }

  /** A linear receiver has a stream for each transmit port. */
  private get streams(): Node {
    const { quantities } = this.box.plan;
    const [rx, tx] = (['rx', 'tx'] as const).map((end) => quantities.antennas.ports(end));
    return schemeOf(quantities).below(SCHEME.mmse).choose(rx.apply('min', tx), tx);
  }

  private boundsIn(key: ResultKey, pieces: Computed[]): Intervals {
    const { scenario } = this.box.plan;
    const column = (own: ResultKey): Float64Array => joined(pieces.map((piece) => piece.result(own)));
    if (isProbability(key)) {
      const slack = (p: number): number => (isExact(scenario) ? SIDES * probabilityTolerance(p) : 0);
      return {
        low: column(key).map((p) => p - slack(p)),
        high: column({ ...key, index: key.index + scenario.rates!.length }).map((p) => p + slack(p)),
      };
    }
    const rule = RULES[key.kind];
    const values = column(key);
    const capacities = rule === SPREAD ? column({ kind: 'capacity' }) : values;
    return {
      low: values.map((x, i) => x - SIDES * rule.tolerance(x, capacities[i])),
      high: values.map((x, i) => x + SIDES * rule.tolerance(x, capacities[i])),
    };
  }

  private narrowChains(
    { low, high }: Intervals,
    probed: Probed,
    rows: Int32Array,
    nexts: Int32Array,
    trend: ResultRule['trend'],
    streams: Float64Array,
  ): void {
    const { firsts } = this;
    const { levels, chains } = this.box;
    const { slots } = chains;
    const probeLevels = gather(levels, probed.rows);
    const falls = trend === 'falls';
    const slope = trend === 'rises' ? 1 : 0;
    for (let i = 0; i < rows.length; i++) {
      const row = rows[i];
      let least = low[row];
      let greatest = high[row];
      for (let probe = firsts[slots[row]]; probe >= 0; probe = nexts[probe]) {
        const gain = levels[row] - probeLevels[probe];
        const change = slope * streams[probe] * gain;
        const below = gain < 0 ? probed.low[probe] + change : probed.low[probe];
        const above = gain > 0 ? probed.high[probe] + change : probed.high[probe];
        if (below > least && !(falls && gain > 0)) least = below;
        if (above < greatest && !(falls && gain < 0)) greatest = above;
      }
      low[row] = least;
      high[row] = greatest;
    }
  }
}

function narrowOwn({ low, high }: Intervals, probed: Probed): void {
  probed.rows.forEach((row, i) => {
    low[row] = Math.max(low[row], probed.low[i]);
    high[row] = Math.min(high[row], probed.high[i]);
  });
}

function joined(pieces: Float64Array[]): Float64Array {
  const all = new Float64Array(pieces.reduce((sum, { length }) => sum + length, 0));
  pieces.reduce((at, piece) => (all.set(piece, at), at + piece.length), 0);
  return all;
}
