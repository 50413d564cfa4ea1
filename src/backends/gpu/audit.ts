// Checks what a GPU returns, so that a faulty driver cannot put a wrong number in a file.
import { type Family } from '../../../kernels/gpu/layout.js';
import { times } from '../../../kernels/language/builder.js';
import { eigenvalueTolerance, meanTolerance, TRIAL_TOLERANCE } from '../../model/accuracy.js';
import { rxPorts, txPorts } from '../../model/geometry.js';
import { type Job, type Outcome, SCHEME } from '../backend.js';
import { type Block } from '../blocks.js';
import { drawSeconds, rowSeconds, trialSeconds } from '../cost.js';
import { type Redone, type SingleTrials } from '../cpu/single-trials.js';
import { selectRows, takeOutcome } from '../job.js';
import { type Answer, wrongResults } from './protocol.js';

/** What the GPU back end asks of the others. They compute on worker threads. */
export interface Helpers {
  cpu(job: Job): Promise<Outcome>;
  reference(job: Job): Promise<Outcome>;
  trials(task: SingleTrials): Promise<Redone[]>;
}

/** The share of the run's time that one core may spend on whole rows, and what it has at the start. */
const SHARE = 0.02;
const FIRST_SECONDS = 0.01;
/** The rows of each answer that have one trial checked, as far as this many estimated seconds go. */
const AUDITED_ROWS = { most: 8, seconds: 2e-6 };

function expectNear(what: string, actual: number, expected: number, tolerance: number): void {
  if (!(Math.abs(actual - expected) <= tolerance)) wrongResults(`${what} of ${actual} where float64 has ${expected}`);
}

/** Cheap enough for every row: the statistics must at least be consistent with each other. */
function checkOrder({ job, outages: request }: Block, { outcome, auditedCapacities, doubtful }: Answer): void {
  const { min, max, capacity, std, outage } = outcome;
  const outages = request.kind === 'capacities' ? job.outage.length : 0;
  let consistent = true;
  for (let row = 0; row < capacity.length; row++) {
    const reach = (max[row] - min[row]) / 2;
    const middle = min[row] + reach;
    const slack = reach + meanTolerance(max[row]);
    let inside = Math.abs(capacity[row] - middle) <= slack && std[row] <= 2 * slack;
    inside &&= Math.abs(auditedCapacities[row] - middle) <= slack || doubtful.has(row);
    for (let i = row * outages; i < (row + 1) * outages; i++) inside &&= Math.abs(outage[i] - middle) <= slack;
    consistent &&= inside || Number.isNaN(capacity[row]);
  }
  if (!consistent) wrongResults('statistics that contradict each other');
}

/** Every figure of a row against `truth`, which has that row alone and may be `leeway` promises away. */
export function checkWholeRow(outcome: Outcome, row: number, truth: Outcome, leeway: number): void {
  if (Number.isNaN(outcome.capacity[row] + truth.capacity[0])) return;
  const mean = meanTolerance(truth.capacity[0]);
  const tolerances = {
    capacity: mean,
    std: mean,
    min: TRIAL_TOLERANCE,
    max: TRIAL_TOLERANCE,
    outage: TRIAL_TOLERANCE,
    trialCapacities: TRIAL_TOLERANCE,
    eigenvalues: eigenvalueTolerance(truth.eigenvalues[0]),
  };
  for (const name of Object.keys(tolerances) as (keyof typeof tolerances)[])
    truth[name].forEach((expected, i) =>
      expectNear(name, outcome[name][row * truth[name].length + i], expected, leeway * tolerances[name]),
    );
}

/** A job that goes through the same kernels, is well conditioned, and is small enough for the reference. */
export function selfCheckOf(job: Job, family: Family): Job {
  const rx = rxPorts(job.shape);
  const tx = txPorts(job.shape);
  const schemes = {
    determinant: [SCHEME.equal, SCHEME.equal],
    spectrum: [SCHEME.equal, SCHEME.waterfilling],
    linear: [SCHEME.mmse, rx < tx ? SCHEME.mmse : SCHEME.zf],
  };
  return {
    ...selectRows(job, [0]),
    trials: job.fading ? Math.max(3, Math.min(800, Math.floor(8000 / (rx * tx * Math.min(rx, tx))))) : 1,
    outage: [0.01, 0.1],
    keepTrials: false,
    kFactor: Float64Array.of(job.fading ? 2 : Infinity),
    firstRow: Int32Array.of(0, 2),
    snr: Float64Array.of(100, 10),
    scheme: Uint8Array.from(schemes[family]),
    modem: job.modem && {
      gap: Float64Array.of(2, 2),
      ceiling: new Float64Array(2).fill(family === 'determinant' ? Infinity : 4),
    },
  };
}

export class Auditor {
  private readonly started = performance.now();
  private spent = -FIRST_SECONDS;

  constructor(private readonly helpers: Helpers) {}

  /** Every row's order, and one trial of a few, chosen at random. */
  async checkAnswer(block: Block, auditedTrial: number, answer: Answer): Promise<void> {
    const { job, first } = block;
    const { outcome, auditedCapacities } = answer;
    if (job.fading) checkOrder(block, answer);
    const samples = Math.min(AUDITED_ROWS.most, Math.ceil(AUDITED_ROWS.seconds / rowSeconds(job)));
    const picked = [
      outcome.capacity.findLastIndex((x) => !Number.isNaN(x)),
      ...times(samples, () => Math.floor(Math.random() * job.snr.length)),
    ];
    const rows = [...new Set(picked)]
      .filter(
        (row) => row >= 0 && !Number.isNaN(outcome.capacity[row]) && !answer.doubtful.get(row)?.includes(auditedTrial),
      )
      .sort((a, b) => a - b);
    if (rows.length === 0) return;
    const sample = selectRows(job, rows);
    if (!job.fading) {
      const truth = await this.helpers.cpu(sample);
      return rows.forEach((row, i) => checkWholeRow(outcome, row, takeOutcome(truth, [i]), 1));
    }
    const redone = await this.helpers.trials({ job: sample, trials: rows.map(() => [first + auditedTrial]) });
    rows.forEach((row, i) =>
      expectNear('a capacity', auditedCapacities[row], redone[i].capacities[0], TRIAL_TOLERANCE),
    );
  }

  /** One whole row, if there is time for it. The CPU's kernels have the same promise, so the two may differ by twice that. */
  async checkOutcome(job: Job, outcome: Outcome): Promise<void> {
    const rx = rxPorts(job.shape);
    const tx = txPorts(job.shape);
    const seconds = 0.001 + job.trials * (trialSeconds(rx, tx, true, 1) + drawSeconds(rx, tx));
    if (!job.fading || this.spent + seconds > (SHARE * (performance.now() - this.started)) / 1000) return;
    this.spent += seconds;
    const row = Math.floor(Math.random() * job.snr.length);
    checkWholeRow(outcome, row, await this.helpers.cpu(selectRows(job, [row])), 2);
  }
}
