// Sends a block to the kernels for its kind of job.
import { type Block, type BlockResult } from '../blocks.js';
import { meetDemands } from './demands.js';
import { evaluateFading } from './fading.js';
import { evaluateLineOfSight } from './line-of-sight.js';
import { evaluateMetrics } from './metrics.js';
import { type Compile } from './program.js';

export function evaluateBlock(withMachine: Compile, block: Block): BlockResult {
  const { job } = block;
  if (job.demands) return { outcome: meetDemands(job), windows: [] };
  if (job.metrics) return { outcome: withMachine((machine) => evaluateMetrics(machine, block)), windows: [] };
  if (job.fading) return withMachine((machine) => evaluateFading(machine, block));
  return { outcome: withMachine((machine) => evaluateLineOfSight(machine, job)), windows: [] };
}
