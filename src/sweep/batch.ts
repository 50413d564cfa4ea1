// One tile, from its quantities to its finished rows.
import { hasByte, sumOf } from '../base/arrays.js';
import { BACKEND_NAMES, type BackendName, type Job, type Outcome } from '../backends/backend.js';
import { type Finished, jobsOf, type Kept, type PlacedJob, selectKept } from './channels.js';
import { enforce } from './checks.js';
import { type Rows } from './columns.js';
import { Computed } from './computed.js';
import { type Plan } from './plan.js';
import { evaluateToPrecision } from './precision.js';
import { type Quantities } from './quantities.js';
import { type Dropped } from './survey.js';

/** The trials that each back end computed. */
export type Evaluated = Record<BackendName, number>;

export const noTrials = (): Evaluated => ({ gpu: 0, cpu: 0, reference: 0 });

/** What a tile adds to a sweep's totals. */
export interface Totals {
  points: number;
  dropped: Dropped;
  evaluated: Evaluated;
  /** The rows that took all their trials without meeting `precision`. */
  capped: number;
}

export interface Batch extends Totals {
  summary: Rows;
  /** Made piece by piece, because one point can have any number of trials. */
  trials(): Iterable<Rows>;
}

export type Evaluate = (job: Job) => Promise<Outcome>;

export async function evaluateJobs({ scenario }: Plan, jobs: PlacedJob[], evaluate: Evaluate): Promise<Finished[]> {
  const finish = async ({ job, rows }: PlacedJob): Promise<Finished[]> => {
    if (!scenario.precision || !job.fading) return [{ job, rows, outcome: await evaluate(job) }];
    const settled = await evaluateToPrecision(scenario, job, evaluate);
    return settled.map(({ places, ...part }) => ({ ...part, rows: rows ? places.map((i) => rows[i]) : places }));
  };
  return (await Promise.all(jobs.map(finish))).flat();
}

export async function computeRows(plan: Plan, kept: Kept, evaluate: Evaluate): Promise<Computed> {
  return new Computed(plan.scenario, kept, kept.rows > 0 ? await evaluateJobs(plan, jobsOf(plan, kept), evaluate) : []);
}

export async function computeTile(
  plan: Plan,
  tile: Quantities,
  evaluate: Evaluate,
): Promise<{ computed: Computed; totals: Totals }> {
  const kept = selectKept(plan, tile);
  if (kept.rows > 0) enforce(kept.quantities, plan.checks);
  const computed = await computeRows(plan, kept, evaluate);
  return {
    computed,
    totals: {
      points: kept.rows,
      dropped: droppedIn(tile),
      evaluated: countTrials(computed.parts),
      capped: computed.capped,
    },
  };
}

export const droppedIn = ({ census: { overlap, where, ground } }: Quantities): Dropped => ({ overlap, where, ground });

export function assembled(computed: Computed, totals: Totals): Batch {
  const summary = computed.all();
  return { ...totals, summary, trials: () => computed.trials(summary) };
}

export const computeBatch = (plan: Plan, tile: Quantities, evaluate: Evaluate): Promise<Batch> =>
  computeTile(plan, tile, evaluate).then(({ computed, totals }) => assembled(computed, totals));

export function countTrials(parts: Finished[]): Evaluated {
  const counts = BACKEND_NAMES.map(() => 0);
  for (const {
    job,
    outcome: { computedBy, redone },
  } of parts) {
    // Nearly always one back end computed every row, and a search is quicker than a count.
    const present = counts.flatMap((_, i) => (hasByte(computedBy, i) ? [i] : []));
    for (const i of present)
      counts[i] += job.trials * (present.length === 1 ? computedBy : computedBy.filter((by) => by === i)).length;
    for (let row = 0, any = redone.length > 0 && sumOf(redone) > 0; any && row < computedBy.length; row++) {
      redone.subarray(row * counts.length, (row + 1) * counts.length).forEach((trials, i) => {
        counts[i] += trials;
        counts[computedBy[row]] -= trials;
      });
    }
  }
  return Object.fromEntries(BACKEND_NAMES.map((name, i) => [name, counts[i]])) as Evaluated;
}
