import { figures, formatCount } from '../../base/format.js';
import { type Benchmark, type Measurement } from '../../run/measure/bench.js';
import { interruption } from '../interrupt.js';
import * as flags from '../options.js';
import { note, print, printJson } from '../print.js';

const rate = (side?: Measurement): string =>
  side
    ? formatCount(side.trialsPerSecond) +
      (side.ownShare < 1 ? ` (${figures(100 * (1 - side.ownShare), 2)}% handed on)` : '')
    : '–';
const error = (side?: Measurement): string => (side ? `${figures(100 * side.ofPromise, 2)}%` : '–');

/** Markdown, to paste into a report. */
function printTable({ version, cpu, gpu, software, cases, withinPromise }: Benchmark): void {
  const label = software ? 'Software adapter' : 'GPU';
  const rows = [
    ['Channel', 'CPU trials/s', `${label} trials/s`, `${label} / CPU`, 'CPU error', `${label} error`],
    Array<string>(6).fill('---'),
    ...cases.map((c) => [
      c.name,
      rate(c.cpu),
      rate(c.gpu),
      c.gpu ? `${figures(c.gpu.trialsPerSecond / c.cpu.trialsPerSecond, 3)}×` : '–',
      error(c.cpu),
      error(c.gpu),
    ]),
  ];
  print(
    `mimo-sweep ${version}, Node ${process.versions.node}, ${process.platform} ${process.arch}`,
    '',
    `- CPU: ${cpu}`,
    `- GPU: ${gpu ?? 'none'}${software ? ". It runs on the CPU, so these are not a GPU's times" : ''}`,
    '',
    ...rows.map((cells) => `| ${cells.join(' | ')} |`),
    '',
    `Errors are against float64, as a share of the accuracy promise: the check ${withinPromise ? 'passed' : 'FAILED'}.`,
  );
}

export const benchCommand = flags.command(
  'bench',
  "Measure this machine's GPU against its CPU",
  (yargs) => yargs.options({ device: flags.device, threads: flags.threads, simd: flags.simd, json: flags.json }),
  async ({ device, threads, simd, json }) => {
    const result = await (
      await import('../../run/measure/bench.js')
    ).bench({ device, threads, simd, signal: interruption(), onNote: note });
    (json ? printJson : printTable)(result);
    if (!result.withinPromise) process.exitCode = 1;
  },
);
