// The least snr that meets a demand. It depends on the channel and not on the budget, so the rows of a channel share it.
import { SNR_RANGE_DB } from '../../model/budget.js';
import { modes, txPorts } from '../../model/geometry.js';
import { leastRoot, type Rising } from '../../model/root.js';
import { isLinear, type Job, type Outcome, SCHEME } from '../backend.js';
import { emptyOutcome, modemAt } from '../job.js';
import { Streams } from './streams.js';

const DB_PER_NEPER = 10 / Math.LN10;

/** A demand on the channel that was decomposed last. It gives the nepers by which a level of power passes the target. */
class Shortfall implements Rising {
  private readonly ports: number;
  private readonly isCapacity: boolean;
  private scheme = 0;
  private gap = 1;
  private ceiling = Infinity;
  private target = 0;

  constructor(
    private readonly job: Job,
    private readonly streams: Streams,
  ) {
    this.ports = txPorts(job.shape);
    this.isCapacity = job.demands!.measure === 'capacity';
  }

  /** In dB. */
  requiredFor(row: number, target: number): number {
    const { job, ports, isCapacity } = this;
    const { gap, ceiling } = modemAt(job, row);
    this.scheme = job.scheme[row];
    this.gap = gap;
    this.ceiling = ceiling;
    this.target = isCapacity ? target * Math.LN2 : Math.log(target);
    const count = isCapacity ? (isLinear(this.scheme) ? ports : modes(job.shape)) : 1;
    if (isCapacity && this.target > count * Math.log(ceiling)) return Infinity;

    // No stream does better than the strongest mode, with nothing in its way.
    const pours = isCapacity && this.scheme === SCHEME.waterfilling;
    const sinr = isCapacity ? gap * Math.expm1(this.target / count) : target;
    const start = Math.log((pours ? sinr + gap : sinr) / this.strongest());
    const most = SNR_RANGE_DB.most / DB_PER_NEPER;
    const level = start < most ? Math.exp(leastRoot(this, start, most, count)) : Infinity;
    const db = DB_PER_NEPER * Math.log(pours && level < Infinity ? this.pouredAt(level) : ports * level);
    return db > SNR_RANGE_DB.most ? Infinity : Math.max(db, SNR_RANGE_DB.least);
  }

  /** The level is the snr of one port, or that of the water. */
  at(logLevel: number): number {
    const { streams, scheme, gap, ceiling } = this;
    const level = Math.exp(logLevel);
    const isReceived = isLinear(scheme);
    const strengths = isReceived ? streams.receive(level, scheme === SCHEME.zf) : streams.eigenvalues;
    const scale = (isReceived ? 1 : level) / gap;
    if (!this.isCapacity) return Math.log(scale * leastOf(strengths)) - this.target;
    let nepers = 0;
    let product = 1;
    for (let i = 0; i < strengths.length; i++) {
      const ratio = scheme === SCHEME.waterfilling ? Math.max(1, scale * strengths[i]) : 1 + scale * strengths[i];
      product *= Math.min(ceiling, ratio);
      if (product < 1e200) continue;
      nepers += Math.log(product);
      product = 1;
    }
    return (isReceived ? streams.copies : 1) * (nepers + Math.log(product)) - this.target;
  }

  private strongest(): number {
    const { eigenvalues } = this.streams;
    let most = 0;
    for (let i = 0; i < eigenvalues.length; i++) most = Math.max(most, eigenvalues[i]);
    return most;
  }

  private pouredAt(level: number): number {
    const { gap, ceiling } = this;
    let power = 0;
    for (const lambda of this.streams.eigenvalues)
      if (level * lambda > gap) power += Math.min(level, (ceiling * gap) / lambda) - gap / lambda;
    return power;
  }
}

function leastOf(values: Float64Array): number {
  let least = Infinity;
  for (let i = 0; i < values.length; i++) least = Math.min(least, values[i]);
  return least;
}

const asksTheSame = ({ scheme, modem, demands }: Job, a: number, b: number): boolean =>
  scheme[a] === scheme[b] &&
  (!modem || (modem.gap[a] === modem.gap[b] && modem.ceiling[a] === modem.ceiling[b])) &&
  demands!.targets.every((target) => target[a] === target[b]);

/** Every row has a linear receiver, or none has. */
export function meetDemands(job: Job): Outcome {
  const { firstRow } = job;
  const { targets } = job.demands!;
  const outcome = emptyOutcome(job, 'cpu');
  const { required } = outcome;
  const streams = new Streams(job);
  const shortfall = new Shortfall(job, streams);
  const width = targets.length;
  for (let channel = 0; channel < job.kFactor.length; channel++) {
    streams.decompose(channel);
    const isShared = firstRow[channel + 1] - firstRow[channel] > 1;
    /** The rows that have been solved, by their first target. */
    const solved = isShared ? new Map<number, number[]>() : undefined;
    for (let row = firstRow[channel]; row < firstRow[channel + 1]; row++) {
      const alike = solved?.get(targets[0][row]);
      const twin = alike?.find((other) => asksTheSame(job, row, other));
      for (let i = 0; i < width; i++)
        required[row * width + i] =
          twin === undefined ? shortfall.requiredFor(row, targets[i][row]) : required[twin * width + i];
      if (twin === undefined) solved?.set(targets[0][row], [row, ...(alike ?? [])]);
    }
  }
  return outcome;
}
