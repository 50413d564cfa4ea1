// A worker thread. Beside the CPU back end's own requests it takes whole batches, from their box to their checksum, so
// that the main thread does no work for each row.
import pLimit from 'p-limit';
import { type Evaluate } from '../backends/backend.js';
import { onOneThread } from '../backends/cpu/planner.js';
import { serve, type Thread } from '../backends/cpu/threads/thread.js';
import { Dispatcher } from '../backends/dispatch.js';
import { GpuError } from '../backends/gpu/remedies.js';
import { REFERENCE } from '../backends/reference/index.js';
import { Scratch } from '../base/scratch.js';
import { buildScenario } from '../scenario/build.js';
import { nearestQuery } from '../select/nearest.js';
import { keepLocation, queryOf } from '../select/query.js';
import { Plan, type Span } from '../sweep/plan/plan.js';
import { Quantities } from '../sweep/quantities/quantities.js';
import { BatchDriver } from './driver.js';
import { Feeder } from './queue/feeder.js';
import { type TaskContext, type ThreadBatch } from './queue/protocol.js';

const scratch = new Scratch(2 ** 22);

interface Setup {
  driver: BatchDriver;
  feeder?: Feeder;
}

const setups = new WeakMap<TaskContext, Setup>();

function setupFor(context: TaskContext, thread: Thread): Setup {
  const { source, survey, keepTrials, conditions, seeksNearest, backend, gpu, company } = context;
  const scenario = buildScenario(source.file, source.name, source.entries);
  const quantities = new Quantities(scenario);
  const kept = scenario.keep && queryOf(quantities, scenario.keep, keepLocation(scenario), conditions);
  const query = seeksNearest ? nearestQuery(kept!) : kept;
  const plan = new Plan(quantities, survey, keepTrials);
  const feeder = gpu && new Feeder(thread, gpu);
  const compiles = gpu ? gpu.share === 'search' : backend === 'cpu';
  return {
    driver: new BatchDriver(
      { plan, query },
      { company, compile: compiles ? thread.withMachine : undefined, device: feeder?.searchDevice },
    ),
    feeder,
  };
}

async function batch(span: Span, thread: Thread): Promise<ThreadBatch> {
  const context = thread.context as TaskContext;
  if (!setups.has(context)) setups.set(context, setupFor(context, thread));
  const { driver, feeder } = setups.get(context)!;
  const notes: string[] = [];
  const own = context.backend === 'reference' ? [REFERENCE] : [onOneThread(thread.run), REFERENCE];
  // The CPU takes one request at a time, since they would take turns at the same memory.
  const limit = pLimit(feeder ? Infinity : 1);
  const evaluate: Evaluate = (request) =>
    limit(() => new Dispatcher(feeder?.backendsFor(request) ?? own, (text) => notes.push(text)).evaluate(request));
  try {
    const packed = await driver.compute(span, evaluate, scratch.reuse());
    if (packed.overflowed) notes.push('some points are too close for the GPU to tell apart, so cpu sifts them');
    return { ...packed, trials: [...packed.trials], notes };
  } catch (error) {
    if (error instanceof GpuError) await feeder?.host.reject(error.message);
    throw error;
  }
}

serve({ batch });
