import { figures, formatCount } from '../../base/format.js';
import { type Benchmark, type MeasuredGpu, type Measurement } from '../../run/measure/bench.js';
import { interruption } from '../interrupt.js';
import * as flags from '../options.js';
import { note, print, printJson } from '../print.js';

function cellsOf(own: MeasuredGpu['cases'][number], cpu: Measurement): string[] {
  if ('error' in own) return ['', '', '', `Failed: ${own.error.replaceAll('|', '/')}`];
  const handedOn = own.ownShare < 0.9995 ? ` (${figures(100 * (1 - own.ownShare), 2)}% handed on)` : '';
  return [
    `${figures(own.startSeconds, 2)} s`,
    formatCount(own.trialsPerSecond) + handedOn,
    `${figures(own.trialsPerSecond / cpu.trialsPerSecond, 3)}×`,
    `${figures(100 * own.ofPromise, 2)}%`,
  ];
}

/** Markdown, to paste into a report. */
function printTable({ version, cpu, cases, gpus, withinPromise }: Benchmark): void {
  const devices = [{ device: cpu, cases: cases.map((each) => each.cpu) }, ...gpus];
  const rows = [
    ['Device', 'Work', 'Start-up', 'Trials a second', 'Against the CPU', 'Error'],
    Array<string>(6).fill('---'),
    ...devices.flatMap(({ device, cases: own }) =>
      own.map((each, i) => [i === 0 ? device : '', cases[i].name, ...cellsOf(each, cases[i].cpu)]),
    ),
  ];
  print(
    `mimo-sweep ${version}, Node ${process.versions.node}, ${process.platform} ${process.arch}`,
    '',
    ...rows.map((cells) => `| ${cells.join(' | ')} |`),
    '',
    ...(gpus.length === 0 ? ['No GPU was found.'] : []),
    ...(gpus.some(({ software }) => software)
      ? ["A software adapter runs on the CPU, so these are not a GPU's times."]
      : []),
    `Errors are against float64, as a share of the accuracy promise: the check ${withinPromise ? 'passed' : 'FAILED'}.`,
  );
}

export const benchCommand = flags.command(
  'bench',
  "Measure this machine's GPUs against its CPU",
  (yargs) => yargs.options({ device: flags.device, threads: flags.threads, simd: flags.simd, json: flags.json }),
  async ({ device, threads, simd, json }) => {
    const result = await (
      await import('../../run/measure/bench.js')
    ).bench({ device, threads, simd, signal: interruption(), onNote: note });
    (json ? printJson : printTable)(result);
    if (!result.withinPromise) process.exitCode = 1;
  },
);
