// A thread's part of a request for metrics. Float32 loses the smallest eigenvalue of an ill-conditioned channel, so these take float64 lanes.
import { multiplesOf, sumOf } from '../../../base/arrays.js';
import { errorLimit } from '../../../model/accuracy.js';
import { type Block } from '../../blocks.js';
import { tracedRuns } from '../../channels.js';
import { strandsOf, weightsOf } from '../../mixture.js';
import { type MetricsRequest } from '../../request.js';
import { type Attempt, emptyResult } from '../../result.js';
import { type Machine } from '../machine/machine.js';
import { ARENAS } from '../machine/memory.js';
import { Engine, problemOf } from './engine.js';

/** A channel is deferred if QR does not converge on one of its trials. */
export function evaluateMetrics(machine: Machine, { request, trials }: Block<MetricsRequest>): Attempt<'metrics'> {
  const { seed, first, count } = trials;
  const result = emptyResult(request, 'cpu');
  const deferred: number[] = [];
  const engine = new Engine(machine, problemOf(request), 64, ARENAS.spare, true, count);
  const strands = strandsOf(request.shape);
  engine.draw(seed, count, (numbers) => multiplesOf(1, count, first, numbers));
  for (const run of tracedRuns(machine, request)) {
    for (let channel = run.first; channel < run.end; channel++) {
      const { a, b } = weightsOf(request.kFactor[channel], run.amplitude);
      const unsafe = engine.spectrum(
        { direct: run.matrix, scatter: run.scatter, strands, a, b },
        1e-9,
        errorLimit(1, 0),
      );
      if (unsafe.length > 0) deferred.push(channel);
      for (const metric of ['conditionNumber', 'effectiveDof'] as const) {
        engine.fromEigenvalues(metric, 0);
        result[metric][channel] = sumOf(engine.plane('metric') as Float64Array) / count;
      }
    }
  }
  return { result, deferred };
}
