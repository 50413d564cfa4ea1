// A worker thread. Beside the CPU back end's own requests it takes whole batches, from their tile to their checksum, so
// that the main thread does no work for each row.
import pLimit from 'p-limit';
import { arenaOf } from '../../kernels/simd/arena.js';
import { type Job, type Outcome } from '../backends/backend.js';
import { type Block, type BlockResult, evaluateInBlocks } from '../backends/blocks.js';
import { Chain } from '../backends/chain.js';
import { serve, type Thread } from '../backends/cpu/thread.js';
import { byReceiver, problemOf } from '../backends/job.js';
import { ReferenceBackend } from '../backends/reference/index.js';
import { withScratch } from '../base/scratch.js';
import { buildScenario } from '../scenario/build.js';
import { keepPlace, type Query, queryOf } from '../select/query.js';
import { type PackedBatch } from '../store/pack.js';
import { Plan, type Span } from '../sweep/plan.js';
import { finishBatch } from './batch.js';
import { type PlanContext } from './sweeper.js';

let plan: Plan | undefined;
let query: Query | undefined;

async function batch(span: Span, thread: Thread): Promise<PackedBatch & { notes: string[] }> {
  const { scenario, survey, keepTrials, conditions, backend } = thread.context as PlanContext;
  plan ??= new Plan(buildScenario(scenario.file, scenario.name, scenario.entries), survey, keepTrials);
  query ??= plan.scenario.keep && queryOf(plan.scenario, plan.scenario.keep, keepPlace(plan.scenario), conditions);
  const notes: string[] = [];
  const reference = new ReferenceBackend();
  const run = async (block: Block): Promise<BlockResult> => thread.evaluateBlock(block);
  const evaluate = (job: Job): Promise<Outcome> =>
    byReceiver(job, 'cpu', (part) =>
      evaluateInBlocks(part, 'cpu', { size: arenaOf(problemOf(part)).block, width: 1, run }),
    );
  const cpu = new Chain({ ...reference, name: 'cpu', evaluate, close: reference.close }, reference, {
    note: (text) => notes.push(text),
  });

  // One job at a time, since they would take turns at the same memory.
  const alone = pLimit(1);
  const packed = await finishBatch(plan, query, span, (job) =>
    alone(() => (backend === 'cpu' ? cpu : reference).evaluate(job)),
  );
  return { ...packed, trials: [...packed.trials], notes };
}

serve({ batch: (span: Span, thread) => withScratch(() => batch(span, thread)) });
