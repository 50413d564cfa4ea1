// What a report says first: the question that a result was asked, and the rows that answer it.
import { multiplesOf } from '../base/arrays.js';
import { grouped } from '../base/wording.js';
import { rankingsOf } from '../scenario/keys/settings.js';
import { caseLabels } from '../scenario/lookup.js';
import { shift } from '../scenario/syntax/units.js';
import { checkFinished } from '../select/among-kept.js';
import { Answer } from '../select/answer.js';
import { keptSelection, selectionOf } from '../select/best.js';
import { keptQuery, type Query } from '../select/query.js';
import { robustSelection } from '../select/robust.js';
import { rolesOf } from '../select/roles.js';
import { describeCover, describeSpread } from '../select/second-look/claims.js';
import { NO_LOOK, type SecondLook, secondLook } from '../select/second-look/index.js';
import { type RowSelection } from '../select/selection.js';
import { describeKeep } from '../store/formats/facts.js';
import { type ResultFile } from '../store/reader.js';
import { Quantities } from '../sweep/quantities/quantities.js';
import { type Rows } from '../sweep/rows/columns.js';
import { isUnusedIn } from '../sweep/rows/unused-cells.js';
import { type Listed, type Verdict } from './page/content.js';

/** The rows of an answer that are listed. */
const MAX_LISTED = 10_000;

export interface Judgement {
  verdict: Verdict;
  listed: Answer;
  doubts: string[];
}

/** The selections that a result's rows must be shown, from which its answer follows. */
export class Contenders {
  private constructor(
    private readonly file: ResultFile,
    /** The query that the answer is read by, and those that may give its rows, the most telling first. */
    private readonly choices: { query: Query; selection: RowSelection }[],
    readonly robust?: RowSelection,
  ) {}

  static async of(file: ResultFile, signal?: AbortSignal): Promise<Contenders> {
    const { scenario } = file.provenance;
    if (scenario.keep) {
      checkFinished(file);
      const query = (await keptQuery(new Quantities(scenario), signal))!;
      return new Contenders(file, [{ query, selection: keptSelection(query) }]);
    }
    const per = rolesOf(scenario).conditions.filter((name) => name === 'case');
    const robust = await robustSelection(file, 10, signal);
    const selections = [
      per.length > 0 ? await robustSelection(file, 1, signal, per) : robust,
      await selectionOf(file, { per, meanOver: rolesOf(scenario).averaged, signal }),
    ];
    const choices = selections.flatMap((selection) => (selection ? [{ query: selection.query, selection }] : []));
    return new Contenders(file, choices, robust);
  }

  add(rows: Rows): void {
    for (const selection of new Set([this.robust, ...this.choices.map((choice) => choice.selection)]))
      selection?.add(rows);
  }

  answer(): Answer {
    const answers = this.choices.map(
      ({ query, selection }) => new Answer(query, selection.answer(), this.file.provenance.review),
    );
    return answers.find(({ rows }) => rows.length > 0) ?? answers[0];
  }

  /** `listed` has the rows that the verdict lists, and `doubts` are the warnings of a second look that the file lacks. */
  async verdict(signal?: AbortSignal): Promise<Judgement> {
    const { scenario, shard, elapsed } = this.file.provenance;
    const whole = this.answer();
    const { query } = whole;
    const listed = whole.only(mostTelling(whole));
    const isOfHops = query.per.includes(query.quantities.axisOf('case'));
    const hasDesigns = whole.designAxes.length > 0;
    const robust = isOfHops && hasDesigns && this.robust && new Answer(this.robust.query, this.robust.answer());
    const lookAt = async (answer: Answer): Promise<SecondLook> =>
      shard ? NO_LOOK : secondLook(answer, { elapsed, signal });
    const look = await lookAt(whole);
    const forAll = robust && robust.rows.length > 0 && robust.only([0]);
    const lookAtAll = forAll ? await lookAt(forAll) : NO_LOOK;
    const unlisted = whole.rows.length - listed.rows.length;
    const verdict = {
      question: questionOf(this.file, query),
      lead: forAll ? [`One design for all: ${leadOf(forAll, lookAtAll).join(' ')}`] : leadOf(whole, look),
      isOfHops,
      per: query.per,
      header: listed.brief.map(({ name }) => name),
      titles: listed.brief.map(({ name, title = name }) => title),
      listed: [...listedRows(listed), ...(isOfHops && query.per.length === 1 ? unservedRows(whole) : [])],
      rest:
        unlisted > 0
          ? `${grouped(unlisted)} more rows are not listed. "mimo-sweep export" writes every row.`
          : undefined,
      measure: scenario.keep ? measureOf(listed) : 'capacity',
      front: query.front ? rankingsOf(query.keep) : undefined,
    };
    const doubts = [look, lookAtAll].flatMap(({ warnings, notes }) => [...warnings, ...notes]);
    return { verdict, listed, doubts: scenario.keep ? [] : doubts };
  }
}

const groupsOf = (answer: Answer): Float64Array => answer.values(answer.query.quantities.indexAlong(answer.query.per));

/** Every group's first row comes before any runner-up. A single front is thinned evenly. */
function mostTelling(answer: Answer): Int32Array {
  const groups = groupsOf(answer);
  const all = multiplesOf(1, groups.length);
  if (all.length <= MAX_LISTED) return all;
  const { front, per } = answer.query;
  if (front && per.length === 0) return all.filter((i) => i % Math.ceil(all.length / MAX_LISTED) === 0);
  return all.filter((i) => per.length === 0 || groups[i] !== groups[i - 1]).slice(0, MAX_LISTED);
}

function listedRows(answer: Answer): Listed[] {
  const columns = answer.brief.map((column) => answer.cellsOf(column));
  return Array.from(groupsOf(answer), (group, i) => ({
    point: answer.rows.values.point[i],
    group,
    cells: columns.map((cells) => cells[i]),
  }));
}

/** A hop that has no design would otherwise just be missing. */
function unservedRows(answer: Answer): Listed[] {
  const served = new Set(groupsOf(answer));
  const causes = new Map(answer.unserved.map(({ index, cause }) => [index, cause]));
  const lineOf = (label: string, group: number): Listed => ({
    group,
    cells: [label, ...answer.texts.map(({ words }) => words![group])],
    remark: causes.get(group) ?? 'no design',
  });
  return caseLabels(answer.query.quantities.scenario)!
    .flatMap((label, group) => (served.has(group) ? [] : [lineOf(label, group)]))
    .slice(0, MAX_LISTED);
}

function questionOf({ provenance }: ResultFile, { keep }: Query): string {
  const { scenario, points } = provenance;
  const own = scenario.description === scenario.name ? '' : scenario.description.replace(/[^.?!]$/, '$&.');
  const asked = points > 1 ? `Of ${grouped(points)} points, this is ${describeKeep(keep)}.` : '';
  return [own, asked].filter(Boolean).join(' ');
}

/** The first row, in a sentence or two. */
function leadOf(answer: Answer, { holdsAlong }: SecondLook): string[] {
  const { query, designAxes, brief, rows } = answer;
  const { aggregate, mean, per, front, quantities, rankings } = query;
  if (rows.length === 0)
    return [answer.unserved.length > 0 ? 'No hop has a design.' : 'No design meets the conditions.'];
  if (per.length > 0) return [];
  if (front) return [`${grouped(rows.length)} designs lie on the front, which no other beats on both counts.`];
  const first = answer.only([0]);
  const conditions = aggregate?.axes.map((axis) => quantities.grid.axes[axis].key) ?? [];
  const describe = (isWanted: (name: string) => boolean): string =>
    brief
      .filter(({ name }) => isWanted(name) && first.values(isUnusedIn(quantities, name))[0] === 0)
      .map((column) => `${column.title ?? column.name} ${first.cellsOf(column)[0]}`)
      .join(', ');
  const design = describe((name) => designAxes.includes(name));
  const merits = describe((name) => !designAxes.includes(name) && !conditions.includes(name));
  const subject = design ? `${design}: ` : '';
  const asMean = mean ? `, as a mean ${describeSpread(query, mean)}` : '';
  if (!aggregate) return [`${subject}${merits}${asMean}.`];
  if (aggregate.percentile)
    return [
      `${subject}${merits}${asMean}, at the worst ${shift(aggregate.percentile, 2)}% ${describeSpread(query, aggregate)}.`,
    ];
  const covered = describeCover(query, holdsAlong) + asMean;
  const at = describe((name) => conditions.includes(name));
  if (rankings[0].tree !== 'capacity' || query.keep.ascending)
    return [`${subject}holds up ${covered}.`, `At ${at} it has ${merits}.`];
  const [capacity] = first.cellsOf(brief.find(({ name }) => name === 'capacity')!);
  const throughput = describe((name) => name === 'throughput');
  return [
    `${subject}at least ${capacity} ${covered}.`,
    `Its worst is at ${at}${throughput && `, with a ${throughput.replace('throughput', 'throughput of')}`}.`,
  ];
}

/** What ranked the rows, unless the conditions do not move that. Then it is what the clauses test. */
function measureOf(answer: Answer): string {
  const { quantities, aggregate, keep, clauses } = answer.query;
  const [by] = rankingsOf(keep);
  if (!aggregate || answer.query.score.axes.some((axis) => aggregate.axes.includes(axis))) return by;
  const isMoved = (name: string): boolean =>
    !quantities.scenario.given.has(name) && quantities.get(name).axes.some((axis) => aggregate.axes.includes(axis));
  return clauses.flatMap(({ expression }) => expression.names).find(isMoved) ?? 'capacity';
}
