// Runs a scenario into result files. The same call goes on with a run that was stopped.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { type Traffic } from '../backends/gpu/protocol.js';
import { InputError, messageOf } from '../errors.js';
import { fingerprint } from '../scenario/resolved.js';
import { type Scenario } from '../scenario/scenario.js';
import { grouped } from '../scenario/wording.js';
import { Checkpoint } from '../store/checkpoint.js';
import { alreadyThere, isDiskFull, isTaken, makeFolderFor, sameFile } from '../store/files.js';
import { lock } from '../store/lock.js';
import { type Provenance } from '../store/provenance.js';
import { ResultFile } from '../store/reader.js';
import { bestOf, type Row } from '../store/row.js';
import { diskWarnings, expectedBytes } from '../store/size.js';
import { type Evaluated, noTrials } from '../sweep/batch.js';
import { summaryColumns } from '../sweep/columns.js';
import { Plan, type Shard } from '../sweep/plan.js';
import { type Dropped, emptyGridError } from '../sweep/survey.js';
import { Sweeper, type SweepOptions } from '../sweep/sweeper.js';
import { addTallies, computersOf, emptyTally, type Tally } from '../sweep/tally.js';

export interface RunOptions extends SweepOptions {
  /** The default is `results/NAME.arrow`. */
  out?: string;
  /** A file with one row for each trial. */
  trialsOut?: string;
  /** Replace a finished result, or discard an unfinished run of something else. */
  force?: boolean;
}

export interface RunResult {
  name: string;
  out: string;
  trialsOut?: string;
  /** The file already held this scenario, and nothing was computed. */
  upToDate: boolean;
  points: number;
  dropped: number;
  droppedBy: Dropped;
  /** The points that an earlier, stopped run had finished. */
  resumed: number;
  seconds: number;
  /** The trials that each back end computed in this call. */
  evaluated: Evaluated;
  /** What computed the file's rows, such as `cpu` or `gpu+cpu`. */
  backend: string;
  device: string;
  /** The row of highest capacity. */
  best?: Row;
  /** What passed between host and device, if a GPU was used. */
  traffic?: Traffic;
}

/** A scenario's name is text, never a path. */
export const fileStem = ({ name }: Scenario): string =>
  name
    .replace(/[^\p{L}\p{N} _.,+=@()-]+/gu, '_')
    .replace(/^[. -]+/, '')
    .slice(0, 60) || 'scenario';

export const defaultOut = (scenario: Scenario, shard?: Shard): string =>
  join('results', `${fileStem(scenario)}${shard ? `.shard-${shard.index}-of-${shard.count}` : ''}.arrow`);

export function resultOf(scenario: Scenario, out: string, tally: Tally, rest: Partial<RunResult>): RunResult {
  const { points, dropped } = tally;
  const counts = { points, dropped: dropped.overlap + dropped.where, droppedBy: dropped, resumed: 0 };
  return {
    name: scenario.name,
    out,
    upToDate: false,
    ...counts,
    seconds: 0,
    evaluated: noTrials(),
    ...computersOf(tally),
    ...rest,
  };
}

/** What the finished file at `path` says of itself, if it holds this scenario and shard. */
export async function holding(
  path: string,
  kind: Provenance['kind'],
  scenario: Scenario,
  shard?: Shard,
): Promise<Provenance | undefined> {
  const file = await ResultFile.open(path).catch(() => undefined);
  if (file?.provenance.kind !== kind) return undefined;
  const { provenance } = file;
  const sameShard = provenance.shard?.index === shard?.index && provenance.shard?.count === shard?.count;
  return sameShard && fingerprint(provenance.scenario) === fingerprint(scenario) ? provenance : undefined;
}

/** Returns the finished result if it is up to date, and refuses if something else is in the way. */
async function finished(
  scenario: Scenario,
  [out, trialsOut]: string[],
  { force, shard }: RunOptions,
): Promise<Provenance | undefined> {
  const [hasOut, hasTrials] = [out, trialsOut].map((path) => path !== undefined && isTaken(path, [scenario.file]));
  if (force) return undefined;
  const other = 'it holds a different scenario, or is no whole result';
  if (hasTrials && !(await holding(trialsOut, 'trials', scenario, shard))) throw alreadyThere(trialsOut, other);
  if (!hasOut) return undefined;
  const provenance = await holding(out, 'summary', scenario, shard);
  if (!provenance) throw alreadyThere(out, other);
  if (trialsOut !== undefined && !hasTrials)
    throw alreadyThere(out, `it is finished, and ${trialsOut} needs the sweep to run again`);
  return provenance;
}

export async function run(scenario: Scenario, options: RunOptions = {}): Promise<RunResult> {
  const started = performance.now();
  const { out = defaultOut(scenario, options.shard), trialsOut } = options;
  const paths = trialsOut === undefined ? [out] : [out, trialsOut];
  if (trialsOut !== undefined && (trialsOut === '-' || sameFile(out, trialsOut)))
    throw new InputError('--trials-out: the trials need a file of their own. Give another name');
  const plan = new Plan(scenario, trialsOut !== undefined);
  const span = plan.spanOf(options.shard);
  const done = (tally: Tally, rest: Partial<RunResult>): RunResult =>
    resultOf(scenario, out, tally, { trialsOut, seconds: (performance.now() - started) / 1000, ...rest });

  let existing = await finished(scenario, paths, options);
  if (existing) return done(existing, { upToDate: true });
  const checkpoint = new Checkpoint(plan, paths, span, options.shard && { ...options.shard, ...span });
  const sweeper = await Sweeper.open(plan, options, checkpoint.stash);
  const releases: (() => void)[] = [];
  try {
    for (const path of paths) {
      await makeFolderFor(path);
      releases.push(await lock(path));
    }
    // Another run may have finished while this one was starting.
    existing = await finished(scenario, paths, options);
    if (existing) return done(existing, { upToDate: true });
    for (const warning of diskWarnings(paths, expectedBytes(plan, options.shard?.count))) options.onNote?.(warning);
    const fresh = await compute(sweeper, checkpoint, span.to, options);
    const { tally } = checkpoint.state;
    const { evaluated } = fresh.tally;
    const resumed = tally.points - fresh.tally.points;
    return done(tally, {
      resumed,
      evaluated: { ...evaluated, cpu: Math.max(0, evaluated.cpu - sweeper.meter.recalled) },
      traffic: sweeper.choice.gpu?.traffic,
      best: resumed > 0 ? await bestIn(out) : fresh.best,
    });
  } catch (error) {
    if (!isDiskFull(error)) throw error;
    const kept = existsSync(`${out}.journal`) ? ' to go on from here' : '';
    throw new Error(
      `${out}: there is no room to write (${messageOf(error)}). Free some disk space, then run the same command${kept}`,
      { cause: error },
    );
  } finally {
    await Promise.all([sweeper.close(), checkpoint.close()]);
    for (const release of releases) release();
  }
}

async function compute(
  sweeper: Sweeper,
  checkpoint: Checkpoint,
  end: number,
  { force = false, shard, onNote }: RunOptions,
): Promise<{ tally: Tally; best?: Row }> {
  const { scenario } = sweeper.plan;
  const columns = summaryColumns(scenario);
  if (await checkpoint.open(force)) onNote?.('the unfinished file has a torn batch, which will be computed again');
  const {
    cursor,
    seconds,
    tally: { points },
  } = checkpoint.state;
  const { stash } = checkpoint;
  if (points > 0 || !stash.empty)
    onNote?.(`resuming after ${grouped(points)} finished points${stash.empty ? '' : ' and part of the next'}`);

  let tally = emptyTally();
  let best: Row | undefined;
  try {
    for await (const step of sweeper.steps({ from: cursor, to: end }, { seconds, points })) {
      await checkpoint.append(step);
      tally = addTallies(tally, step.tally);
      best = bestOf(best, columns, step.summary);
    }
    if (!shard && checkpoint.state.tally.points === 0) throw emptyGridError(scenario, checkpoint.state.tally.dropped);
  } catch (error) {
    // A scenario that must be changed cannot be resumed.
    if (error instanceof InputError || (checkpoint.state.tally.points === 0 && stash.empty)) await checkpoint.discard();
    throw error;
  }
  await checkpoint.finish();
  return { tally, best };
}

async function bestIn(path: string): Promise<Row | undefined> {
  const file = await ResultFile.open(path);
  let best: Row | undefined;
  for await (const rows of file.rows()) best = bestOf(best, file.columns, rows);
  return best;
}
