// A thread's part of a job that asks for metrics. Float32 loses the smallest eigenvalue of an ill-conditioned channel, so these take float64 lanes.
import { multiplesOf, sumOf } from '../../base/arrays.js';
import { errorLimit } from '../../model/accuracy.js';
import { modes } from '../../model/geometry.js';
import { conditionNumberDb, effectiveDof } from '../../model/metrics.js';
import { type Job, type Outcome } from '../backend.js';
import { type Block } from '../blocks.js';
import { emptyOutcome, geometryRuns, problemOf } from '../job.js';
import { scatterOf, strandsOf, Tracer, weightsOf } from '../mixture.js';
import { Engine } from './engine.js';
import { evaluateLineOfSight } from './line-of-sight.js';
import { type Machine } from './machine.js';
import { ARENAS } from './memory.js';

const KERNELS = ['conditionNumber', 'effectiveDof'] as const;

function withoutFading(machine: Machine, job: Job): Outcome {
  const outcome = evaluateLineOfSight(machine, { ...job, eigenvalues: true });
  const width = modes(job.shape);
  for (let row = 0; row < job.snr.length; row++) {
    const eigenvalues = outcome.eigenvalues.subarray(row * width, (row + 1) * width);
    outcome.metrics[2 * row] = conditionNumberDb(eigenvalues);
    outcome.metrics[2 * row + 1] = effectiveDof(eigenvalues);
  }
  return { ...outcome, eigenvalues: new Float64Array(), dof: new Float64Array() };
}

/** Each channel has one row. One with a trial on which QR did not converge is handed on. */
export function evaluateMetrics(machine: Machine, { job, first, count }: Block): Outcome {
  if (!job.fading) return withoutFading(machine, job);
  const outcome = emptyOutcome(job, 'cpu');
  const engine = new Engine(machine, problemOf(job), 64, ARENAS.spare, true, count);
  const tracer = new Tracer(job);
  const strands = strandsOf(job.shape);
  engine.draw(job.seed, count, (trials) => multiplesOf(1, count, first, trials));
  const starts = geometryRuns(job);
  for (let run = 1; run < starts.length; run++) {
    const amplitude = tracer.trace(starts[run - 1]);
    const shared = { direct: tracer.direct.slice(), scatter: scatterOf(job.shape, tracer.geometry), strands };
    for (let channel = starts[run - 1]; channel < starts[run]; channel++) {
      const unsafe = engine.spectrum(
        { ...shared, ...weightsOf(job.kFactor[channel], amplitude) },
        1e-9,
        errorLimit(1, 0),
      );
      if (unsafe.length > 0) outcome.capacity[channel] = NaN;
      for (const [i, kernel] of KERNELS.entries()) {
        engine.fromEigenvalues(kernel, 0);
        outcome.metrics[2 * channel + i] = sumOf(engine.plane('freedom') as Float64Array) / count;
      }
    }
  }
  return outcome;
}
