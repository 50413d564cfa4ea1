// One batch of a search. Kernels sift its points, and the few that may win are then computed and ranked as any rows are.
// So `keep` holds what `best` would pick, to the last bit, and a kernel need only never lose a winner.
import { type Evaluate } from '../backends/backend.js';
import { type WithMachine } from '../backends/cpu/machine.js';
import { type Tile } from '../graph/field.js';
import { closureOf, type Node } from '../graph/node.js';
import { type Query } from '../select/query.js';
import { alarmOf } from '../sweep/checks.js';
import { type Rows } from '../sweep/columns.js';
import { censusOf, flagsOf } from '../sweep/mask.js';
import { type Plan } from '../sweep/plan.js';
import { type Dropped, type Evaluated } from '../sweep/tally.js';
import { FlagCounter } from './census.js';
import { isTraceable } from './channel.js';
import { Flood, type SearchDevice } from './device-sieve.js';
import { Question } from './question.js';
import { byTraits, isLegal, LEAST_POINTS, type Traits } from './scope.js';
import { Settlement } from './settlement.js';
import { siftBox } from './sift.js';
import { compacted, shapeOf, sizeOf } from './tiles.js';

export interface Found {
  points: number;
  dropped: Dropped;
  evaluated: Evaluated;
  seconds: number;
  candidates: Rows;
  /** Whether the GPU had to leave the batch to the CPU. */
  flooded?: boolean;
}

/** Flags for the points that only the rows' own path can judge, since it may have to refuse them. */
function alarmsOf({ checks, mask, quantities }: Plan, { aggregate, verdict, score }: Query): Node[] {
  const inputs = [
    verdict,
    score,
    ...[...closureOf([verdict, score])].flatMap((node) => (node.needsResults ? node.operands : [])),
  ];
  const undecided = aggregate ? inputs.filter((node) => !node.needsResults).map((node) => node.isNaN()) : [];
  const flags = [...checks.map(alarmOf), ...undecided].map((flag) => quantities.ranges.settled(flag));
  return flags.map((flag) => quantities.graph.all([flag, mask.live]));
}

export class Search {
  private readonly alarms: Node[];
  private readonly counter: FlagCounter;
  private readonly questions = new Map<string, Question>();

  constructor(
    private readonly plan: Plan,
    private readonly query: Query,
    private readonly compile: WithMachine,
    private readonly device?: SearchDevice,
  ) {
    this.alarms = alarmsOf(plan, query);
    this.counter = new FlagCounter([...new Set([...flagsOf(plan.mask), ...this.alarms])], compile);
  }

  /** `evaluate` is the CPU's, so that the rows that are kept do not depend on what sifted them. */
  async run(box: Tile, evaluate: Evaluate): Promise<Found> {
    try {
      return await this.runOn(this.device, box, evaluate);
    } catch (error) {
      if (!(error instanceof Flood)) throw error;
      return { ...(await this.runOn(undefined, box, evaluate)), flooded: true };
    }
  }

  private async runOn(device: SearchDevice | undefined, box: Tile, evaluate: Evaluate): Promise<Found> {
    const { plan, query } = this;
    const settlement = new Settlement(plan, query, evaluate);
    const counts = this.counter.count(box);
    const { live, dropped } = censusOf(plan.mask, sizeOf(box), (flag) => counts.get(flag)!);
    if (this.alarms.some((alarm) => counts.get(alarm)! > 0)) await settlement.addBox(box);
    else {
      for (const { tile, traits } of live > 0 ? byTraits(plan, box) : []) {
        if (!isLegal(traits)) continue;
        if (sizeOf(tile) < LEAST_POINTS.box || !isTraceable(plan, traits)) await settlement.addBox(tile);
        else await siftBox(this.questionOf(traits, compacted(tile), device), compacted(tile), settlement);
      }
    }
    const { cpu, reference } = settlement.evaluated;
    const gpu = device ? Math.max(0, live - cpu - reference) : 0;
    return {
      points: live,
      dropped,
      evaluated: { gpu, cpu: live - gpu - reference, reference },
      seconds: (plan.survey.seconds * live) / (plan.survey.points || 1),
      candidates: settlement.selection.candidates(),
    };
  }

  private questionOf(traits: Traits, tile: Tile, device?: SearchDevice): Question {
    const key = `${Object.values(traits)} ${shapeOf(tile)} ${device?.precision}`;
    const make = (): Question => new Question(this.compile, this.plan, this.query, traits, tile, device);
    if (!this.questions.has(key)) this.questions.set(key, make());
    return this.questions.get(key)!;
  }
}
