import { grouped } from '../../base/wording.js';
import { interruption } from '../interrupt.js';
import * as flags from '../options.js';
import { answerTable, note, print, printJson, unservedLines } from '../print.js';

/** Left to --json unless they are asked about, so that a row fits on a line. */
const DETAILS = /^(trials|conditions|capacity_(std|min|max)|eigenvalues)$/;

export const bestCommand = flags.command(
  'best <result>',
  'Rank the designs in a result, or give their Pareto front',
  (yargs) =>
    yargs.positional('result', { type: 'string', demandOption: true }).options({
      where: flags.texts('Keep the rows that meet this condition. May be repeated'),
      by: flags.text('The column or the expression to rank by, highest first; the default is capacity'),
      ascending: flags.flag('Rank lowest first'),
      top: flags.whole('How many rows; the default is 10, or 1 with --per, or a whole front'),
      pareto: flags.text('Give the front of capacity against less of this column or expression'),
      per: flags.texts('Select separately for each combination of these axes, as A,B'),
      'worst-over': flags.texts('Rank each design by its worst row over these axes, as A,B'),
      percentile: flags.text('With --worst-over: rank by the row at this share from the worst, as 5%'),
      'mean-over': flags.texts('Rank each design by its means over these axes, as A,B'),
      weight: flags.text("An expression for each row's weight in that mean"),
      out: flags.text('Write the rows to this file: .xlsx, .csv, .parquet or .arrow'),
      force: flags.force,
      json: flags.json,
    }),
  async ({
    result,
    where,
    by,
    ascending,
    top,
    pareto,
    per,
    worstOver,
    percentile,
    meanOver,
    weight,
    out,
    force,
    json,
  }) => {
    const { answerOf, plainRows } = await import('../../select/best.js');
    const options = { where, by, ascending, top, pareto, per, worstOver, percentile, meanOver, weight, out, force };
    const answer = await answerOf(result, { ...options, signal: interruption(), onNote: note });
    const { length } = answer.rows;
    if (length === 0)
      note(
        (worstOver ?? meanOver)
          ? 'no design has a row that passes in every chosen condition'
          : 'no row meets the conditions',
      );
    if (out !== undefined) note(`Wrote ${grouped(length)} row${length === 1 ? '' : 's'} to ${out}`);
    if (json) return printJson(plainRows(answer));
    if (out !== undefined) return;
    const ranked = answer.query.rankings.flatMap(({ names }) => names);
    const columns = answer.telling.filter(({ name }) => !DETAILS.test(name) || ranked.includes(name));
    const lines = [...(length > 0 ? [answerTable(answer, columns)] : []), ...unservedLines(answer.unserved)];
    if (lines.length > 0) print(...lines);
  },
);
