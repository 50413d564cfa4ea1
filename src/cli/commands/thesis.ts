import { interruption } from '../interrupt.js';
import * as flags from '../options.js';
import { note, print, printJson, table } from '../print.js';

export const thesisCommand = flags.command(
  'thesis',
  "Run every study of Crivena's thesis, and write one report",
  (yargs) =>
    yargs.options({
      out: flags.text('The folder for the results and the report; the default is results/thesis'),
      backend: flags.backend,
      threads: flags.threads,
      simd: flags.simd,
      force: flags.force,
      quiet: flags.quiet,
      json: flags.json,
    }),
  async ({ out, backend, threads, simd, force, quiet, json }) => {
    const { thesis } = await import('../../report/thesis/thesis.js');
    const result = await thesis({
      out,
      backend,
      threads,
      simd,
      force,
      signal: interruption(),
      onNote: quiet ? undefined : note,
    });
    if (json) return printJson(result);
    if (quiet) return;
    print(table([['', 'Printed', 'Ours'], ...result.findings.map(({ what, printed, ours }) => [what, printed, ours])]));
    note(`Wrote ${result.report}`);
  },
);
