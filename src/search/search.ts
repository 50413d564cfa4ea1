// One batch of a search. Kernels sift its points, and the few that may win are then computed and ranked as any rows are.
// So `keep` holds what `best` would pick, to the last bit, and a kernel need only never lose a winner.
import { type Step } from '../../kernels/nest/trace.js';
import { type Compile } from '../backends/cpu/program.js';
import { multiplesOf } from '../base/arrays.js';
import { type Tile } from '../graph/field.js';
import { Interpreter } from '../graph/interpreter.js';
import { closureOf, type Node } from '../graph/node.js';
import { modes } from '../model/geometry.js';
import { type Query } from '../select/query.js';
import { reduce, RowSelection } from '../select/selection.js';
import { type Rows } from '../sweep/columns.js';
import { computeBox, computePoints, type Evaluate } from '../sweep/compute.js';
import { type Computed } from '../sweep/computed.js';
import { censusOf } from '../sweep/mask.js';
import { type Plan } from '../sweep/plan.js';
import { Points } from '../sweep/points.js';
import { type Dropped, type Evaluated, noTrials } from '../sweep/tally.js';
import { FlagCounter } from './census.js';
import { isTraceable } from './channel.js';
import { Question } from './question.js';
import { byTraits, isLegal, LEAST_POINTS, type Traits } from './scope.js';
import { type Sieve } from './sieve.js';
import { spectrumOf } from './spectrum.js';
import { compacted, dimsAlong, fitted, narrowed, partsOf, shapeOf, shuffled, sizeOf } from './tiles.js';
import { hullOf, weighed } from './worst.js';

export interface Found {
  points: number;
  dropped: Dropped;
  evaluated: Evaluated;
  seconds: number;
  candidates: Rows;
}

/** The eigenvalues that the back end is asked for at once. */
const MOST_EIGENVALUES = 2 ** 19;

/** Flags for the points that only the rows' own path can judge, since it may have to refuse them. */
function alarmsOf({ checks, mask, quantities }: Plan, { worst, verdict }: Query): Node[] {
  const inputs = [verdict, ...[...closureOf([verdict])].flatMap((node) => (node.needsResults ? node.operands : []))];
  const undecided = worst ? inputs.filter((node) => !node.needsResults).map((node) => node.isNaN()) : [];
  const flags = [...checks.map(({ broken }) => broken), ...undecided].map((flag) => quantities.ranges.settled(flag));
  return flags.map((flag) => quantities.graph.all([flag, mask.live]));
}

/** The rows of one batch that have been computed, as far as they may still win. */
class Settlement {
  readonly selection: RowSelection;
  byReference = 0;

  constructor(
    private readonly plan: Plan,
    private readonly query: Query,
    readonly evaluate: Evaluate,
  ) {
    this.selection = new RowSelection(query);
  }

  async addBox(box: Tile): Promise<void> {
    const { plan } = this;
    const load = (extents: number[]): number => sizeOf({ ...box, extents }) / plan.mostPoints;
    for (const part of partsOf(box, fitted(box.extents, [...box.extents.keys()], load)!))
      this.add(await computeBox(plan, new Interpreter(part), this.evaluate));
  }

  /** The cursors are in ascending order. */
  async addPoints(cursors: Float64Array, weights?: Float64Array): Promise<void> {
    const { plan } = this;
    const step = Math.max(plan.mostPoints, 2 ** 12);
    for (let from = 0; from < cursors.length; from += step) {
      const points = Points.at(plan, cursors.subarray(from, from + step));
      this.add(await computePoints(plan, points, this.evaluate), weights?.subarray(from, from + step));
    }
  }

  private add(computed: Computed, weights?: Float64Array): void {
    this.byReference += computed.evaluated.reference;
    this.selection.join(reduce(this.query, computed, { weights }));
  }
}

export class Search {
  private readonly alarms: Node[];
  private readonly counter: FlagCounter;
  private readonly questions = new Map<string, Question>();

  constructor(
    private readonly plan: Plan,
    private readonly query: Query,
    private readonly compile: Compile,
  ) {
    const { live, overlap, ground } = plan.mask;
    this.alarms = alarmsOf(plan, query);
    this.counter = new FlagCounter([...new Set([live, overlap, ground, ...this.alarms])], compile);
  }

  async run(box: Tile, evaluate: Evaluate): Promise<Found> {
    const { plan, query } = this;
    const settlement = new Settlement(plan, query, evaluate);
    const counts = this.counter.count(box);
    const { live, dropped } = censusOf(plan.mask, sizeOf(box), (flag) => counts.get(flag)!);
    if (this.alarms.some((alarm) => counts.get(alarm)! > 0)) await settlement.addBox(box);
    else {
      for (const { tile, traits } of live > 0 ? byTraits(plan, box) : []) {
        if (!isLegal(traits)) continue;
        if (sizeOf(tile) < LEAST_POINTS.box || !isTraceable(plan, traits)) await settlement.addBox(tile);
        else await this.sift(compacted(tile), traits, settlement);
      }
    }
    const { byReference, selection } = settlement;
    return {
      points: live,
      dropped,
      evaluated: { ...noTrials(), cpu: live - byReference, reference: byReference },
      seconds: (plan.survey.seconds * live) / (plan.survey.points || 1),
      candidates: selection.candidates(),
    };
  }

  private questionOf(traits: Traits, tile: Tile): Question {
    const key = `${Object.values(traits)} ${shapeOf(tile)}`;
    const make = (): Question => new Question(this.compile, this.plan, this.query, traits, tile);
    if (!this.questions.has(key)) this.questions.set(key, make());
    return this.questions.get(key)!;
  }

  private async sift(tile: Tile, traits: Traits, settlement: Settlement): Promise<void> {
    const { plan, query } = this;
    const question = this.questionOf(traits, tile);
    const channelDims = dimsAlong(tile, plan.channelAxes);
    const fit = (some: Tile, free: number[], sieves: Sieve[]): number[] | undefined =>
      fitted(some.extents, [...new Set([...dimsAlong(tile, query.per), ...free])], (extents) => {
        const channels = channelDims.reduce((product, dim) => product * extents[dim], 1);
        const spectra = question.spectrum.length > 0 ? (channels * modes(traits)) / MOST_EIGENVALUES : 0;
        return Math.max(spectra, ...sieves.map((sieve) => sieve.loadFor(extents)));
      });
    const spectraOn = async (part: Tile): Promise<Map<Step, Float64Array>> => {
      const tables = question.spectrum.length > 0 ? await spectrumOf(plan, traits, part, settlement.evaluate) : [];
      return new Map(tables.map((values, mode) => [question.spectrum[mode], values]));
    };
    const allDims = [...tile.extents.keys()];
    // Of rows that tie along a dim, only the first can win.
    const withoutTies = (dims: number[], count: number, some: Tile): Tile =>
      dims.reduce((rest, dim) => narrowed(rest, dim, multiplesOf(1, Math.min(count, rest.extents[dim]))), some);
    const winners = query.front ? 1 : query.top;

    if (!query.worst) {
      const whole = withoutTies(question.idleDims, winners, tile);
      for (const part of partsOf(whole, fit(whole, allDims, [question.points])!)) {
        const mixed = shuffled(part);
        for (const cursors of question.points.sift(mixed, await spectraOn(mixed))) await settlement.addPoints(cursors);
      }
      return;
    }

    const { axes, chosen } = query.worst;
    const { designDims, idleDims, worstRows } = question;
    const hasAll = axes.every((axis) => tile.indices[axis].values.length === plan.grid.axes[axis].length);
    const wholeExtents = hasAll ? fit(tile, designDims, [question.designs(true), worstRows]) : undefined;
    const designs = question.designs(wholeExtents !== undefined);
    const whole = wholeExtents
      ? withoutTies(
          idleDims.filter((dim) => designDims.includes(dim)),
          winners,
          tile,
        )
      : tile;
    for (const part of partsOf(whole, wholeExtents ?? fit(tile, allDims, [designs, worstRows])!)) {
      const designsInPart = designDims.reduce((product, dim) => product * part.extents[dim], 1);
      const conditions = new Interpreter(part).sum(chosen) / designsInPart;
      if (conditions === 0) continue;
      const mixed = shuffled(
        withoutTies(
          idleDims.filter((dim) => !designDims.includes(dim)),
          1,
          part,
        ),
      );
      for (const survivors of [...designs.sift(mixed, await spectraOn(mixed))]) {
        if (survivors.length === 0) continue;
        const { hull, wanted } = hullOf(plan.grid, mixed, designDims, survivors);
        const given = (await spectraOn(hull)).set(question.wanted, wanted);
        for (const { cursors, weights } of weighed(plan.grid, axes, conditions, worstRows.sift(hull, given)))
          await settlement.addPoints(cursors, weights);
      }
    }
  }
}
