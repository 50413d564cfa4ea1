// Whether a run may go on with one that was stopped.
import { existsSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { InputError } from '../base/errors.js';
import { fingerprint } from '../compat/fingerprint.js';
import { saysGpuWasLeft } from '../compat/messages.js';
import { wasMisread } from '../compat/misread.js';
import { isOlder } from '../compat/version.js';
import { sameScenario } from '../scenario/identity.js';
import { restoreScenario } from '../scenario/resolved.js';
import { type Scenario } from '../scenario/scenario.js';
import { formatOf } from '../store/export.js';
import { sameFile } from '../store/files.js';
import { FORMAT_VERSION } from '../store/provenance.js';
import { readLines } from '../store/unfinished/journal.js';
import { journalOf, type Opening, type State } from '../store/unfinished/unfinished.js';
import { backendsOf, emptyTally } from '../sweep/compute/tally.js';
import { type Shard, type Span } from '../sweep/plan/plan.js';
import { holding } from './finished.js';

/** The run that wants the files. `paths` has the summary file, then the trials file if there is one. */
export interface Claimant {
  scenario: Scenario;
  paths: string[];
  span: Span;
  shard?: Shard;
}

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
  const { format, version = '0.1.0', span, headerBytes } = saved;
  if (format > FORMAT_VERSION) return `in format version ${format}`;
  const stored = saved.scenario
    ? restoreScenario(saved.scenario, journalOf(paths))
    : saved.fingerprint === fingerprint(scenario) && scenario;
  if (!stored || !sameScenario(stored, scenario)) return 'of a different scenario';
  if (await wasMisread({ scenario: stored, version })) return `by release ${version}, which misread this scenario,`;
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
export async function earlierBackend(claimant: Claimant): Promise<Opening['backend']> {
  if (!(await canResume(claimant, false).catch(() => false))) return undefined;
  const [first, ...entries] = readLines(journalOf(claimant.paths));
  const { tally = emptyTally() } = (entries.at(-1)?.record ?? {}) as Partial<State>;
  const { backend, version = '0.1.0' } = first.record as Opening;
  const saysSo = isOlder(version, '0.3.0') && saysGpuWasLeft(tally.notes);
  if (tally.leftGpu || saysSo) return 'cpu';
  return backend ?? backendsOf(tally.evaluated)[0];
}
