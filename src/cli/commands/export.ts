import { grouped } from '../../base/wording.js';
import { interruption } from '../interrupt.js';
import * as flags from '../options.js';
import { note, printJson } from '../print.js';

export const exportCommand = flags.command(
  'export <result>',
  'Write a result as Parquet, CSV or a workbook',
  (yargs) =>
    yargs.positional('result', { type: 'string', demandOption: true }).options({
      out: { ...flags.text('A file ending in .parquet, .csv or .xlsx'), demandOption: true },
      force: flags.force,
      json: flags.json,
    }),
  async ({ result, out, force, json }) => {
    const written = await (
      await import('../../store/export.js')
    ).exportResult(result, { out, force, signal: interruption() });
    if (json) printJson(written);
    else note(`Wrote ${grouped(written.rows)} rows to ${out}`);
  },
);
