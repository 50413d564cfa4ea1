// What only the rows that `keep` chose can warn of.
import { extrapolationWarnings } from '../sweep/checks/extrapolation.js';
import { type Tally } from '../sweep/compute/tally.js';
import { type Rows } from '../sweep/rows/columns.js';
import { type Query } from './query.js';
import { unservedWarnings } from './unserved.js';

export type Findings = Pick<Tally, 'findings' | 'extrapolations'>;

export async function findingsOf(query: Query, kept: Rows, signal?: AbortSignal): Promise<Findings> {
  const unserved = await unservedWarnings(query, kept, 'keep', signal);
  if (kept.length === 0)
    return { findings: ['keep: no row meets its conditions, so the result is empty', ...unserved] };
  const extrapolations = extrapolationWarnings(query.quantities, kept);
  return { findings: [...unserved, ...extrapolations], extrapolations };
}
