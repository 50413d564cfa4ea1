// What the journal of an unfinished run holds.
import { type BackendName } from '../../backends/result.js';
import { multiplesOf } from '../../base/arrays.js';
import { type ScenarioValue } from '../../scenario/scenario.js';
import { type Tally } from '../../sweep/compute/tally.js';
import { type Span } from '../../sweep/plan/plan.js';
import { type Column, type Rows } from '../../sweep/rows/columns.js';
import { takeRows } from '../../sweep/rows/rows.js';
import { encodeBatch } from '../formats/ipc.js';
import { pack } from '../formats/pack.js';
import { type Stored } from '../writer.js';

/** The journal's first line. */
export interface Opening {
  format: number;
  /** Release 0.1 wrote this in place of the next three. */
  fingerprint?: string;
  version?: string;
  scenario?: Record<string, ScenarioValue>;
  /** The path of the trials file, from the summary's folder. */
  trialsOut?: string;
  /** The one that was chosen. Release 0.1 did not write it. */
  backend?: BackendName | 'auto';
  span: Span;
  /** The header's bytes in the summary file, and then in the trials file if there is one. */
  headerBytes: number[];
  name: string;
  description: string;
}

export interface State {
  cursor: number;
  /** The estimated cost of what is done. */
  seconds: number;
  tally: Tally;
}

/** Under `keep`, every line has the same state, and `candidates`: some of the rows that may still win, as a record batch in base64. */
export type JournalEntry = State & { blocks: Stored[][]; candidates?: string };

export const journalOf = ([out]: string[]): string => `${out}.journal`;

const ROWS_IN_LINE = 2 ** 16;

/** The whole journal of a run with `keep`. */
export function* selectionLines(
  opening: Opening | string,
  state: State,
  columns: Column[],
  rows: Rows,
): Iterable<Opening | string | JournalEntry> {
  yield* [opening, { ...state, blocks: [[]] }];
  for (let first = 0; first < rows.length; first += ROWS_IN_LINE) {
    const some = takeRows(rows, multiplesOf(1, Math.min(ROWS_IN_LINE, rows.length - first), first));
    yield { ...state, blocks: [[]], candidates: Buffer.concat(encodeBatch(pack(columns, some))).toString('base64') };
  }
}
