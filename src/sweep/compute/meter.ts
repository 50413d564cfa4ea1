// How far a sweep has come, by its finished batches and by the blocks of trials that are done in those to follow.
import { rowSeconds } from '../../backends/cost.js';
import { type BackendRequest, rowCount } from '../../backends/request.js';
import { type BackendName } from '../../backends/result.js';
import { type Evaluated, noTrials, totalTrials } from './tally.js';

export interface Progress {
  /** The share that is done, from 0 to 1, by estimated cost. */
  fraction: number;
  points: number;
  /** Computed since this run started. */
  trials: number;
}

export class Meter {
  /** The trials that a stopped run had computed, of batches that it did not finish. */
  readonly recalled = noTrials();
  readonly done = { seconds: 0, points: 0, trials: 0 };
  private readonly ahead = { seconds: 0, trials: 0 };
  private fraction = 0;

  constructor(
    readonly totalSeconds: number,
    private readonly onProgress?: (progress: Progress) => void,
  ) {}

  addBlock(request: BackendRequest, count: number, recalledFrom?: BackendName): void {
    const trials = count * rowCount(request);
    this.ahead.trials += trials;
    this.ahead.seconds += trials * rowSeconds(request);
    if (recalledFrom) this.recalled[recalledFrom] += trials;
    else this.report();
  }

  addBatch(
    { seconds, points, evaluated }: { seconds: number; points: number; evaluated: Evaluated },
    last: boolean,
  ): void {
    const { done, ahead } = this;
    const trials = totalTrials(evaluated);
    done.seconds += seconds;
    done.points += points;
    done.trials += trials;
    ahead.seconds = Math.max(0, ahead.seconds - seconds);
    ahead.trials = last ? 0 : Math.max(0, ahead.trials - trials);
    if (last) this.fraction = 1;
    this.report();
  }

  private report(): void {
    const { done, ahead } = this;
    const share = (done.seconds + ahead.seconds) / this.totalSeconds || 0;
    this.fraction = Math.max(this.fraction, Math.min(share, 0.999));
    const trials = Math.max(0, done.trials + ahead.trials - totalTrials(this.recalled));
    this.onProgress?.({ fraction: this.fraction, points: done.points, trials });
  }
}
