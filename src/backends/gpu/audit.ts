// Checks what a GPU returns against the reference, so that a faulty driver cannot put a wrong number in a file.
import { eigenvalueTolerance, meanTolerance, TRIAL_TOLERANCE } from '../../model/accuracy.js';
import { modes } from '../../model/geometry.js';
import { type Job, type Outcome } from '../backend.js';
import { trialSeconds } from '../cost.js';
import { rowsWhere, selectRows } from '../job.js';
import { Channel } from '../reference/channel.js';
import { ReferenceBackend } from '../reference/index.js';
import { type Answer } from './protocol.js';
import { layoutFor } from './stages.js';

/** The reference takes some hundreds of times the CPU kernels' estimate. */
const WHOLE_ROW_SECONDS = 1e-4;
const SAMPLED_SECONDS = 1e-6;
const PAUSE_MS = 2000;

function expectNear(what: string, actual: number, expected: number, tolerance: number): void {
  if (Math.abs(actual - expected) <= tolerance) return;
  throw new Error(`the GPU returned wrong results: ${what} of ${actual} where the reference has ${expected}`);
}

/** Cheap enough for every row: the statistics must at least be consistent with each other. */
function checkOrder(job: Job, { outcome, witnesses }: Answer, row: number): void {
  const { min, max, capacity, std, outage } = outcome;
  const reach = (max[row] - min[row]) / 2;
  const [middle, slack] = [min[row] + reach, reach + meanTolerance(max[row])];
  let inside =
    Math.abs(capacity[row] - middle) <= slack && Math.abs(witnesses[row] - middle) <= slack && std[row] <= 2 * slack;
  for (let i = row * job.outage.length; i < (row + 1) * job.outage.length; i++)
    inside &&= Math.abs(outage[i] - middle) <= slack;
  if (!inside) throw new Error('the GPU returned wrong results: statistics that contradict each other');
}

/** Every figure of the given row, against the reference. */
export async function checkWholeRow(job: Job, outcome: Outcome, row: number): Promise<void> {
  const truth = await new ReferenceBackend().evaluate(selectRows(job, [row]));
  const tolerances = {
    capacity: meanTolerance(truth.capacity[0]),
    std: meanTolerance(truth.capacity[0]),
    min: TRIAL_TOLERANCE,
    max: TRIAL_TOLERANCE,
    outage: TRIAL_TOLERANCE,
    trialCapacities: TRIAL_TOLERANCE,
    eigenvalues: eigenvalueTolerance(truth.eigenvalues[0]),
  };
  for (const name of Object.keys(tolerances) as (keyof typeof tolerances)[]) {
    truth[name].forEach((expected, i) =>
      expectNear(name, outcome[name][row * truth[name].length + i], expected, tolerances[name]),
    );
  }
}

export class Auditor {
  private nextWholeRow = 0;

  async check(job: Job, witness: number, answer: Answer): Promise<void> {
    const { outcome, witnesses } = answer;
    const served = rowsWhere(job, (row) => !Number.isNaN(outcome.capacity[row]));
    if (served.length === 0) return;
    if (job.fading) for (const row of served) checkOrder(job, answer, row);
    const pick = (): number => served[Math.floor(Math.random() * served.length)];

    const { rx, tx } = layoutFor(job);
    const seconds = trialSeconds(rx, tx, true, 1);
    const samples = Math.min(8, Math.ceil(SAMPLED_SECONDS / seconds));
    for (const row of [served[served.length - 1], ...Array.from({ length: samples }, pick)]) {
      const h = new Channel(selectRows(job, [row]), 0).trial(witness);
      const expected = h.capacity(job.snr[row], job.scheme[row]);
      expectNear('a capacity', witnesses[row], expected, job.fading ? TRIAL_TOLERANCE : meanTolerance(expected));
      if (!job.fading && job.eigenvalues) {
        expectNear(
          'an eigenvalue',
          outcome.eigenvalues[row * modes(job.shape)],
          h.eigenvalues[0],
          eigenvalueTolerance(h.eigenvalues[0]),
        );
      }
    }
    if (job.fading && seconds * job.trials <= WHOLE_ROW_SECONDS && performance.now() >= this.nextWholeRow) {
      this.nextWholeRow = performance.now() + PAUSE_MS;
      await checkWholeRow(job, outcome, pick());
    }
  }
}
