// What only the rows that `keep` chose can warn of.
import { type Rows } from '../sweep/columns.js';
import { extrapolationWarnings } from '../sweep/extrapolation.js';
import { type Query } from './query.js';
import { unservedWarnings } from './unserved.js';

export async function findingsOf(query: Query, kept: Rows, signal?: AbortSignal): Promise<string[]> {
  const unserved = await unservedWarnings(query, kept, 'keep', signal);
  if (kept.length === 0) return ['keep: no row meets its conditions, so the result is empty', ...unserved];
  return [...unserved, ...extrapolationWarnings(query.quantities, kept)];
}
