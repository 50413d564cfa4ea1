// A short timing of a sweep's own kernels on two back ends.
import { type Evaluate } from '../backend.js';
import { requestSeconds } from '../cost.js';
import { type CapacityRequest } from '../request.js';

/** Requests from across a sweep, of about so many estimated seconds of one core. */
export type Sampler = (seconds: number) => CapacityRequest[];

/** The samples grow until one takes this long, or is as large as a batch. */
const ENOUGH_MS = 150;
const SAMPLES = [0.002, 0.008, 0.03, 0.12, 0.5, 2, 8];

const workOf = (requests: CapacityRequest[]): number =>
  requests.reduce((sum, request) => sum + requestSeconds(request), 0);

/** Estimated seconds of work in one second. The first sample only compiles the kernels. */
async function speedOf(evaluate: Evaluate, sample: Sampler): Promise<number> {
  let speed = 0;
  for (const [i, seconds] of [SAMPLES[0], ...SAMPLES].entries()) {
    const requests = sample(seconds);
    const started = performance.now();
    await Promise.all(requests.map((request) => evaluate(request)));
    const ms = performance.now() - started;
    if (i > 0) speed = Math.max(speed, (1000 * workOf(requests)) / ms);
    // A sample may meet a kernel that the smaller ones did not, so one slow time is not the last word.
    if (i > 1 && ms > ENOUGH_MS) break;
  }
  return speed;
}

/** How many times as fast the first is as the second. */
export const race = async (first: Evaluate, second: Evaluate, sample: Sampler): Promise<number> =>
  (await speedOf(first, sample)) / (await speedOf(second, sample));
