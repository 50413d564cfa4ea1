import { type BackendName } from '../backends/result.js';
import { axesOf, isExact } from '../scenario/lookup.js';
import { type Scenario } from '../scenario/scenario.js';
import { diskWarnings, expectedBytes } from '../store/size.js';
import { warn } from '../sweep/checks/warnings.js';
import { type Dropped } from '../sweep/compute/tally.js';
import { estimatedSeconds } from './estimate.js';
import { defaultOut } from './outcome.js';
import { prepare, type RunOptions } from './run.js';
import { Sweeper } from './sweeper.js';

/** The counts are of the whole scenario, with or without a shard. */
export interface DryRun {
  name: string;
  out: string;
  /** The number of values on each axis. */
  axes: Record<string, number>;
  grid: number;
  points: number;
  dropped: number;
  droppedBy: Dropped;
  trials: number;
  /** False if the grid was too large to count, and was sampled. */
  exact: boolean;
  /** Receive by transmit ports, such as `4×2`. */
  matrices: string[];
  bytes: number;
  trialsBytes?: number;
  /** A rough guess at the time that this call's part takes on `cpu`. */
  seconds: number;
  backend: BackendName;
  device: string;
  warnings: string[];
}

/** What `run` would do. It checks the scenario and chooses the back end, but computes and writes nothing. */
export async function dryRun(input: Scenario, options: RunOptions = {}): Promise<DryRun> {
  const { plan, query, warnings } = await prepare(input, options);
  const { scenario } = plan;
  const { out = defaultOut(scenario, options.shard), trialsOut } = options;
  const sweeper = await Sweeper.open({ plan, query }, options);
  await sweeper.choice.cards?.settled();
  const { name: backend, devices } = sweeper.backend;
  await sweeper.close();
  const paths = out === '-' ? [] : trialsOut === undefined ? [out] : [out, trialsOut];
  warn(diskWarnings(paths, expectedBytes(plan, options.shard?.count)), options.onNote);

  const { points, dropped, trials, shapes, exact } = plan.survey;
  const [bytes, trialsBytes] = expectedBytes(plan);
  return {
    name: scenario.name,
    out,
    axes: Object.fromEntries(axesOf(scenario).map(({ key, values }) => [key, values.length])),
    grid: plan.grid.size,
    points: Math.round(points),
    dropped: plan.grid.size - Math.round(points),
    droppedBy: {
      ...dropped,
      ...Object.fromEntries(Object.entries(dropped).map(([why, count]) => [why, Math.round(count)])),
    },
    trials: isExact(scenario) ? 0 : Math.round(trials),
    exact,
    matrices: shapes.map((shape) => shape.join('×')),
    bytes,
    trialsBytes: trialsOut === undefined ? undefined : trialsBytes,
    seconds: estimatedSeconds({ plan, query }, sweeper.choice.cpu, options.shard?.count),
    backend,
    device: devices.join('; '),
    warnings,
  };
}
