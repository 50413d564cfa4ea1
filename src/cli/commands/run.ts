import { startEarly } from '../../backends/cpu/threads/pool.js';
import { InputError } from '../../base/errors.js';
import { grouped, shellWord } from '../../base/wording.js';
import { type DryRun } from '../../run/dry-run.js';
import { type Answer } from '../../select/answer.js';
import { describeDropped } from '../../sweep/compute/tally.js';
import { type Shard } from '../../sweep/plan/plan.js';
import { gridOf } from '../../sweep/quantities/grid.js';
import { expanded, scenarioAt } from '../inputs.js';
import { interruption } from '../interrupt.js';
import * as flags from '../options.js';
import { note, notes, print, printJson, table } from '../print.js';
import { formatDuration, progressPrinter } from '../progress.js';
import { adviceOn, keptLines, printSummary } from '../summary.js';

function parseShard(text: string): Shard {
  const [, index, count] = /^(\d+)\/(\d+)$/.exec(text) ?? [];
  if (!index) throw new InputError(`--shard: "${text}" is not a shard. Write it like 2/8, counting from 1`);
  return { index: Number(index), count: Number(count) };
}

async function printPlan(plan: DryRun): Promise<void> {
  const { formatBytes } = await import('../../store/size.js');
  const about = plan.exact ? '' : 'about ';
  const axes = Object.entries(plan.axes).map(([key, length]) => `${grouped(length)} ${key}`);
  const trials = plan.trialsBytes === undefined ? '' : `, and a trials file of about ${formatBytes(plan.trialsBytes)}`;
  print(
    table([
      ['Scenario', plan.name],
      ['Grid', axes.length > 0 ? `${axes.join(' × ')} = ${grouped(plan.grid)}` : 'one point'],
      ['Points', about + grouped(plan.points) + describeDropped(plan.droppedBy)],
      [
        'Trials',
        plan.trials === 0 && plan.points > 0 ? 'none, since the statistics are exact' : about + grouped(plan.trials),
      ],
      [
        'Matrices',
        plan.matrices.slice(0, 24).join(', ') + (plan.matrices.length > 24 ? ` … ${plan.matrices.at(-1)}` : ''),
      ],
      ['Output', `${plan.out}, about ${formatBytes(plan.bytes)}${trials}`],
      ['Time', `roughly ${formatDuration(Number(plan.seconds.toPrecision(1)))} on cpu`],
      ['Back end', `${plan.backend} (${plan.device})`],
    ]),
  );
}

export const runCommand = flags.command(
  'run <scenarios..>',
  'Run sweeps into Arrow files',
  (yargs) =>
    yargs
      .positional('scenarios', {
        type: 'string',
        array: true,
        demandOption: true,
        describe:
          'Scenario files, bundled names such as examples/first-sweep, results to rerun, or - for standard input',
      })
      .options({
        out: flags.text(
          'The result file (.arrow, .parquet, .csv or .xlsx), or - for an Arrow stream; the default is results/NAME.arrow',
        ),
        'trials-out': flags.trialsOut,
        reuse: flags.text('An earlier result, whose rows need not be computed again'),
        backend: flags.backend,
        device: flags.device,
        threads: flags.threads,
        simd: flags.simd,
        set: flags.set,
        'dry-run': flags.flag('Show the plan, and compute nothing'),
        force: flags.force,
        shard: flags.option('Compute part I of N, as I/N', parseShard),
        quiet: flags.quiet,
        json: flags.json,
      }),
  async ({
    scenarios: patterns,
    out,
    trialsOut,
    reuse,
    backend,
    device,
    threads,
    simd,
    set,
    dryRun,
    force,
    shard,
    quiet,
    json,
  }) => {
    const paths = expanded(patterns);
    if (paths.length > 1 && (out ?? trialsOut) !== undefined)
      throw new InputError(
        '--out and --trials-out name one file, and there are several scenarios. Run them one by one',
      );
    if (out === '-' && trialsOut !== undefined)
      throw new InputError('--trials-out needs a result file beside it. Give --out a file name');
    const scenarios = await Promise.all(paths.map((path) => scenarioAt(path, flags.overridesOf(set))));
    // A second thread boots while the sweep is planned, if it is likely to get work.
    if (threads !== 1 && scenarios[0].trials * gridOf(scenarios[0]).size > 1e6) startEarly();
    const [{ prepare, run }, { defaultOut }] = await Promise.all([
      import('../../run/run.js'),
      import('../../run/outcome.js'),
    ]);
    const signal = interruption();
    // The command ends with its sweeps, and should leave nothing running.
    (await import('../../backends/choice/warm.js')).warmth.idleMs = 0;
    const outputs = scenarios.map((scenario) => defaultOut(scenario));
    for (const path of outputs.filter((candidate, i) => outputs.indexOf(candidate) < i))
      throw new InputError(`two scenarios would both write ${path}. Give each its own name`);
    // A fault in the last scenario should not wait for the first to finish.
    if (scenarios.length > 1) for (const scenario of scenarios) await prepare(scenario, { signal });

    for (const [i, scenario] of scenarios.entries()) {
      const source =
        paths[i] === '-'
          ? undefined
          : [paths[i], ...(set ?? []).flatMap((text) => ['--set', text])].map(shellWord).join(' ');
      let answer: Answer | undefined;
      const options = {
        out,
        trialsOut,
        reuse,
        onAnswer: quiet || json ? undefined : (kept: Answer) => void (answer = kept),
        backend,
        device,
        threads,
        simd,
        force,
        shard,
        signal,
        onNote: notes(quiet),
        onProgress: quiet ? undefined : progressPrinter(),
      };
      if (dryRun) {
        await (json ? printJson : printPlan)(await (await import('../../run/dry-run.js')).dryRun(scenario, options));
      } else if (out === '-') {
        const result = await (await import('../../run/stream.js')).runToStream(scenario, process.stdout, options);
        if (json) note(JSON.stringify(result));
        else if (!quiet) printSummary(result, note, scenario, answer && keptLines(result, answer, source));
      } else {
        const result = await run(scenario, options);
        if (json) printJson(result);
        if (quiet || (json && !result.upToDate)) continue;
        const advice = answer ? keptLines(result, answer, source) : await adviceOn(result, scenario, signal, source);
        printSummary(result, json ? note : print, scenario, advice);
      }
    }
  },
);
