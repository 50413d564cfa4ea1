// What the journal of an unfinished run holds, and whether another run may go on with it.
import { existsSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { multiplesOf } from '../base/arrays.js';
import { type BackendName } from '../backends/backend.js';
import { GOING_ON } from '../backends/chain.js';
import { InputError } from '../base/errors.js';
import { fingerprint } from '../scenario/identity.js';
import { restoreScenario } from '../scenario/resolved.js';
import { type Scenario, type ScenarioValue } from '../scenario/scenario.js';
import { type Column, type Rows } from '../sweep/columns.js';
import { type Shard, type Span } from '../sweep/plan.js';
import { takeRows } from '../sweep/rows.js';
import { backendsOf, emptyTally, type Tally } from '../sweep/tally.js';
import { formatOf } from './export.js';
import { sameFile } from './files.js';
import { holding } from './finished.js';
import { encodeBatch } from './ipc.js';
import { readLines } from './journal.js';
import { servesFor } from './misread.js';
import { pack } from './pack.js';
import { FORMAT_VERSION } from './provenance.js';
import { type Stored } from './writer.js';

/** The journal's first line. */
export interface Opening {
  format: number;
  /** Release 0.1 wrote this in place of the next three. */
  fingerprint?: string;
  version?: string;
  scenario?: Record<string, ScenarioValue>;
  /** From the summary's folder. */
  trialsOut?: string;
  /** The one that was chosen. Release 0.1 did not write it. */
  backend?: BackendName;
  span: Span;
  /** For the summary file, then for the trials file if there is one. */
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

/** The run that wants the files. `paths` has the summary file, then the trials file if there is one. */
export interface Claimant {
  scenario: Scenario;
  paths: string[];
  span: Span;
  shard?: Shard;
}

export const journalOf = ([out]: string[]): string => `${out}.journal`;

function isTrialsFileOf({ trialsOut, headerBytes }: Opening, paths: string[]): boolean {
  if (headerBytes.length < 2 || paths.length < 2) return false;
  return trialsOut === undefined || sameFile(`${resolve(dirname(paths[0]), trialsOut)}.partial`, `${paths[1]}.partial`);
}

/** What keeps this run from going on with the one that wrote the journal. */
async function obstacleIn(
  saved: Opening,
  last: State | undefined,
  { scenario, paths, span: own, shard }: Claimant,
): Promise<string | undefined> {
  const { format, span, headerBytes } = saved;
  if (format > FORMAT_VERSION) return `in format version ${format}`;
  const stored = saved.scenario
    ? restoreScenario(saved.scenario, journalOf(paths))
    : saved.fingerprint === fingerprint(scenario) && scenario;
  if (!stored || !(await servesFor(stored, saved.version ?? '0.1.0', scenario))) return 'of a different scenario';
  if (headerBytes.length < paths.length) return 'without --trials-out';
  const trialsOut = saved.trialsOut
    ? `--trials-out ${join(dirname(paths[0]), saved.trialsOut)}`
    : 'another --trials-out';
  if (headerBytes.length > 1 && !isTrialsFileOf(saved, paths)) return `with ${trialsOut}`;
  if (span.from !== own.from || span.to !== own.to) return 'of a different shard';
  if (paths.length === 1 || existsSync(`${paths[1]}.partial`)) return undefined;
  // The trials file takes its name first, and the run may have died just after.
  const named =
    last?.cursor === span.to && formatOf(paths[1]) === 'arrow' && (await holding(paths[1], 'trials', scenario, shard));
  return named ? undefined : `with ${trialsOut}, whose .partial file is missing,`;
}

/** Refuses if starting would discard work that an earlier run finished. Resolves to whether that run can be resumed. */
export async function canResume(claimant: Claimant, force: boolean): Promise<boolean> {
  const { paths } = claimant;
  const [first, ...entries] = readLines(journalOf(paths));
  const saved = first?.record as Opening | undefined;
  const begun = (entries.length > 0 || existsSync(`${paths[0]}.blocks`)) && existsSync(`${paths[0]}.partial`);
  const obstacle =
    saved && begun ? await obstacleIn(saved, entries.at(-1)?.record as State | undefined, claimant) : undefined;
  if (obstacle && !force) {
    throw new InputError(
      `${paths[0]}: an unfinished run ${obstacle} is there. Finish it, add --force to discard it, or give another --out`,
    );
  }
  const own = !saved ? 0 : isTrialsFileOf(saved, paths) ? 2 : 1;
  for (const path of force ? [] : paths.slice(own)) {
    if (statSync(`${path}.partial`, { throwIfNoEntry: false })?.size)
      throw new InputError(
        `${path}.partial: it holds another unfinished run, or has lost its journal. Finish that run, add --force to discard it, or give another name`,
      );
  }
  return Boolean(saved && begun && !obstacle);
}

/** The back end of the unfinished run that this one would go on with. One that had to leave its GPU was on the CPU. */
export async function earlierBackend(claimant: Claimant): Promise<BackendName | undefined> {
  if (!(await canResume(claimant, false).catch(() => false))) return undefined;
  const [first, ...entries] = readLines(journalOf(claimant.paths));
  const { tally = emptyTally() } = (entries.at(-1)?.record ?? {}) as Partial<State>;
  if (tally.notes.some((text) => text.includes(GOING_ON))) return 'cpu';
  return (first.record as Opening).backend ?? backendsOf(tally.evaluated)[0];
}

const ROWS_IN_LINE = 2 ** 16;

/** The whole journal of a run with `keep`. */
export function* selectionLines(
  opening: Opening,
  state: State,
  columns: Column[],
  rows: Rows,
): Iterable<Opening | JournalEntry> {
  yield* [opening, { ...state, blocks: [[]] }];
  for (let first = 0; first < rows.length; first += ROWS_IN_LINE) {
    const some = takeRows(rows, multiplesOf(1, Math.min(ROWS_IN_LINE, rows.length - first), first));
    yield { ...state, blocks: [[]], candidates: Buffer.concat(encodeBatch(pack(columns, some))).toString('base64') };
  }
}
