import { formatValue } from '../../base/format.js';
import { interruption } from '../interrupt.js';
import * as flags from '../options.js';
import { note, oneLine, print, printJson, table } from '../print.js';

/** Left to --json unless they are asked about, so that a row fits on a line. */
const DETAILS = /^(point|trials|conditions|capacity_(std|min|max)|eigenvalues)$/;

export const bestCommand = flags.command(
  'best <result>',
  'Rank the designs in a result, or give their Pareto front',
  (yargs) =>
    yargs.positional('result', { type: 'string', demandOption: true }).options({
      where: flags.texts('Keep the rows that meet this condition. May be repeated'),
      by: flags.text('The column to rank by, highest first; the default is capacity'),
      ascending: flags.flag('Rank lowest first'),
      top: flags.whole('How many rows; the default is 10, or 1 with --per, or a whole front'),
      pareto: flags.text('Give the front of capacity against less of this column'),
      per: flags.texts('Select separately for each combination of these axes, as A,B'),
      'worst-over': flags.texts('Rank each design by its worst row over these axes, as A,B'),
      json: flags.json,
    }),
  async ({ result, where, by, ascending, top, pareto, per, worstOver, json }) => {
    const [{ best, THROUGHPUT }, { openSummary }] = await Promise.all([
      import('../../select/best.js'),
      import('../../store/reader.js'),
    ]);
    const rows = await best(result, {
      where,
      by,
      ascending,
      top,
      pareto,
      per,
      worstOver,
      signal: interruption(),
      onNote: note,
    });
    if (rows.length === 0)
      note(worstOver ? 'no design has a row that passes in every chosen condition' : 'no row meets the conditions');
    if (json) return printJson(rows);
    if (rows.length === 0) return;
    const columns = [
      ...(await openSummary(result)).columns.filter(
        ({ name }) => !DETAILS.test(name) || name === by || name === pareto,
      ),
      THROUGHPUT,
    ];
    const inHeader = (unit: string): boolean => unit === 'bit/s/Hz';
    const cells = rows.map((row) =>
      columns.map(({ name, unit }) => oneLine(formatValue(row[name], unit)).replace(inHeader(unit) ? / .*/ : /$/, '')),
    );
    print(
      table(
        [columns.map(({ name }) => name), columns.map(({ unit }) => (inHeader(unit) ? unit : '')), ...cells],
        () => true,
      ),
    );
  },
);
