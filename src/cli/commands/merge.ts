import { grouped } from '../../base/wording.js';
import { expanded } from '../inputs.js';
import { interruption } from '../interrupt.js';
import * as flags from '../options.js';
import { note, printJson } from '../print.js';
import { summaryOf } from '../summary.js';

export const mergeCommand = flags.command(
  'merge <parts..>',
  'Join the parts of a sharded run',
  (yargs) =>
    yargs
      .positional('parts', { type: 'string', array: true, demandOption: true, describe: 'Every shard, in any order' })
      .options({
        out: { ...flags.text('The merged file'), demandOption: true },
        force: flags.force,
        quiet: flags.quiet,
        json: flags.json,
      }),
  async ({ parts, out, force, quiet, json }) => {
    const result = await (
      await import('../../run/merge.js')
    ).merge(expanded(parts), { out, force, signal: interruption(), onNote: note });
    if (json) printJson(result);
    else if (!quiet)
      note(
        result.upToDate
          ? summaryOf(result)
          : `Merged ${grouped(result.points)} points into ${out}${result.kept === undefined ? '' : `, which keeps ${grouped(result.kept)}`}`,
      );
  },
);
