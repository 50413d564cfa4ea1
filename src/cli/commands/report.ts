import { expanded } from '../inputs.js';
import { interruption } from '../interrupt.js';
import * as flags from '../options.js';
import { note, printJson } from '../print.js';

export const reportCommand = flags.command(
  'report <results..>',
  'Make one HTML file of charts that works offline',
  (yargs) =>
    yargs.positional('results', { type: 'string', array: true, demandOption: true }).options({
      out: flags.text('The page; the default is the first result with .html'),
      force: flags.flag('Replace a file that is not a report'),
      json: flags.json,
    }),
  async ({ results, out, force, json }) => {
    const written = await (
      await import('../../report/report.js')
    ).report(expanded(results), { out, force, signal: interruption() });
    if (json) printJson(written);
    else note([...written.thinned, `Wrote ${written.out}`].join('\n'));
  },
);
