// The rows that stay in doubt are computed as a whole sweep would compute them, so that they have its last bits.
import { DECIDING_ROWS } from '../../backends/cpu/compute/fading.js';
import { firstWhere } from '../../base/arrays.js';
import { type SearchBox } from './box.js';

/** Which other rows of its channel have a part in a row's last bits. */
export type Company = 'none' | 'deciding' | 'all';

export const companySize = (company: Company, { sharing }: SearchBox): number =>
  Math.min(sharing, { none: 0, deciding: DECIDING_ROWS, all: Infinity }[company]);

/** The rows of one request, in ascending order, and where the finalists are among them. */
export interface FinalRequest {
  rows: number[];
  finalists: number[];
}

/** The rows of the highest snr in each chain. */
function decidingRows({ levels, chains }: SearchBox, rows: Int32Array): number[] {
  const taken = new Map<number, number[]>();
  for (let i = rows.length - 1; i >= 0; i--) {
    const chain = chains.slots[rows[i]];
    const own = taken.get(chain) ?? taken.set(chain, []).get(chain)!;
    if (own.length === DECIDING_ROWS && levels[rows[i]] <= levels[own[DECIDING_ROWS - 1]]) continue;
    own.push(rows[i]);
    own.sort((a, b) => levels[b] - levels[a]).length = Math.min(own.length, DECIDING_ROWS);
  }
  return [...taken.values()].flat();
}

/** A sweep computes a large channel in several groups, which therefore share no request here. */
export function* finalRequestsOf(box: SearchBox, open: Int32Array, company: Company): Generator<FinalRequest> {
  const { plan, live, from, sharing } = box;
  const { grid, group, mostPoints } = plan;
  const between = (rows: Int32Array, start: number, end: number): Int32Array =>
    rows.subarray(...[start, end].map((edge) => firstWhere(rows.length, (i) => rows[i] >= edge)));
  const isCut = group < plan.sharing;
  let request: FinalRequest = { rows: [], finalists: [] };
  for (let next = 0; next < open.length;) {
    const start = isCut ? grid.align(from + open[next], group) - from : open[next] - (open[next] % sharing);
    const end = start + (isCut ? grid.extentsAt(from + start, group).reduce((a, b) => a * b, 1) : sharing);
    const own = new Set<number>();
    while (open[next] < end) own.add(open[next++]);
    const others = company === 'none' || own.size === end - start ? new Int32Array() : between(live, start, end);
    const added = [...(company === 'all' ? others : decidingRows(box, others))].filter((row) => !own.has(row));
    const rows = added.length > 0 ? [...own, ...added].sort((a, b) => a - b) : own;
    if (request.rows.length > 0 && (isCut || request.rows.length + own.size + added.length > mostPoints)) {
      yield request;
      request = { rows: [], finalists: [] };
    }
    for (const row of rows) {
      if (own.has(row)) request.finalists.push(request.rows.length);
      request.rows.push(row);
    }
  }
  if (request.rows.length > 0) yield request;
}
