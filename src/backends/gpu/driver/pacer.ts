// Sizes dispatches from measured time, far below the two seconds after which a driver resets the device.
import { TARGET_SECONDS } from '../protocol.js';
import { type Device } from './device.js';

/** The work of a first submission, in estimated seconds of one CPU core. It is little enough for a software adapter. */
const FIRST_WORK = 2e-5;
/** Submissions that the device may have waiting. It stays busy, and a slow one is noticed soon. */
const AHEAD = 2;

export class Pacer {
  private readonly allowances = new Map<string, number>();
  private readonly pending: Promise<void>[] = [];
  private lastDone = 0;

  constructor(private readonly device: Device) {}

  /** How much work of this kind the next submission may hold. */
  allowance(kind: string): number {
    return this.allowances.get(kind) ?? FIRST_WORK;
  }

  async submit(kind: string, work: number, dispatch: () => Promise<void> | void): Promise<void> {
    const { device } = this;
    if (this.pending.length >= AHEAD) await device.untimed(() => this.pending.shift()!);
    const submitted = performance.now();
    // A driver may finish compiling a kernel only when it first runs.
    const timed = this.allowances.has(kind);
    this.allowances.set(kind, this.allowance(kind));
    await dispatch();
    const measure = (): void => {
      const seconds = (performance.now() - Math.max(submitted, this.lastDone)) / 1000;
      this.lastDone = performance.now();
      if (!timed) return;
      device.traffic.longestSeconds = Math.max(device.traffic.longestSeconds, seconds);
      // Growth is capped because one time can be too short: it may have been read late, along with the one before.
      const fitting = work * Math.min(8, TARGET_SECONDS / seconds);
      this.allowances.set(kind, seconds > TARGET_SECONDS ? fitting : Math.max(fitting, this.allowance(kind)));
    };
    this.pending.push(device.idle().then(measure));
  }
}
