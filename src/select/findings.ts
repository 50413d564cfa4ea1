// What only the rows that `keep` chose can warn of.
import { extrapolationWarnings } from '../sweep/checks/extrapolation.js';
import { type Tally } from '../sweep/compute/tally.js';
import { type Rows } from '../sweep/rows/columns.js';
import { Answer } from './answer.js';
import { type Query } from './query.js';
import { type RowSupply, reviewOf } from './review.js';
import { type LookOptions, secondLook } from './second-look/index.js';
import { unservedWarnings } from './unserved.js';

export type Findings = Pick<Tally, 'findings' | 'extrapolations' | 'review' | 'notes'>;

/** `notes` are those of the run so far. */
export async function findingsOf(
  query: Query,
  kept: Rows,
  supply: RowSupply,
  notes: string[],
  options: LookOptions,
): Promise<Findings> {
  const { signal } = options;
  const unserved = await unservedWarnings(query, kept, 'keep', signal);
  const review = await reviewOf(query, kept, supply, signal);
  if (kept.length === 0)
    return { review, notes, findings: ['keep: no row meets its conditions, so the result is empty', ...unserved] };
  const extrapolations = extrapolationWarnings(query.quantities, kept);
  const look = await secondLook(new Answer(query, kept), options);
  return {
    findings: [...unserved, ...extrapolations, ...look.warnings],
    extrapolations,
    review,
    notes: [...notes, ...look.notes],
  };
}
