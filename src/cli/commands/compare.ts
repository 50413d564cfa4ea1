import { type BackendName } from '../../backends/result.js';
import { InputError } from '../../base/errors.js';
import { figures, formatCount } from '../../base/format.js';
import { grouped } from '../../base/wording.js';
import { type Comparison } from '../../run/measure/compare.js';
import { describeTrials } from '../../sweep/compute/tally.js';
import { scenarioAt } from '../inputs.js';
import { interruption } from '../interrupt.js';
import * as flags from '../options.js';
import { describePoint, notes, print, printJson, table } from '../print.js';
import { formatDuration, progressPrinter } from '../progress.js';

const percent = (share: number | null): string => (share === null ? 'no promise' : `${figures(100 * share, 2)}%`);

function printComparison({
  sides,
  speedRatio,
  points,
  sameScenario,
  unmatched,
  columns,
  worst,
  withinPromise,
}: Comparison): void {
  for (const { name, device, seconds, trialsPerSecond, evaluated } of sides) {
    const speed =
      seconds && trialsPerSecond
        ? `${formatDuration(seconds)}, ${formatCount(trialsPerSecond)} trials/s`
        : 'not recorded';
    print(
      name,
      table([
        ['  device', device],
        ['  time', speed],
        ['  trials', describeTrials(evaluated)],
      ]),
    );
  }
  if (speedRatio) print(`Speed ratio ${sides[0].name} / ${sides[1].name}: ${figures(speedRatio, 3)}`);
  const rows = columns.map(({ column, max, rms, ofPromise }) => [
    column,
    max.toExponential(1),
    rms.toExponential(1),
    percent(ofPromise),
  ]);
  print(
    '',
    table([['column', 'largest difference', 'RMS', 'of the promise'], ...rows], (column) => column > 0),
    '',
  );
  if (worst)
    print(
      `Worst: ${worst.column} is ${worst.values.map((x) => figures(x, 9)).join(' against ')} at point ${worst.row.point} ${describePoint(worst.row).replace(/.+/, '($&)')}`,
    );
  if (unmatched)
    print(
      `In ${grouped(unmatched)} rows the two chose another design or count of trials, and only what they chose by is compared.`,
    );
  if (!sameScenario) print('The two files hold different scenarios.');
  print(
    withinPromise
      ? `All ${grouped(points)} points agree within the accuracy promise.`
      : 'The results differ by more than the accuracy promise.',
  );
}

export const compareCommand = flags.command(
  'compare <first> [second]',
  'Compare two back ends on a scenario, or two result files',
  (yargs) =>
    yargs
      .positional('first', { type: 'string', demandOption: true, describe: 'A scenario, or a result' })
      .positional('second', { type: 'string', describe: 'The other result' })
      .options({
        backends: flags.option(
          'The two back ends; the default is gpu,cpu',
          (names) => names.split(',').map((name) => name.trim()) as BackendName[],
        ),
        device: flags.device,
        threads: flags.threads,
        simd: flags.simd,
        set: flags.set,
        quiet: flags.quiet,
        json: flags.json,
      }),
  async ({ first, second, backends, device, threads, simd, set, quiet, json }) => {
    if (second !== undefined && (backends ?? device ?? threads ?? simd ?? set) !== undefined)
      throw new InputError(
        '--backends, --device, --threads, --simd and --set apply to a scenario, not to two files. Remove them',
      );
    const { compareBackends, compareFiles } = await import('../../run/measure/compare.js');
    const options = {
      backends,
      device,
      threads,
      simd,
      signal: interruption(),
      onNote: notes(quiet),
      onProgress: quiet ? undefined : progressPrinter(),
    };
    const comparison =
      second === undefined
        ? await compareBackends(await scenarioAt(first, flags.overridesOf(set)), options)
        : await compareFiles(first, second, options);
    (json ? printJson : printComparison)(comparison);
    if (!comparison.withinPromise) process.exitCode = 1;
  },
);
