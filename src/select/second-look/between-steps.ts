// Does a design's worst case hold between the steps of a range? It is tried finely enough for its phases, and then round each dip.
import { multiplesOf, sumOf } from '../../base/arrays.js';
import { type Node } from '../../graph/node.js';
import { marginColumns } from '../../scenario/lookup.js';
import { scalarOf } from '../../store/row.js';
import { summaryColumns } from '../../sweep/rows/columns.js';
import { type TriedDesign, type Outcomes } from './design.js';
import { turnsBetween } from './phases.js';
import { along, crossed, picked, type Places, stepsOf } from './places.js';
import {
  type Doubt,
  rankingName,
  rankingText,
  shortened,
  stepText,
  TOLERANCE,
  valueText,
  whereText,
} from './wording.js';

/** The places on a line at least, and in each turn of a phase. */
const PLACES = { least: 128, inTurn: 12 };
/** Each round cuts a dip's bracket into so many parts, and keeps two. */
const ZOOM = { parts: 8, rounds: 7 };
/** The lines whose phases are looked at, and those that are computed. */
const MAX_LINES = { phases: 8, computed: 2 ** 12 };
/** The share of the time that is left which the lines may take. The rest is for their dips. */
const FOR_LINES = 0.6;

/** A place on a line, which is one combination of the other conditions. */
interface Spot {
  line: number;
  index: number;
}

type Bracket = { line: number; low: number; high: number; guide: Node; depth: number };

export class StepSearch {
  private readonly lines: Places;
  /** The place of the lowest score so far, and one at which the `where` fails. */
  private lowest?: Spot & { score: number };
  private failing?: Spot & { depth: number };

  /** `score` is what the grid gave the design. */
  constructor(
    private readonly design: TriedDesign,
    private readonly axis: number,
    private readonly score: number,
  ) {
    const { aggregate, quantities } = design.setting.query;
    const { grid } = quantities;
    const others = aggregate!.axes.filter((own) => own !== axis);
    const ownLine = others.map((own) => along(own, [design.indices[own]])).reduce(crossed, stepsOf(grid, []));
    const isOwn = (all: Places, i: number): number =>
      Number(others.every((own) => all.indices.get(own)![i] === design.indices[own]));
    if (grid.count(others) > MAX_LINES.computed) design.setting.allowance.isShort = true;
    const all = grid.count(others) > MAX_LINES.computed ? ownLine : stepsOf(grid, others);
    // The line through the design's worst row comes first.
    this.lines = picked(
      all,
      multiplesOf(1, all.length).sort((a, b) => isOwn(all, b) - isOwn(all, a)),
    );
  }

  async run(): Promise<Doubt | undefined> {
    const { design, axis, lines } = this;
    const { allowance } = design.setting;
    const indices = this.indices();
    if (indices.length === 0) return undefined;
    const count = Math.max(1, allowance.grant(lines.length, indices.length * design.conditionSeconds, FOR_LINES));
    const outcomes = await this.compute(crossed(picked(lines, multiplesOf(1, count)), along(axis, indices)), (i) => ({
      line: Math.floor(i / indices.length),
      index: indices[i % indices.length],
    }));
    const dips = this.guides.flatMap((guide) => dipsIn(outcomes.values(guide), indices, guide));
    const granted = allowance.grant(dips.length, ZOOM.rounds * ZOOM.parts * design.conditionSeconds);
    let brackets = dips.sort((a, b) => a.depth - b.depth).slice(0, granted);
    for (let round = 0; round < ZOOM.rounds && brackets.length > 0; round++) brackets = await this.narrowed(brackets);
    return this.doubt();
  }

  /** What shows a dip: the ranking, and the link's own strength, which most tests follow. */
  private get guides(): Node[] {
    const { score, clauses, means, quantities } = this.design.setting.query;
    const strength = ['fade_margin', 'mean_throughput'].find((name) =>
      marginColumns(quantities.scenario).includes(name),
    );
    const isMoved = score.axes.includes(this.axis);
    const own = means.of(strength ?? 'capacity');
    return [...new Set([...(clauses.length > 0 || strength || !isMoved ? [own] : []), ...(isMoved ? [score] : [])])];
  }

  /** The places on each line. They are fewer than the phases need, or none, if time is short. */
  private indices(): Float64Array {
    const { design, axis, lines } = this;
    const { allowance, query } = design.setting;
    const steps = query.quantities.grid.axes[axis].length - 1;
    const parts = Math.ceil(PLACES.least / steps);
    const least = steps * parts + 1;
    if (allowance.grant(least, design.conditionSeconds, FOR_LINES) < least) return new Float64Array();
    const coarse = Float64Array.from({ length: least }, (_, i) => i / parts);
    const some = picked(
      lines,
      multiplesOf(
        Math.ceil(lines.length / MAX_LINES.phases),
        Math.ceil(lines.length / Math.ceil(lines.length / MAX_LINES.phases)),
      ),
    );
    const extras = turnsBetween(design, axis, coarse, some).map((turns) => Math.floor(turns * PLACES.inTurn));
    const wanted = sumOf(extras);
    const share =
      wanted > 0
        ? Math.max(0, allowance.grant(least + wanted, design.conditionSeconds, FOR_LINES) - least) / wanted
        : 0;
    const indices: number[] = [];
    extras.forEach((extra, i) => {
      const count = 1 + Math.floor(extra * share);
      for (let j = 0; j < count; j++) indices.push(coarse[i] + j / count / parts);
    });
    return Float64Array.from([...indices, steps]);
  }

  private placesOf(spots: Spot[]): Places {
    const { indices } = picked(
      this.lines,
      Int32Array.from(spots, ({ line }) => line),
    );
    const own = Float64Array.from(spots, ({ index }) => index);
    return { length: spots.length, indices: new Map([...indices, [this.axis, own]]) };
  }

  /** Takes note of the worst that it meets. */
  private async compute(places: Places, spotAt: (i: number) => Spot): Promise<Outcomes> {
    const { score, verdict } = this.design.setting.query;
    const outcomes = await this.design.compute(places);
    const [scores, verdicts, depths] = [score, verdict, this.guides[0]].map((node) => outcomes.values(node));
    for (let i = 0; i < scores.length; i++) {
      if (scores[i] < (this.lowest?.score ?? Infinity)) this.lowest = { ...spotAt(i), score: scores[i] };
      if (verdicts[i] === 0 && depths[i] <= (this.failing?.depth ?? Infinity))
        this.failing = { ...spotAt(i), depth: depths[i] };
    }
    return outcomes;
  }

  private async narrowed(brackets: Bracket[]): Promise<Bracket[]> {
    const inner = ZOOM.parts - 1;
    const indexAt = ({ low, high }: Bracket, part: number): number => low + ((high - low) * part) / ZOOM.parts;
    const spots = brackets.flatMap((bracket) =>
      Array.from({ length: inner }, (_, i) => ({ line: bracket.line, index: indexAt(bracket, i + 1) })),
    );
    const outcomes = await this.compute(this.placesOf(spots), (i) => spots[i]);
    return brackets.map((bracket, b) => {
      const values = outcomes.values(bracket.guide).subarray(b * inner, (b + 1) * inner);
      const least = values.reduce((best, x, i) => (x < values[best] || Number.isNaN(values[best]) ? i : best), 0);
      return { ...bracket, low: indexAt(bracket, least), high: indexAt(bracket, least + 2) };
    });
  }

  private get floor(): number {
    return this.score - TOLERANCE * Math.abs(this.score);
  }

  private async doubt(): Promise<Doubt | undefined> {
    const { design, axis, lowest, failing } = this;
    const { query } = design.setting;
    const { quantities } = query;
    const { key } = quantities.grid.axes[axis];
    const isLower = lowest !== undefined && lowest.score < this.floor;
    const spot = isLower ? lowest : failing;
    if (!spot) return undefined;
    const ranking =
      isLower &&
      `has ${rankingName(query)} ${rankingText(query, lowest.score)}, and not ${rankingText(query, this.score)},`;
    const test = whereText(query);
    const also = isLower && failing ? `, and fails ${test}` : '';
    const step = stepText(quantities, key, await this.widthAt(spot, isLower));
    return {
      key,
      finding: `${ranking || `fails ${test}`} between the steps, at ${this.describe(spot)}${also}`,
      remedy: `A step of ${step} would have seen that`,
    };
  }

  private describe(spot: Spot): string {
    const { quantities, aggregate } = this.design.setting.query;
    const columns = summaryColumns(quantities.scenario);
    const place = this.design.at(this.placesOf([spot]));
    const axes = [this.axis, ...aggregate!.axes.filter((axis) => axis !== this.axis)];
    const textOf = (axis: number): string => {
      const { key } = quantities.grid.axes[axis];
      const [value] = place.values(quantities.get(key));
      return valueText(
        quantities,
        key,
        scalarOf(
          columns.find(({ name }) => name === key)!,
          value,
        ),
      );
    };
    return shortened(axes.map(textOf).join(', '));
  }

  /** How wide the stretch round a spot is in which the design fails, or has half the dip's depth, in the key's own unit. It errs on the narrow side. */
  private async widthAt({ line, index }: Spot, isLower: boolean): Promise<number> {
    const { design, axis } = this;
    const { score, verdict, quantities } = design.setting.query;
    const { key, length } = quantities.grid.axes[axis];
    const reaches = Array.from({ length: 20 }, (_, i) => 2 ** (i - 20));
    const sides = [-1, 1].map((sign) =>
      reaches.map((reach) => ({ line, index: Math.min(length - 1, Math.max(0, index + sign * reach)) })),
    );
    const places = this.placesOf(sides.flat());
    const outcomes = await design.compute(places);
    const values = design.at(places).values(quantities.get(key));
    const halfway = (this.score + (this.lowest?.score ?? 0)) / 2;
    const isAtFault = (i: number): boolean =>
      isLower ? outcomes.values(score)[i] < Math.min(this.floor, halfway) : outcomes.values(verdict)[i] === 0;
    const [left, right] = [0, reaches.length].map((first) => {
      let last = first;
      while (last + 1 < first + reaches.length && isAtFault(last + 1)) last++;
      return values[last];
    });
    return Math.abs(right - left);
  }
}

/** The brackets round each value that is lower than its neighbours on its line. */
function dipsIn(values: Float64Array, indices: Float64Array, guide: Node): Bracket[] {
  const brackets: Bracket[] = [];
  const last = indices.length - 1;
  for (let at = 0; at < values.length; at++) {
    const i = at % indices.length;
    const isBelowLeft = i === 0 || !(values[at - 1] <= values[at]);
    const isBelowRight = i === last || !(values[at + 1] < values[at]);
    if (!isBelowLeft || !isBelowRight || Number.isNaN(values[at])) continue;
    const line = Math.floor(at / indices.length);
    brackets.push({
      line,
      low: indices[Math.max(0, i - 1)],
      high: indices[Math.min(last, i + 1)],
      guide,
      depth: values[at],
    });
  }
  return brackets;
}
