// One batch from its span to what is written, on whichever thread.
import { keepBatch } from '../select/keep.js';
import { type Query } from '../select/query.js';
import { packBatch, type PackedBatch } from '../store/pack.js';
import { computeBatch, type Evaluate } from '../sweep/batch.js';
import { type Plan, type Span } from '../sweep/plan.js';

export async function finishBatch(
  plan: Plan,
  query: Query | undefined,
  span: Span,
  evaluate: Evaluate,
): Promise<PackedBatch> {
  const tile = plan.quantitiesOf(span);
  const batch = await (query ? keepBatch(plan, query, tile, evaluate) : computeBatch(plan, tile, evaluate));
  return packBatch(plan.scenario, plan.keepTrials, batch, plan.secondsOf(tile));
}
