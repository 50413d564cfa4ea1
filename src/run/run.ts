// Runs a scenario into result files. The same call goes on with a run that was stopped.
import { existsSync } from 'node:fs';
import { BACKEND_NAMES } from '../backends/result.js';
import { InputError, messageOf, withSentence } from '../base/errors.js';
import { grouped } from '../base/wording.js';
import { inputsOf, tableNotes } from '../scenario/lookup.js';
import { checkedScenario, passing } from '../scenario/read/load.js';
import { type Scenario } from '../scenario/scenario.js';
import { Answer } from '../select/answer.js';
import { keptQuery, querySlips } from '../select/query.js';
import { checkRoom, formatOf, isOpaque } from '../store/export.js';
import { alreadyThere, isDiskFull, isTaken, sameFile } from '../store/files.js';
import { type Provenance } from '../store/provenance.js';
import { ResultFile } from '../store/reader.js';
import { bestOf, better, type Row } from '../store/row.js';
import { diskWarnings, expectedBytes, mostKept } from '../store/size.js';
import { Checkpoint } from '../store/unfinished/checkpoint.js';
import { LockLost } from '../store/unfinished/lock.js';
import { closingWarnings, warn, type Warnings, warningsOf } from '../sweep/checks/warnings.js';
import { addTallies, emptyTally, type Evaluated, type Tally } from '../sweep/compute/tally.js';
import { Plan, type Span } from '../sweep/plan/plan.js';
import { checkNotEmpty } from '../sweep/plan/survey.js';
import { type Rows } from '../sweep/rows/columns.js';
import { finishedColumns } from '../sweep/rows/means.js';
import { joinRows } from '../sweep/rows/rows.js';
import { type Task } from './driver.js';
import { holding, inTheWay } from './finished.js';
import { defaultOut, resultOf, type RunResult } from './outcome.js';
import { canResume, type Claimant, earlierBackend } from './resume.js';
import { Sweeper, type SweepOptions } from './sweeper.js';

export interface RunOptions extends SweepOptions {
  /** The default is `results/NAME.arrow`. */
  out?: string;
  /** A file with one row for each trial. */
  trialsOut?: string;
  /** Replace a finished result, or discard an unfinished run of something else. */
  force?: boolean;
}

/** Returns the finished result if it is up to date, and refuses if something else is in the way. */
async function finished(
  scenario: Scenario,
  [out, trialsOut]: string[],
  { force, shard }: RunOptions,
): Promise<Provenance | undefined> {
  const [hasOut, hasTrials] = [out, trialsOut].map((path) => path !== undefined && isTaken(path, inputsOf(scenario)));
  if (force) return undefined;
  // A run that stopped between its two conversions goes on.
  const converting = hasTrials && !hasOut && existsSync(`${trialsOut}.partial`) && isOpaque(trialsOut);
  if (hasTrials && !converting && !(await holding(trialsOut, 'trials', scenario, shard)))
    throw await inTheWay(trialsOut, scenario);
  if (!hasOut) return undefined;
  const provenance = await holding(out, 'summary', scenario, shard);
  if (!provenance) throw await inTheWay(out, scenario);
  if (trialsOut !== undefined && !hasTrials)
    throw alreadyThere(out, `it is finished, and ${trialsOut} needs the sweep to run again`);
  return provenance;
}

function checkSheets({ scenario, survey }: Plan, { out, trialsOut, shard }: RunOptions): void {
  const share = 1 / (shard?.count ?? 1);
  const rows = Math.min(share * survey.points, mostKept(scenario));
  if (out) checkRoom(out, Math.round(rows), 'Keep fewer with keep');
  if (trialsOut) checkRoom(trialsOut, Math.round(share * survey.trials), 'Take fewer trials');
}

/** Tells the listener what a finished file has kept. */
async function recallAnswer(out: string, { query }: Task, { shard, signal, onAnswer }: RunOptions): Promise<void> {
  if (!query || !onAnswer || shard || formatOf(out) !== 'arrow') return;
  const batches: Rows[] = [];
  const file = await ResultFile.open(out);
  for await (const rows of file.rows(signal)) batches.push(rows);
  onAnswer(new Answer(query, joinRows(batches), file.provenance.review));
}

export interface Prepared extends Task, Warnings {
  span: Span;
}

/** Checks all that can be checked of a scenario, and warns of the rest. */
export async function prepare(input: Scenario, options: RunOptions): Promise<Prepared> {
  const { trialsOut, shard, signal, onNote } = options;
  const keepTrials = trialsOut !== undefined;
  const plan = await passing(await checkedScenario(input), (each) => Plan.of(each, { keepTrials, signal }));
  const { scenario } = plan;
  const query = await keptQuery(plan.quantities, signal);
  checkSheets(plan, options);
  for (const text of tableNotes(scenario)) onNote?.(text);
  const slips = query ? querySlips(query, () => 'keep') : [];
  const span = await plan.spanOf(shard, signal);
  const { warnings, nearField } = await warningsOf(plan, signal);
  const reuse =
    options.reuse === undefined
      ? undefined
      : await (await import('./reuse/index.js')).openReuse(options.reuse, { plan, query }, options);
  return { plan, query, reuse, span, warnings: warn([...warnings, ...slips], onNote), nearField };
}

function pathsOf(
  scenario: Scenario,
  { shard, out = defaultOut(scenario, shard), trialsOut, onNote }: RunOptions,
): string[] {
  if (trialsOut !== undefined && (trialsOut === '-' || sameFile(out, trialsOut)))
    throw new InputError('--trials-out: the trials need a file of their own. Give another name');
  const paths = trialsOut === undefined ? [out] : [out, trialsOut];
  if (shard && paths.some((path) => formatOf(path) !== 'arrow'))
    warn(['--out: merge joins only Arrow parts. Give the merged file this ending'], onNote);
  return paths;
}

export async function run(input: Scenario, options: RunOptions = {}): Promise<RunResult> {
  const started = performance.now();
  const task = await prepare(input, options);
  const { plan, span, warnings, nearField } = task;
  const { scenario } = plan;
  const paths = pathsOf(scenario, options);
  const [out, trialsOut] = paths;
  const done = (tally: Tally, rest: Partial<RunResult>): RunResult => {
    warn(closingWarnings(tally), options.onNote);
    return resultOf(scenario, out, tally, {
      trialsOut,
      warnings,
      seconds: (performance.now() - started) / 1000,
      ...rest,
    });
  };

  let existing = await finished(scenario, paths, options);
  if (existing) await recallAnswer(out, task, options);
  if (existing) return done(existing, { upToDate: true });
  const checkpoint = new Checkpoint(
    plan,
    { warnings, nearField },
    paths,
    span,
    options.shard && { ...options.shard, ...span },
  );
  const claimant = { scenario, paths, span, shard: options.shard };
  const sweeper = await Sweeper.open(task, options, checkpoint.savedBlocks, await earlierBackend(claimant));
  try {
    await checkpoint.lock();
    // Another run may have finished while this one was starting.
    existing = await finished(scenario, paths, options);
    if (existing) return done(existing, { upToDate: true });
    warn(diskWarnings(paths, expectedBytes(plan, options.shard?.count)), options.onNote);
    const fresh = await compute(sweeper, checkpoint, claimant, options);
    const { tally } = checkpoint.state;
    const { evaluated } = fresh.tally;
    return done(tally, {
      resumed: tally.points - fresh.tally.points,
      evaluated: Object.fromEntries(
        BACKEND_NAMES.map((name) => [name, Math.max(0, evaluated[name] - sweeper.meter.recalled[name])]),
      ) as Evaluated,
      traffic: sweeper.choice.cards?.traffic,
      best: fresh.best,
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
  }
}

async function compute(
  sweeper: Sweeper,
  checkpoint: Checkpoint,
  claimant: Claimant,
  { force = false, shard, signal, onNote }: RunOptions,
): Promise<{ tally: Tally; best?: Row }> {
  const { scenario } = sweeper.plan;
  const columns = finishedColumns(scenario);
  let tally = emptyTally();
  let best: Row | undefined;
  const see = (rows: Rows): void => void (best = better(best, bestOf(columns, rows)));
  if (!(await canResume(claimant, force)))
    await checkpoint.begin(
      sweeper.choice.cards && sweeper.choice.cpuJoins === 'atOnce' ? 'auto' : sweeper.backend.name,
    );
  else if (await checkpoint.resume(see, signal))
    onNote?.('the unfinished file has a torn batch, which will be computed again');
  const {
    cursor,
    seconds,
    tally: { points },
  } = checkpoint.state;
  if (checkpoint.hasWork)
    onNote?.(
      `resuming after ${grouped(points)} finished points${checkpoint.savedBlocks.empty ? '' : ' and part of the next'}`,
    );

  try {
    for await (const step of sweeper.steps(
      { from: cursor, to: claimant.span.to },
      { seconds, points, candidates: checkpoint.candidates },
    )) {
      await checkpoint.append(step);
      tally = addTallies(tally, step.tally);
      best = better(best, step.best);
    }
    if (!shard) checkNotEmpty(scenario, checkpoint.state.tally.points, checkpoint.state.tally.dropped);
  } catch (error) {
    if (error instanceof LockLost) throw error;
    if (!isDiskFull(error)) checkpoint.save();
    if (!checkpoint.hasWork) await checkpoint.discard();
    // The same scenario would fail at the same point, so what is finished is made readable.
    else if (error instanceof InputError && !scenario.keep)
      throw withSentence(
        error,
        `The ${grouped(checkpoint.state.tally.points)} points before it are in ${await checkpoint.seal()}`,
      );
    throw error;
  }
  await checkpoint.finish(signal);
  return { tally, best };
}
