// What is printed when a result file is finished.
import { formatValue } from '../base/format.js';
import { grouped } from '../base/wording.js';
import { shellWord } from '../cluster/scripts.js';
import { type RunResult } from '../run/outcome.js';
import { type Scenario } from '../scenario/scenario.js';
import { plainRows } from '../select/best.js';
import { robustSelection } from '../select/robust.js';
import { rolesOf } from '../select/roles.js';
import { formatOf } from '../store/export.js';
import { ResultFile } from '../store/reader.js';
import { type Row } from '../store/row.js';
import { describeDropped, describeTrials } from '../sweep/tally.js';
import { describePoint } from './print.js';
import { formatDuration } from './progress.js';

/** A larger result is not read again just for its summary. */
const MOST_ROWS = 5e6;

const capacityOf = (row: Row): string => formatValue(row.capacity, 'bit/s/Hz');

export function summaryOf(result: RunResult, scenario?: Scenario, advice: string[] = []): string {
  const { out, trialsOut, upToDate, points, kept, droppedBy, seconds, evaluated, backend, device, best } = result;
  if (upToDate) return `${out} is up to date (computed on ${backend || 'nothing'}). Add --force to compute it again`;
  return [
    `${grouped(points)} point${points === 1 ? '' : 's'}${describeDropped(droppedBy)} in ${formatDuration(seconds)}`,
    `Trials  ${describeTrials(evaluated)}${device && ` (${device})`}`,
    kept !== undefined && `Kept    ${grouped(kept)} row${kept === 1 ? '' : 's'}`,
    best && `Best    ${capacityOf(best)}${describePoint(best, scenario).replace(/^./, ' at $&')}`,
    ...advice,
    out !== '-' && `Wrote   ${[out, trialsOut].filter(Boolean).join(' and ')}`,
  ]
    .filter(Boolean)
    .join('\n');
}

/** The best row has the kindest conditions, which nobody gets to choose. These lines give the design to build. */
export async function adviceOn(
  { out, points, upToDate }: RunResult,
  scenario: Scenario,
  signal: AbortSignal,
): Promise<string[]> {
  const { conditions, designs } = rolesOf(scenario);
  if (upToDate || scenario.keep || formatOf(out) !== 'arrow' || conditions.length === 0 || designs.length === 0)
    return [];
  const file = await ResultFile.open(out);
  if (file.provenance.shard) return [];
  const names = conditions.map((name) => (name === 'case' ? 'cases' : name));
  const command = (flag: string): string => `mimo-sweep best ${shellWord(out)} ${flag} ${names.join()}`;
  const each = `Each    ${command('--per')}`;
  const selection = points <= MOST_ROWS ? await robustSelection(file, 1, signal) : undefined;
  if (!selection) return [`Robust  ${command('--worst-over')}`, each];
  for await (const rows of file.rows(signal)) selection.add(rows);
  const [row] = plainRows(selection.query.quantities, selection.answer());
  if (!row) return [`Robust  no design has a row at every ${conditions.join(' and ')}`, each];
  const worst = `at least ${capacityOf(row)} at every ${conditions.join(' and ')} (worst at ${describePoint(row, scenario, conditions)})`;
  return [`Robust  ${describePoint(row, scenario, designs)}: ${worst}`, each];
}
