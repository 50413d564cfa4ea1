import { grouped } from '../../base/wording.js';
import { type Answer } from '../../select/answer.js';
import { expanded } from '../inputs.js';
import { interruption } from '../interrupt.js';
import * as flags from '../options.js';
import { note, print, printJson, unservedLines } from '../print.js';
import { keptLines, printSummary } from '../summary.js';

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
    const { merge } = await import('../../run/merge.js');
    let answer: Answer | undefined;
    const onAnswer = (kept: Answer): void => void (answer = kept);
    const result = await merge(expanded(parts), { out, force, signal: interruption(), onNote: note, onAnswer });
    if (json) return printJson(result);
    if (quiet) return;
    if (result.upToDate) return printSummary(result, print);
    note(`Merged ${grouped(result.points)} points into ${out}`);
    if (answer) print(...keptLines(result, answer), ...unservedLines(result.unserved));
  },
);
