// What is printed when a result file is finished.
import { multiplesOf } from '../base/arrays.js';
import { formatValue } from '../base/format.js';
import { grouped, listing, shellWord } from '../base/wording.js';
import { type RunResult } from '../run/outcome.js';
import { hasSubcarriers, SAMPLE } from '../scenario/keys/numbered-axes.js';
import { hasFading, isExact } from '../scenario/lookup.js';
import { type Scenario } from '../scenario/scenario.js';
import { Answer } from '../select/answer.js';
import { lookAgain, plainRows, selectionOf } from '../select/best.js';
import { robustSelection } from '../select/robust.js';
import { rolesOf } from '../select/roles.js';
import { hasUntriedBand } from '../select/second-look/across-band.js';
import { describeCover, describeSpread } from '../select/second-look/claims.js';
import { type SecondLook } from '../select/second-look/index.js';
import { formatOf } from '../store/export.js';
import { describeAvailability, describeKeep } from '../store/formats/facts.js';
import { ResultFile } from '../store/reader.js';
import { type Row } from '../store/row.js';
import { warn } from '../sweep/checks/warnings.js';
import { describeDropped, describeReuse, describeTrials } from '../sweep/compute/tally.js';
import { POINT } from '../sweep/rows/columns.js';
import { answerTable, describePoint, note, oneLine, unservedLines } from './print.js';
import { formatDuration } from './progress.js';

/** A larger result is not read again just for its summary. */
const MAX_ROWS = 5e6;
const MAX_SHOWN = 20;
/** A table's further columns of text would make the lines too long. */
const MAX_TEXTS = 2;

const capacityOf = (row: Row): string => formatValue(row.capacity, 'bit/s/Hz');

/**
 * The answer goes to `say`, and how the run went to standard error. `advice` takes the place of the best row if there is a
 * `keep`.
 */
export function printSummary(
  result: RunResult,
  say: (text: string) => void,
  scenario?: Scenario,
  advice: string[] = [],
): void {
  const { out, trialsOut, upToDate, points, kept, droppedBy, seconds, evaluated, reused, backend, device, best } =
    result;
  const counts = scenario && describeAvailability(scenario);
  const answer = [
    !upToDate &&
      kept === undefined &&
      !(scenario && hasSubcarriers(scenario) && advice.length > 1) &&
      best &&
      `Best    ${capacityOf(best)}${describePoint(best, scenario).replace(/^./, ' at $&')}`,
    ...(!upToDate && kept !== undefined && advice.length === 0
      ? [`Kept    ${grouped(kept)} row${kept === 1 ? '' : 's'}`]
      : advice),
    ...unservedLines(result.unserved),
  ].filter(Boolean);
  if (upToDate) note(`${out} is up to date (computed on ${backend || 'nothing'}). Add --force to compute it again`);
  else {
    note(
      `${grouped(points)} point${points === 1 ? '' : 's'}${describeDropped(droppedBy)} in ${formatDuration(seconds)}`,
    );
    note(
      `${scenario && isExact(scenario) ? 'Exact ' : 'Trials'}  ${describeTrials(evaluated)}${device && ` (${device})`}`,
    );
    if (reused) note(`Reused  ${describeReuse(reused)}`);
  }
  if (answer.length > 0) say([...answer, ...(counts ? [`Counts  ${counts}`] : [])].join('\n'));
  if (!upToDate && out !== '-') note(`Wrote   ${[out, trialsOut].filter(Boolean).join(' and ')}`);
}

/** `source` is what `link` can be given in the place of a result that it cannot read, if anything. */
function budgetLines({ out }: RunResult, point: number, source?: string): string[] {
  const words = out !== '-' && formatOf(out) === 'arrow' ? shellWord(out) : source;
  return words === undefined ? [] : [`Budget  mimo-sweep link ${words} --point ${point}`];
}

/** What `keep` chose, with the way to the rest and to a row's budget. */
export function keptLines(result: RunResult, answer: Answer, source?: string): string[] {
  const { out } = result;
  const { length } = answer.rows;
  const heading = `Kept    ${grouped(length)} row${length === 1 ? '' : 's'}: ${oneLine(describeKeep(answer.query.keep))}`;
  if (length === 0) return [heading];
  const shown = answer.only(multiplesOf(1, Math.min(length, MAX_SHOWN)));
  const columns = shown.brief.filter((column) => shown.texts.indexOf(column) < MAX_TEXTS);
  const workbook = shellWord(`${out.replace(/\.arrow$/, '')}.xlsx`);
  const way =
    out !== '-' && formatOf(out) === 'arrow'
      ? `: mimo-sweep export ${shellWord(out)} --out ${workbook}`
      : ' in the result';
  return [
    heading,
    `\n${answerTable(shown, [...columns, POINT])}\n`,
    ...(length > MAX_SHOWN ? [`Rest    ${grouped(length - MAX_SHOWN)} more${way}`] : []),
    ...budgetLines(result, shown.rows.values.point[0], source),
  ];
}

/** Tries the first design of an answer harder, and tells what that finds. */
async function lookAt(file: ResultFile, answer: Answer, signal: AbortSignal): Promise<SecondLook> {
  const look = await lookAgain(file, answer, signal, 1);
  warn(look.warnings, note);
  look.notes.forEach(note);
  return look;
}

/** Where nothing is met and all is chosen, the best row is the design. */
async function lookAtBest(file: ResultFile, signal: AbortSignal): Promise<void> {
  const { scenario } = file.provenance;
  if (!hasUntriedBand(scenario) && !hasFading(scenario)) return;
  const selection = await selectionOf(file, { top: 2, signal });
  for await (const rows of file.rows(signal)) selection.add(rows);
  await lookAt(file, new Answer(selection.query, selection.answer()), signal);
}

function robustLine(answer: Answer, row: Row, { holdsAlong }: SecondLook): string {
  const { query, designAxes } = answer;
  const { aggregate, mean, keep, quantities } = query;
  const design = designAxes.length > 0 ? `${describePoint(row, quantities.scenario, designAxes)}: ` : '';
  const capacity = capacityOf(row) + (mean ? ` as a mean ${describeSpread(query, mean)}` : '');
  if (!aggregate) return `Band    ${design}${capacity}`;
  const worst = describePoint(row, quantities.scenario, keep.worst_over);
  return `Robust  ${design}at least ${capacity} ${describeCover(query, holdsAlong)}, worst at ${worst}`;
}

/** The best row has the kindest conditions, which nobody gets to choose. These lines give the design to build. */
export async function adviceOn(
  result: RunResult,
  scenario: Scenario,
  signal: AbortSignal,
  source?: string,
): Promise<string[]> {
  const { out, points, upToDate, best } = result;
  const { conditions, designs, averaged } = rolesOf(scenario);
  if (upToDate || scenario.keep) return [];
  const ofBest = best ? budgetLines(result, best.point as number, source) : [];
  if (formatOf(out) !== 'arrow') return ofBest;
  const file = await ResultFile.open(out);
  if (file.provenance.shard) return [];
  if (averaged.length === 0 && (conditions.length === 0 || designs.length === 0)) {
    if (points <= MAX_ROWS) await lookAtBest(file, signal);
    return ofBest;
  }
  const flagOf = (flag: string, keys: string[]): string =>
    keys.length > 0 ? ` ${flag} ${keys.map((key) => (key === 'case' ? 'cases' : key)).join()}` : '';
  const command = (flag: string): string =>
    `mimo-sweep best ${shellWord(out)}${flagOf('--mean-over', averaged)}${flagOf(flag, conditions)}`;
  const isDrawn = conditions.includes(SAMPLE.name);
  const others = isDrawn
    ? `Mean    mimo-sweep best ${shellWord(out)}${flagOf('--mean-over', [...averaged, ...conditions])}`
    : `Each    ${command('--per')}`;
  // The runner-up shows whether the lead is only noise.
  const selection = points <= MAX_ROWS ? await robustSelection(file, 2, signal) : undefined;
  if (!selection) return [`Robust  ${command('--worst-over')}`, others, ...ofBest];
  for await (const rows of file.rows(signal)) selection.add(rows);
  const answer = new Answer(selection.query, selection.answer());
  const [row] = plainRows(answer);
  if (!row) return [`Robust  no design has a row at each ${listing([...conditions, ...averaged])}`, others, ...ofBest];
  return [
    robustLine(answer, row, await lookAt(file, answer, signal)),
    others,
    ...budgetLines(result, row.point as number),
  ];
}
