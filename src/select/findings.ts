// What only the rows that `keep` chose can warn of.
import { extrapolationWarnings } from '../sweep/checks/extrapolation.js';
import { type Tally } from '../sweep/compute/tally.js';
import { type Rows } from '../sweep/rows/columns.js';
import { type Query } from './query.js';
import { type RowSupply, reviewOf } from './review.js';
import { unservedWarnings } from './unserved.js';

export type Findings = Pick<Tally, 'findings' | 'extrapolations' | 'review'>;

export async function findingsOf(query: Query, kept: Rows, supply: RowSupply, signal?: AbortSignal): Promise<Findings> {
  const unserved = await unservedWarnings(query, kept, 'keep', signal);
  const review = await reviewOf(query, kept, supply, signal);
  if (kept.length === 0)
    return { review, findings: ['keep: no row meets its conditions, so the result is empty', ...unserved] };
  const extrapolations = extrapolationWarnings(query.quantities, kept);
  return { findings: [...unserved, ...extrapolations], extrapolations, review };
}
