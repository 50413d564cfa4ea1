// Before a design is named it is tried harder than its grid did: between the steps, across the band, and against the noise. No row
// changes, and each finding is a warning.
import { type Evaluate } from '../../backends/backend.js';
import { withCpu } from '../../backends/choice/shared.js';
import { grouped } from '../../base/wording.js';
import { type Node } from '../../graph/node.js';
import { type Scenario } from '../../scenario/scenario.js';
import { digitsOf } from '../../sweep/quantities/grid.js';
import { Quantities } from '../../sweep/quantities/quantities.js';
import { type Answer } from '../answer.js';
import { countsOf, type Query, queryOf } from '../query.js';
import { doubtAcrossBand, hasUntriedBand, withBand } from './across-band.js';
import { doubtAgainstNoise, isSampled, isSurelyQuiet, withIntervals } from './against-noise.js';
import { Allowance } from './allowance.js';
import { StepSearch } from './between-steps.js';
import { TriedDesign, Setting } from './design.js';
import { doubtOnFinerSteps } from './finer-steps.js';
import { type Doubt, shortened } from './wording.js';

export interface SecondLook {
  warnings: string[];
  /** How far it looked, if it had to stop short. */
  notes: string[];
  /** The axes along which the first design holds between the steps. */
  holdsAlong: number[];
}

export const NO_LOOK: SecondLook = { warnings: [], notes: [], holdsAlong: [] };

const MAX_DESIGNS = 20;
/** A look's requests run on the calling thread up to this length, since starting another takes as long. */
const INLINE_SECONDS = 0.1;

/** The conditions that are ranges of a continuous key. */
function rangesOf({ quantities, aggregate, mean }: Query): number[] {
  const { grid, scenario } = quantities;
  return [...(aggregate?.axes ?? []), ...(mean?.axes ?? [])].filter((axis) => {
    const { key, ordered, length } = grid.axes[axis];
    return ordered && length > 1 && scenario.given.get(key)!.parameter.kind === 'real';
  });
}

class Look {
  readonly holdsAlong: number[] = [];
  readonly doubts: (Doubt & { row: number })[] = [];
  private readonly settings = new Map<unknown, Setting>();
  private readonly scores: Float64Array;
  private readonly groups: Float64Array;

  constructor(
    private readonly answer: Answer,
    readonly allowance: Allowance,
  ) {
    const { score, quantities, per } = answer.query;
    this.scores = answer.values(score);
    this.groups = answer.values(quantities.indexAlong(per));
  }

  /** The rows to try. Every group's first comes before any runner-up. */
  get rows(): number[] {
    const rows = [...this.scores.keys()];
    return [...rows.filter((row) => this.leads(row)), ...rows.filter((row) => !this.leads(row))];
  }

  async tryRow(row: number, evaluate: Evaluate): Promise<void> {
    const { answer, allowance } = this;
    const { query } = answer;
    const score = this.scores[row];
    const add = (doubt?: Doubt): void => void (doubt && this.doubts.push({ ...doubt, row }));
    if (this.mayBeLucky(row)) {
      const rival = this.groups[row + 1] === this.groups[row] ? this.scores[row + 1] : undefined;
      const axes = answer.designAxes.map((key) => query.quantities.axisOf(key));
      add(await doubtAgainstNoise(this.designOf(row, evaluate, withIntervals), score, axes, rival));
    }
    if (hasUntriedBand(query.quantities.scenario)) add(await doubtAcrossBand(this.designOf(row, evaluate, withBand)));
    for (const axis of rangesOf(query)) {
      const design = this.designOf(row, evaluate);
      const isOfWorst = query.aggregate?.axes.includes(axis) && !query.aggregate.percentile;
      const doubt = await (isOfWorst
        ? new StepSearch(design, axis, score).run()
        : doubtOnFinerSteps(design, axis, score));
      if (row === 0 && !doubt && !allowance.isShort) this.holdsAlong.push(axis);
      add(doubt);
    }
  }

  mayBeLucky(row: number): boolean {
    const { answer } = this;
    const valueOf = (node: Node): number => answer.values(node)[row];
    return (
      this.leads(row) &&
      answer.designAxes.length > 0 &&
      isSampled(answer.query) &&
      !isSurelyQuiet(answer.query, valueOf)
    );
  }

  private leads(row: number): boolean {
    return this.groups[row] !== this.groups[row - 1];
  }

  /** `change` gives the scenario to compute it in, whose further axes stay at their first step. */
  private designOf(row: number, evaluate: Evaluate, change?: (scenario: Scenario) => Scenario): TriedDesign {
    const { query, chosen } = this.answer;
    const { scenario, grid } = query.quantities;
    if (!this.settings.has(change)) {
      const own = change
        ? queryOf(new Quantities(change(scenario)), query.keep, query.location, countsOf(query))
        : query;
      this.settings.set(change, new Setting(own, evaluate, this.allowance));
    }
    const setting = this.settings.get(change)!;
    const point = [chosen.values.point[row]];
    const indices = grid.axes.map(({ stride, length }) => digitsOf(point, stride, length)[0]);
    return new TriedDesign(
      setting,
      setting.walk.grid.axes.map((_, axis) => indices[axis] ?? 0),
    );
  }
}

/** One warning for each key, of the first design that has it. */
function warningsOf(answer: Answer, doubts: Look['doubts'], tried: number): string[] {
  const { per, quantities } = answer.query;
  const naming = [...per.map((axis) => quantities.grid.axes[axis].key), ...answer.designAxes];
  return [...new Set(doubts.map(({ key }) => key))].map((key) => {
    const [{ row, finding, remedy }, ...others] = doubts.filter((doubt) => doubt.key === key);
    const [name] = answer.only([row]).describe(naming);
    const rest =
      others.length > 0 ? `. Of the ${tried} designs that were tried, ${others.length + 1} have such a fault` : '';
    return `${key}: ${name ? `the design with ${shortened(name)}` : 'the design'} ${finding}${rest}. ${remedy}`;
  });
}

export interface LookOptions {
  /** The time that the sweep took. */
  elapsed: number;
  /** How many designs to try at most. */
  designs?: number;
  /** A CPU back end that has the sweep's kernels already. */
  evaluate?: Evaluate;
  signal?: AbortSignal;
}

export async function secondLook(answer: Answer, options: LookOptions): Promise<SecondLook> {
  const { elapsed, designs = MAX_DESIGNS, signal } = options;
  const { query } = answer;
  if (answer.rows.length === 0) return NO_LOOK;
  const look = new Look(answer, new Allowance(elapsed));
  const { allowance } = look;
  const triesAll = rangesOf(query).length > 0 || hasUntriedBand(query.quantities.scenario);
  const rows = look.rows.slice(0, designs).filter((row) => triesAll || look.mayBeLucky(row));
  if (rows.length === 0) return NO_LOOK;
  let tried = 0;
  const tryAll = async (evaluate: Evaluate): Promise<void> => {
    for (; tried < rows.length && allowance.hasRoom; tried++) {
      signal?.throwIfAborted();
      await look.tryRow(rows[tried], evaluate);
    }
  };
  await (options.evaluate ? tryAll(options.evaluate) : withCpu(tryAll, INLINE_SECONDS));
  const whollyTried = allowance.isShort ? tried - 1 : tried;
  const reach =
    whollyTried > 0
      ? `the first ${whollyTried === 1 ? 'design' : `${whollyTried} designs`} in full`
      : 'the first design only in part';
  const note =
    allowance.points > 0
      ? `the second look stopped after ${grouped(allowance.points)} points, and tried ${reach}`
      : 'a second look would take too long, so the design was tried on its grid alone';
  return {
    warnings: warningsOf(answer, look.doubts, tried),
    notes: whollyTried < rows.length ? [note] : [],
    holdsAlong: look.holdsAlong,
  };
}
