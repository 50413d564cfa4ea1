// A worker thread. Beside the CPU back end's own requests it takes whole batches, from their box to their checksum, so
// that the main thread does no work for each row.
import pLimit from 'p-limit';
import { onOneThread } from '../backends/cpu/planner.js';
import { serve, type Thread } from '../backends/cpu/threads/thread.js';
import { Dispatcher } from '../backends/dispatch.js';
import { REFERENCE } from '../backends/reference/index.js';
import { Scratch } from '../base/scratch.js';
import { buildScenario } from '../scenario/build.js';
import { type SearchDevice } from '../search/device-sieve.js';
import { keepLocation, queryOf } from '../select/query.js';
import { Plan, type Span } from '../sweep/plan/plan.js';
import { Quantities } from '../sweep/quantities/quantities.js';
import { BatchDriver } from './driver.js';
import { type TaskContext, type ThreadBatch } from './sweeper.js';

const scratch = new Scratch(2 ** 21);
const drivers = new WeakMap<TaskContext, BatchDriver>();

function driverFor(context: TaskContext, thread: Thread): BatchDriver {
  if (drivers.has(context)) return drivers.get(context)!;
  const { source, survey, keepTrials, conditions, backend, adapter } = context;
  const scenario = buildScenario(source.file, source.name, source.entries);
  const quantities = new Quantities(scenario);
  const query = scenario.keep && queryOf(quantities, scenario.keep, keepLocation(scenario), conditions);
  const plan = new Plan(quantities, survey, keepTrials);
  const device = adapter && { ...adapter, sift: thread.ask as SearchDevice['sift'] };
  const driver = new BatchDriver({ plan, query }, backend === 'reference' ? undefined : thread.withMachine, device);
  drivers.set(context, driver);
  return driver;
}

async function batch(span: Span, thread: Thread): Promise<ThreadBatch> {
  const context = thread.context as TaskContext;
  const notes: string[] = [];
  const backends = context.backend === 'reference' ? [REFERENCE] : [onOneThread(thread.run), REFERENCE];
  const dispatcher = new Dispatcher(backends, { note: (text) => notes.push(text) });
  // One request at a time, since they would take turns at the same memory.
  const alone = pLimit(1);
  const packed = await driverFor(context, thread).compute(
    span,
    (request) => alone(() => dispatcher.evaluate(request)),
    scratch.reuse(),
  );
  if (packed.overflowed) notes.push('some points are too close for the GPU to tell apart, so cpu sifts them');
  return { ...packed, trials: [...packed.trials], notes };
}

serve({ batch });
