// The one way from a batch to what is written, on whichever thread.
import { type Evaluate } from '../backends/backend.js';
import { type WithMachine } from '../backends/cpu/machine/machine.js';
import { type Allocate } from '../base/scratch.js';
import { Interpreter } from '../graph/interpreter.js';
import { type SearchDevice } from '../search/device-sieve.js';
import { type Company } from '../search/pruning/finalists.js';
import { Pruner } from '../search/pruning/pruner.js';
import { isSearchable } from '../search/scope.js';
import { Search } from '../search/search.js';
import { type Query } from '../select/query.js';
import { reduce } from '../select/selection.js';
import { type Body, pack, type PackedBatch } from '../store/formats/pack.js';
import { bestOf } from '../store/row.js';
import { computeBox } from '../sweep/compute/compute.js';
import { type Computed } from '../sweep/compute/computed.js';
import { type Reused } from '../sweep/compute/tally.js';
import { type Plan, type Span } from '../sweep/plan/plan.js';
import { countPoints } from '../sweep/quantities/mask.js';
import { summaryColumns, trialColumns } from '../sweep/rows/columns.js';
import { type Table } from '../sweep/rows/table.js';

/** Gives the rows of a box, computing only those that an earlier result lacks. */
export interface Recall {
  computeBox(box: Interpreter, evaluate: Evaluate): Promise<BoxRows & { reused: Reused }>;
}

export type BoxRows = Table & Pick<Computed, 'all' | 'trials' | 'evaluated' | 'capped'> & { reused?: Reused };

/** A plan, with the query of its `keep` if it has one. */
export interface Task {
  plan: Plan;
  query?: Query;
  /** The query is the `nearestQuery` of that. */
  seeksNearest?: boolean;
  reuse?: Recall;
}

/** How a driver spares a search most of its rows. */
export interface SearchMeans {
  /** The search is pruned, and its finalists are computed in this company. */
  company?: Company;
  /** The search goes through kernels of its own if it can, on the `device` if there is one. */
  compile?: WithMachine;
  device?: SearchDevice;
}

export class BatchDriver {
  /** The next box is most often its neighbour, and shares many of its fields. */
  private previous?: Interpreter;

  private readonly search?: Search;
  private readonly pruner?: Pruner;

  constructor(
    private readonly task: Task,
    { company, compile, device }: SearchMeans = {},
  ) {
    const { plan, query } = task;
    if (query && company) this.pruner = new Pruner(plan, query, company);
    else if (query && compile && isSearchable(plan, query)) this.search = new Search(plan, query, compile, device);
  }

  /** What `allocate` gives is not used once the batch's trials have been read. */
  async compute(
    { from, to }: Span,
    evaluate: Evaluate,
    allocate?: Allocate,
  ): Promise<PackedBatch & { overflowed?: boolean }> {
    const { plan, query, reuse } = this.task;
    const { scenario, grid, mask, keepTrials } = plan;
    const tile = grid.box(from, to - from);
    if (this.search) return { ...(await this.search.run(tile, evaluate)), capped: 0, trials: [] };
    const box = new Interpreter(tile, { previous: this.previous, allocate });
    this.previous = box;
    const countsOf = (): Pick<PackedBatch, 'points' | 'dropped' | 'seconds'> => {
      const { live, dropped } = countPoints(mask, box.space.size, (flag) => box.sum(flag));
      return { points: live, dropped, seconds: plan.secondsOf(box) };
    };
    if (this.pruner)
      return { ...(await this.pruner.run({ from, to }, box, evaluate)), ...countsOf(), capped: 0, trials: [] };
    const computed: BoxRows = await (reuse?.computeBox(box, evaluate) ?? computeBox(plan, box, evaluate));
    const { evaluated, capped, reused } = computed;
    const totals = { ...countsOf(), evaluated, capped, reused };
    if (query) return { ...totals, candidates: reduce(query, computed), trials: [] };
    if (totals.points === 0) return { ...totals, trials: [] };

    const columns = summaryColumns(scenario);
    const rows = computed.all();
    function* trials(): Iterable<Body> {
      for (const piece of keepTrials ? computed.trials(rows) : []) yield pack(trialColumns(scenario), piece);
    }
    return { ...totals, summary: pack(columns, rows), trials: trials(), best: bestOf(columns, rows) };
  }
}
