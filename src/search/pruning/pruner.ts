// One batch of a pruned search. Probes narrow the bounds on every row, round after round, until the rows that are still in doubt cost
// less than another round. Those are then computed and ranked as any rows are, so `keep` holds what `best` would pick.
import pMap from 'p-map';
import { type Evaluate } from '../../backends/backend.js';
import { gather, slicesOf } from '../../base/arrays.js';
import { type Tile } from '../../graph/field.js';
import { Interpreter } from '../../graph/interpreter.js';
import { type Node } from '../../graph/node.js';
import { type Query } from '../../select/query.js';
import { enforce } from '../../sweep/checks/enforce.js';
import { computePoints } from '../../sweep/compute/compute.js';
import { type Computed } from '../../sweep/compute/computed.js';
import { Points } from '../../sweep/compute/points.js';
import { addEvaluated, type Evaluated } from '../../sweep/compute/tally.js';
import { type Plan, type Span } from '../../sweep/plan/plan.js';
import { type Rows } from '../../sweep/rows/columns.js';
import { CandidateRows } from '../candidate-rows.js';
import { SearchBox } from './box.js';
import { Budget, type Account } from './budget.js';
import { noRivals } from './cutoffs.js';
import { type Blame, DesignStandings } from './design-standings.js';
import { EarlierRows } from './earlier-rows.js';
import { type Company, companySize, finalRequestsOf } from './finalists.js';
import { isFreeOfNaN, MeritBounds } from './merit-bounds.js';
import { Prober } from './probes.js';
import { ProbeRound, ResultBounds, resultsIn } from './result-bounds.js';
import { rowsFlagged } from './row-lists.js';
import { hasPlainTests } from './scope.js';
import { Scout } from './scouting.js';
import { RowStandings, type Standings } from './standings.js';

/** The requests that may be under way at once. */
const WIDTH = 4;
/** The rows whose bounds are narrowed at once. */
const SLICE = 2 ** 12;

export class Pruner {
  private readonly earlier: EarlierRows;
  private readonly blame: Blame = new Map();
  private readonly account: Account = { failures: 0, skipped: 0 };
  private readonly mayGiveNaN: boolean;
  private scouting?: Promise<void>;

  constructor(
    private readonly plan: Plan,
    private readonly query: Query,
    private readonly company: Company,
  ) {
    this.earlier = new EarlierRows(plan, query);
    this.mayGiveNaN = !isFreeOfNaN(query);
  }

  async run(
    span: Span,
    interpreter: Interpreter,
    evaluate: Evaluate,
  ): Promise<{ candidates: Rows; evaluated: Evaluated }> {
    const { plan, query } = this;
    const rows = new CandidateRows(plan, query, evaluate);
    await (this.scouting ??= this.scout(interpreter.tile, rows));
    const budget = new Budget(plan, query, interpreter, this.account);
    const isDone = budget.begin() && (await this.prune(interpreter, budget, rows, span));
    if (!isDone) await rows.addSpan(span, WIDTH);
    const candidates = rows.selection.candidates();
    this.earlier.add(span, candidates);
    return { candidates, evaluated: rows.evaluated };
  }

  /** Finds rivals for all the boxes like this one. Their trials count among those of `counter`. */
  private async scout(like: Tile, counter: CandidateRows): Promise<void> {
    const { plan, query } = this;
    const scout = Scout.of(plan, query, like);
    for (let tile = scout?.next(); tile;) {
      const interpreter = new Interpreter(tile);
      const rows = new CandidateRows(plan, query, counter.backend);
      const budget = new Budget(plan, query, interpreter, { failures: 0, skipped: 0 });
      const isDone = budget.begin() && (await this.prune(interpreter, budget, rows));
      counter.evaluated = addEvaluated(counter.evaluated, rows.evaluated);
      if (!isDone) return;
      const [best] = this.earlier
        .addScouted(rows.selection.candidates())
        .values(plan.quantities.graph.index(scout!.axis));
      tile = best === undefined ? undefined : scout!.next(best);
    }
  }

  /** Returns false if it could rule out too little, and has left the box to be computed whole. A scouted box has no span. */
  private async prune(interpreter: Interpreter, budget: Budget, rows: CandidateRows, span?: Span): Promise<boolean> {
    const { plan, query, company, mayGiveNaN } = this;
    const { verdict, score, cost, front, aggregate } = query;
    for (const check of plan.checks) enforce(plan.quantities, plan.mask, check, interpreter);
    const box = new SearchBox(plan, interpreter, span?.from ?? 0);
    const results = new ResultBounds(box, resultsIn([verdict, score, cost]));
    const merits = new MeritBounds(query, box, results, mayGiveNaN);
    const prober = new Prober(box, budget.prices);
    const rivals = span ? this.earlier.rivalsIn(box) : noRivals();
    const standings: Standings = aggregate
      ? new DesignStandings(query, aggregate, box, merits, rivals, this.blame, prober.isFresh)
      : new RowStandings(query, box, merits, rivals);
    // Before the first probe, only what needs no results can rule a row out.
    if (mayGiveNaN || hasPlainTests(query)) merits.update(box.live);
    if (hasPlainTests(query) || (!score.needsResults && rivals.groups.length > 0)) standings.settle();

    const deciding = resultsIn([verdict, score, ...(front ? [cost] : [])]);
    const tieBreaking = resultsIn([cost]).filter((node) => !deciding.includes(node));
    const room = box.integers(box.live.length);
    for (;;) {
      const seconds = budget.nextRound(standings.open, box.sharing, companySize(company, box));
      const probes = seconds > 0 ? prober.choose(standings.wishes(), seconds, budget.spare) : new Int32Array();
      if (probes.length === 0) break;
      budget.spend(probes, box.sharing);
      const round = new ProbeRound(box, probes, await this.probe(box, probes, results.rates, rows));
      const changedRows = (): Int32Array =>
        round.flags.includes(0) ? rowsFlagged(standings.open, box.chains, round.flags, room) : standings.open;
      const narrow = results.narrowerOf(deciding, round);
      // What the first rows rule out needs no new bounds.
      for (const slice of slicesOf(changedRows(), SLICE)) {
        const changed = mayGiveNaN ? slice : standings.hopeful(slice);
        narrow(changed);
        merits.update(changed);
        if (!mayGiveNaN) standings.screen(changed);
      }
      standings.settle();
      if (front || !cost.needsResults) continue;
      const left = changedRows();
      results.narrowerOf(tieBreaking, round)(left);
      merits.updateTieBreakers(left);
      if (2 * left.length > standings.open.length) standings.settle();
    }
    if (!budget.close()) return false;
    await this.finish(box, standings, rows);
    return true;
  }

  private probe(
    { interpreter }: SearchBox,
    probes: Int32Array,
    rates: number[],
    rows: CandidateRows,
  ): Promise<Computed[]> {
    const { plan } = this;
    const pieces = slicesOf(probes, plan.mostPoints);
    const compute = async (piece: Int32Array): Promise<Computed> =>
      rows.counted(await computePoints(plan, Points.among(plan, interpreter, piece), rows.backend, rates));
    return pMap(pieces, compute, { concurrency: WIDTH });
  }

  private async finish(box: SearchBox, standings: Standings, candidates: CandidateRows): Promise<void> {
    const { plan } = this;
    await pMap(
      finalRequestsOf(box, standings.open, this.company),
      async ({ rows, finalists }) => {
        const points = Points.among(plan, box.interpreter, Int32Array.from(rows));
        const computed = candidates.counted(await computePoints(plan, points, candidates.backend));
        const indices = Int32Array.from(finalists);
        const table = {
          length: indices.length,
          values: (node: Node) => gather(computed.values(node), indices),
          take: (taken: Int32Array) => computed.take(taken.map((i) => indices[i])),
        };
        candidates.add(
          table,
          Float64Array.from(finalists, (i) => standings.weightOf(rows[i])),
        );
      },
      { concurrency: WIDTH },
    );
  }
}
