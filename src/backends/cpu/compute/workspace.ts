// A thread's kernels, with the draws that its arenas hold from one task to the next.
import { type Problem } from '../../../../kernels/simd/arena.js';
import { type Trials } from '../../request.js';
import { type Machine } from '../machine/machine.js';
import { PrecisionFallback } from './precision-fallback.js';

export class Workspace {
  /** The last block is held, because the next one most often needs the same draws. */
  private held?: { key: string; block: PrecisionFallback };

  /** A thread has one workspace at a time, since all would share its memory. */
  constructor(readonly machine: Machine) {}

  /** The engines of a block of trials, with its draws in place. */
  drawn(problem: Problem, trials: Trials): PrecisionFallback {
    const key = JSON.stringify([problem, trials]);
    if (this.held?.key === key) return this.held.block;
    // If drawing fails, the arena no longer holds the last block.
    this.held = undefined;
    this.held = { key, block: new PrecisionFallback(this.machine, problem, trials) };
    return this.held.block;
  }
}
