// One batch from its span to what is written, on whichever thread.
import { withScratchNow } from '../base/scratch.js';
import { keepBatch } from '../select/keep.js';
import { type Query } from '../select/query.js';
import { packBatch, type PackedBatch } from '../store/pack.js';
import { assembled, type Batch, computeTile, type Evaluate } from '../sweep/batch.js';
import { type Plan, type Span } from '../sweep/plan.js';

export async function finishBatch(
  plan: Plan,
  query: Query | undefined,
  span: Span,
  evaluate: Evaluate,
): Promise<PackedBatch> {
  const tile = plan.quantitiesOf(span);
  const packed = (batch: Batch): PackedBatch => packBatch(plan.scenario, plan.keepTrials, batch, plan.secondsOf(tile));
  if (query) return packed(await keepBatch(plan, query, tile, evaluate));
  const { computed, totals } = await computeTile(plan, tile, evaluate);
  // A trials file's rows are made later, from the summary's columns.
  return plan.keepTrials
    ? packed(assembled(computed, totals))
    : withScratchNow(() => packed(assembled(computed, totals)));
}
