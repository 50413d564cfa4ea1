// Turns an engine's planes into the rows of an outcome.
import { outageRank } from '../../model/statistics.js';
import { emptyOutcome } from '../job.js';
import { type Engine } from './engine.js';
import { moments, type Moments, select, window } from './statistics.js';
import { type Task, type TaskResult } from './task.js';

/** Where each order statistic last lay, in standard deviations from the mean. All rows see the same draws, so it moves little. */
const scores: number[] = [];
/** The same for the highest of them, by the mean and deviation of the first PILOT trials. */
let tailScore = 0;
const PILOT = 128;

export class Reducer {
  readonly result: TaskResult;
  private readonly ranks: number[];
  /** The highest order statistic found in the current row. */
  private highest = 0;

  constructor(
    private readonly task: Task,
    private readonly engine: Engine,
  ) {
    this.result = { outcome: emptyOutcome({ ...task.job, trials: task.count }, 'cpu'), windows: [] };
    this.ranks = task.job.outage.map((q) => outageRank(q, task.count));
  }

  eigenvalues(firstRow: number, endRow: number): void {
    const {
      engine,
      task: { job, count },
      result: { outcome },
    } = this;
    const { order } = engine.layout;
    for (let mode = 0; mode < order; mode++) {
      const { mean } = moments(engine.index('eigenvalues', mode), count);
      for (let row = firstRow; row < endRow; row++) {
        outcome.eigenvalues[row * order + mode] = mean;
        if (!job.keepTrials) continue;
        engine.plane('eigenvalues', mode).forEach((lambda, trial) => {
          outcome.trialEigenvalues[(row * count + trial) * order + mode] = lambda;
        });
      }
    }
  }

  row(row: number): void {
    const {
      engine,
      ranks,
      task: { job, count, windows },
      result: { outcome },
    } = this;
    const start = engine.index('capacities');
    // The first trials tell roughly where the highest outage capacity lies, so the pass that sums can also keep the tail.
    const pilot = count >= 8 * PILOT && ranks.length > 0 ? moments(start, PILOT) : undefined;
    const width = pilot ? Math.sqrt(pilot.spread / PILOT) : 0;
    const summary = moments(start, count, pilot && pilot.mean + (tailScore + 0.15) * width);
    if (!Number.isFinite(summary.mean)) return this.giveUp(row);
    outcome.capacity[row] = summary.mean;
    outcome.std[row] = count > 1 ? Math.sqrt(summary.spread / (count - 1)) : 0;
    outcome.min[row] = summary.min;
    outcome.max[row] = summary.max;
    this.highest = 0;
    for (let i = 0; i < ranks.length; i++) {
      if (windows === undefined) outcome.outage[row * ranks.length + i] = this.smallest(ranks[i], summary, i);
      else this.collect(row * ranks.length + i, i, windows, summary);
    }
    if (pilot && width > 0) tailScore = (this.highest - pilot.mean) / width;
    if (job.keepTrials) outcome.trialCapacities.set(engine.plane('capacities'), row * count);
    if (!job.eigenvalues) return;
    engine.degreesOfFreedom();
    outcome.dof[row] = moments(start, count).mean;
  }

  giveUp(row: number): void {
    this.result.outcome.capacity[row] = NaN;
  }

  private smallest(rank: number, summary: Moments, slot: number): number {
    const { count } = this.task;
    const std = Math.sqrt(summary.spread / count);
    const guess = summary.mean + (scores[slot] ?? 0) * std;
    const value = select(this.engine.index('capacities'), count, rank, summary, guess, 0.1 * std);
    this.highest = Math.max(this.highest, value);
    if (std > 0) scores[slot] = (value - summary.mean) / std;
    return value;
  }

  private collect(slot: number, outage: number, windows: number | Float32Array, summary: Moments): void {
    const { job, count } = this.task;
    let [low, high] = [0, Infinity];
    if (typeof windows === 'number') {
      const q = job.outage[outage];
      const reach = Math.ceil(windows * (Math.sqrt(count * q * (1 - q)) + 1.5));
      const rank = this.ranks[outage];
      if (rank - reach >= 1) low = this.smallest(rank - reach, summary, outage);
      if (rank + reach <= count) high = this.smallest(rank + reach, summary, outage);
    } else {
      [low, high] = windows.subarray(2 * slot);
    }
    const { below, values } = window(this.engine.index('capacities'), count, low, high);
    this.result.windows[slot] = {
      low,
      high,
      below,
      inside: values.length,
      values: values.slice(0, low < high ? undefined : 0),
    };
  }
}
