// One batch of a search. Kernels sift its points, and the few that may win are then computed and ranked as any rows are.
// So `keep` holds what `best` would pick, to the last bit, and a kernel need only never lose a winner.
import { type Evaluate } from '../backends/backend.js';
import { type WithMachine } from '../backends/cpu/machine/machine.js';
import { type Tile } from '../graph/field.js';
import { closureOf, type Node } from '../graph/node.js';
import { type Query } from '../select/query.js';
import { suspectsOf } from '../sweep/checks/check.js';
import { type Dropped, type Evaluated } from '../sweep/compute/tally.js';
import { type Plan } from '../sweep/plan/plan.js';
import { countPoints, flagsOf } from '../sweep/quantities/mask.js';
import { type Rows } from '../sweep/rows/columns.js';
import { CandidateRows } from './candidate-rows.js';
import { isTraceable } from './channel.js';
import { CandidateOverflow, type SearchDevice } from './device-sieve.js';
import { FlagCounter } from './flag-counter.js';
import { byTraits, isLegal, MIN_POINTS, type Traits } from './scope.js';
import { siftBox } from './sift.js';
import { compacted, shapeOf, sizeOf } from './tiles.js';
import { TracedQuery } from './traced-query.js';

export interface SearchedBatch {
  points: number;
  dropped: Dropped;
  evaluated: Evaluated;
  seconds: number;
  candidates: Rows;
  /** Whether the GPU had to leave the batch to the CPU. */
  overflowed?: boolean;
}

/** Flags for the points that only the rows' own path can judge, since it may have to refuse them. */
function suspectsIn({ checks, mask, quantities }: Plan, { aggregate, verdict, score }: Query): Node[] {
  const inputs = [
    verdict,
    score,
    ...[...closureOf([verdict, score])].flatMap((node) => (node.needsResults ? node.operands : [])),
  ];
  const undecided = aggregate ? inputs.filter((node) => !node.needsResults).map((node) => node.isNaN()) : [];
  const flags = [...checks.map(suspectsOf), ...undecided].map((flag) => quantities.ranges.settled(flag));
  return flags.map((flag) => quantities.graph.all([flag, mask.live]));
}

export class Search {
  private readonly suspects: Node[];
  private readonly counter: FlagCounter;
  private readonly tracedQueries = new Map<string, TracedQuery>();

  constructor(
    private readonly plan: Plan,
    private readonly query: Query,
    private readonly compile: WithMachine,
    private readonly device?: SearchDevice,
  ) {
    this.suspects = suspectsIn(plan, query);
    this.counter = new FlagCounter([...new Set([...flagsOf(plan.mask), ...this.suspects])], compile);
  }

  /** `evaluate` is the CPU's, so that the rows that are kept do not depend on what sifted them. */
  async run(box: Tile, evaluate: Evaluate): Promise<SearchedBatch> {
    try {
      return await this.runOn(this.device, box, evaluate);
    } catch (error) {
      if (!(error instanceof CandidateOverflow)) throw error;
      return { ...(await this.runOn(undefined, box, evaluate)), overflowed: true };
    }
  }

  private async runOn(device: SearchDevice | undefined, box: Tile, evaluate: Evaluate): Promise<SearchedBatch> {
    const { plan, query } = this;
    const candidateRows = new CandidateRows(plan, query, evaluate);
    const counts = this.counter.count(box);
    const { live, dropped } = countPoints(plan.mask, sizeOf(box), (flag) => counts.get(flag)!);
    if (this.suspects.some((suspect) => counts.get(suspect)! > 0)) await candidateRows.addBox(box);
    else {
      for (const { tile, traits } of live > 0 ? byTraits(plan, box) : []) {
        if (!isLegal(traits)) continue;
        const isSiftable = sizeOf(tile) >= MIN_POINTS.box && isTraceable(plan, traits);
        const isSifted =
          isSiftable &&
          (await siftBox(this.tracedQueryOf(traits, compacted(tile), device), compacted(tile), candidateRows));
        if (!isSifted) await candidateRows.addBox(tile);
      }
    }
    const { cpu, reference } = candidateRows.evaluated;
    const gpu = device ? Math.max(0, live - cpu - reference) : 0;
    return {
      points: live,
      dropped,
      evaluated: { gpu, cpu: live - gpu - reference, reference },
      seconds: (plan.survey.seconds * live) / (plan.survey.points || 1),
      candidates: candidateRows.selection.candidates(),
    };
  }

  private tracedQueryOf(traits: Traits, tile: Tile, device?: SearchDevice): TracedQuery {
    const key = `${Object.values(traits)} ${shapeOf(tile)} ${device?.precision}`;
    const make = (): TracedQuery => new TracedQuery(this.compile, this.plan, this.query, traits, tile, device);
    if (!this.tracedQueries.has(key)) this.tracedQueries.set(key, make());
    return this.tracedQueries.get(key)!;
  }
}
