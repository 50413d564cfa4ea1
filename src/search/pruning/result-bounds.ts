// What the rows that have been computed, the probes, tell of the results of the others. On one channel no trial's capacity falls as
// the snr rises, and a gain of g adds at most log2 g for each stream. So a probe bounds all of its chain.
import { SCHEME } from '../../backends/request.js';
import { gather } from '../../base/arrays.js';
import { type Intervals } from '../../graph/intervals.js';
import { closureOf, type Node } from '../../graph/node.js';
import { isProbability, type ProbabilityKey, type ResultKey } from '../../graph/result-key.js';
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
import { type SearchBox } from './box.js';
import { endOfRun } from './row-lists.js';

/** Past any capacity. It is finite, so that arithmetic on a result that is not yet known gives no NaN. */
const HUGE = 1e6;

interface ResultRule {
  /** What the snr does to it. One that is `free` is bounded only in the row that was computed. */
  trend: 'rises' | 'falls' | 'stays' | 'free';
  range: [least: number, greatest: number];
  /** The accuracy promise, from its own value and the row's capacity. */
  tolerance(value: number, capacity: number): number;
}

const ofTrial = (greatest: number): ResultRule => ({
  trend: 'rises',
  range: [0, greatest],
  tolerance: () => TRIAL_TOLERANCE,
});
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
  mean: UNBOUNDED,
};

export const resultsIn = (nodes: Node[]): Node[] => [...closureOf(nodes)].filter(({ result }) => result);

/** What is known of a result before any probe. */
export const rangeOf = ({ result }: Node): ResultRule['range'] => RULES[result!.kind].range;

/** Whether a probe tells anything of this result in its own row, and in the others of its chain. */
export const isProbed = ({ result }: Node): boolean => RULES[result!.kind].tolerance !== UNBOUNDED.tolerance;
export const isChained = ({ result }: Node): boolean => RULES[result!.kind].trend !== 'free';

/** A probe and a row may each be off by the promise. */
const SIDES = 2;

/**
 * A probability has no greatest slope. So a probe also counts its trials below rates that are so many bit/s/Hz away, which bounds
 * the rows whose snr can move a trial no further. With many rates that would cost more than it tells.
 */
const shiftsFor = (rates: readonly number[]): number[] => (rates.length <= 4 ? [0, 0.3, 1, 3] : [0]);

/** For each shift, the rates less that and the promise, and then the rates and as much. */
function probeRates({ rates = [] }: Scenario): number[] {
  const offsets = shiftsFor(rates).flatMap((shift) => [-1, 1].map((sign) => sign * (shift + SIDES * TRIAL_TOLERANCE)));
  return offsets.flatMap((offset) => rates.map((rate) => Math.max(0, rate + offset)));
}

/** The probes of one round, in ascending order, with their results in pieces. */
export class ProbeRound {
  /** For each chain: whether it has a probe, and the first, which leads to the next. */
  readonly flags: Uint8Array;
  readonly firsts: Int32Array;
  readonly nexts: Int32Array;

  constructor(
    { chains }: SearchBox,
    readonly rows: Int32Array,
    readonly pieces: Computed[],
  ) {
    this.flags = new Uint8Array(chains.count);
    this.firsts = new Int32Array(chains.count);
    this.nexts = new Int32Array(rows.length);
    for (let i = 0; i < rows.length; i++) {
      const chain = chains.slots[rows[i]];
      this.nexts[i] = this.flags[chain] === 1 ? this.firsts[chain] : -1;
      this.firsts[chain] = i;
      this.flags[chain] = 1;
    }
  }
}

/** For each probe: bounds on a result, its snr in dB, and the most that the result can change with each dB. */
interface Probed extends Intervals {
  levels: Float64Array;
  slopes: Float64Array;
}

/** Narrows the bounds of a run of rows by one probe of their chain. */
function narrowRun(
  { low, high }: Intervals,
  rows: Int32Array,
  from: number,
  to: number,
  levels: Float64Array,
  probed: Probed,
  probe: number,
  falls: boolean,
): void {
  const least = probed.low[probe];
  const greatest = probed.high[probe];
  const level = probed.levels[probe];
  const slope = probed.slopes[probe];
  for (let i = from; i < to; i++) {
    const row = rows[i];
    const gain = levels[row] - level;
    const below = gain < 0 ? least + slope * gain : falls && gain > 0 ? 0 : least;
    const above = gain > 0 ? greatest + slope * gain : falls && gain < 0 ? 1 : greatest;
    if (below > low[row]) low[row] = below;
    if (above < high[row]) high[row] = above;
  }
}

function narrowChains(
  intervals: Intervals,
  rows: Int32Array,
  box: SearchBox,
  { firsts, nexts }: ProbeRound,
  probed: Probed,
  falls: boolean,
): void {
  const { slots, run } = box.chains;
  for (let from = 0, to; from < rows.length; from = to) {
    const chain = slots[rows[from]];
    to = endOfRun(rows, from, run);
    for (let probe = firsts[chain]; probe >= 0; probe = nexts[probe])
      narrowRun(intervals, rows, from, to, box.levels, probed, probe, falls);
  }
}

const BITS_PER_DB = Math.log2(10) / 10;

export class ResultBounds {
  readonly intervals = new Map<Node, Intervals>();

  constructor(
    private readonly box: SearchBox,
    results: Node[],
  ) {
    const { allocate, size } = box.interpreter.space;
    for (const node of results) {
      const [least, greatest] = rangeOf(node);
      this.intervals.set(node, { low: allocate(size).fill(least), high: allocate(size).fill(greatest) });
    }
  }

  /** The rates that probes must count their trials below. */
  get rates(): number[] {
    const hasProbability = [...this.intervals.keys()].some(({ result }) => isProbability(result!));
    return hasProbability ? probeRates(this.box.plan.scenario) : [];
  }

  /** Gives what narrows the bounds on these results, in rows whose chains have a probe. */
  narrowerOf(results: Node[], round: ProbeRound): (rows: Int32Array) => void {
    const { box } = this;
    const levels = gather(box.levels, round.rows);
    const streams = box.interpreter.space.pick(box.interpreter.field(this.streams), round.rows);
    const slopes = streams.map((count) => count * BITS_PER_DB);
    const flat = new Float64Array(levels.length);
    const chained = results.filter(isProbed).flatMap((node) => {
      const { trend } = RULES[node.result!.kind];
      const intervals = this.intervals.get(node)!;
      const key = node.result!;
      if (isProbability(key))
        return this.probabilitiesIn(key, round.pieces, levels, slopes).map((probed) => ({
          intervals,
          probed,
          falls: true,
        }));
      const { low, high } = this.boundsIn(key, round.pieces);
      if (trend !== 'free')
        return [{ intervals, probed: { low, high, levels, slopes: trend === 'rises' ? slopes : flat }, falls: false }];
      narrowOwn(intervals, round.rows, { low, high });
      return [];
    });
    return (rows) =>
      chained.forEach(({ intervals, probed, falls }) => narrowChains(intervals, rows, box, round, probed, falls));
  }

  /** A linear receiver has a stream for each transmit port. */
  private get streams(): Node {
    const { quantities } = this.box.plan;
    const [rx, tx] = (['rx', 'tx'] as const).map((end) => quantities.antennas.ports(end));
    return schemeOf(quantities).below(SCHEME.mmse).choose(rx.apply('min', tx), tx);
  }

  /** A shifted rate gives one bound, which holds at the snr that would move a trial by as much. */
  private probabilitiesIn(
    key: ProbabilityKey,
    pieces: Computed[],
    levels: Float64Array,
    slopes: Float64Array,
  ): Probed[] {
    const { scenario } = this.box.plan;
    const count = scenario.rates!.length;
    const slack = (p: number): number => (isExact(scenario) ? SIDES * probabilityTolerance(p) : 0);
    const zeros = new Float64Array(levels.length);
    const ones = zeros.map(() => 1);
    const moved = (bits: number): Float64Array => levels.map((level, i) => level + bits / slopes[i]);
    return shiftsFor(scenario.rates!).flatMap((shift, i) => {
      const low = columnIn(pieces, { ...key, index: key.index + 2 * i * count }).map((p) => p - slack(p));
      const high = columnIn(pieces, { ...key, index: key.index + (2 * i + 1) * count }).map((p) => p + slack(p));
      if (shift === 0) return [{ low, high, levels, slopes: zeros }];
      return [
        { low, high: ones, levels: moved(shift), slopes: zeros },
        { low: zeros, high, levels: moved(-shift), slopes: zeros },
      ];
    });
  }

  private boundsIn(key: ResultKey, pieces: Computed[]): Intervals {
    const rule = RULES[key.kind];
    const values = columnIn(pieces, key);
    const capacities = rule === SPREAD ? columnIn(pieces, { kind: 'capacity' }) : values;
    return {
      low: values.map((x, i) => x - SIDES * rule.tolerance(x, capacities[i])),
      high: values.map((x, i) => x + SIDES * rule.tolerance(x, capacities[i])),
    };
  }
}

function narrowOwn({ low, high }: Intervals, rows: Int32Array, probed: Intervals): void {
  rows.forEach((row, i) => {
    low[row] = Math.max(low[row], probed.low[i]);
    high[row] = Math.min(high[row], probed.high[i]);
  });
}

function columnIn(computed: Computed[], key: ResultKey): Float64Array {
  const pieces = computed.map((piece) => piece.result(key));
  const all = new Float64Array(pieces.reduce((sum, { length }) => sum + length, 0));
  pieces.reduce((at, piece) => (all.set(piece, at), at + piece.length), 0);
  return all;
}
