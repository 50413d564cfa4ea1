// The outcomes of some points, as columns.
import { BACKEND_NAMES, type Outcome } from '../backends/backend.js';
import { countTrials } from '../backends/job.js';
import { multiplesOf, runningTotals, spreadInto, strided } from '../base/arrays.js';
import { Interpreter } from '../graph/interpreter.js';
import { type Node } from '../graph/node.js';
import { modes } from '../model/geometry.js';
import { confidence, outageInterval } from '../model/statistics.js';
import { intervalColumns, outageColumn, SPECTRAL_METRICS } from '../scenario/metrics.js';
import { eigenvalueIn } from '../scenario/term.js';
import { linkColumns, POINT, resultColumns, type Rows } from './columns.js';
import { channelPower, type Finished } from './jobs.js';
import { type Points } from './points.js';
import { type Quantities } from './quantities.js';
import { eigenvaluesAt, takeRows } from './rows.js';
import { type Table } from './table.js';
import { type Evaluated, noTrials } from './tally.js';
import { trialRows } from './trial-rows.js';

function confidences(std: Float64Array, trials: Float64Array): Float64Array {
  const out = new Float64Array(std.length);
  for (let row = 0; row < out.length; row++) out[row] = confidence(std[row], trials[row]);
  return out;
}

/** Copies the lists of these rows to their offsets, each times its row's factor. */
function placeLists(out: Float64Array, offsets: Int32Array, part: Finished, factors: Float64Array): void {
  const { job, outcome, rows = multiplesOf(1, job.snr.length) } = part;
  for (let i = 0, from = 0; i < rows.length; i++)
    for (let to = offsets[rows[i]]; to < offsets[rows[i] + 1]; to++)
      out[to] = outcome.eigenvalues[from++] * factors[rows[i]];
}

/** A column is assembled only when it is asked for. */
export class Computed implements Table {
  readonly length: number;
  private readonly rows: Interpreter;

  constructor(
    private readonly quantities: Quantities,
    private readonly points: Points,
    readonly parts: Finished[],
  ) {
    this.length = points.length;
    this.rows = new Interpreter(
      { extents: [this.length], indices: [] },
      {
        given: (node) => {
          if (node.column) return { dims: [0], values: this.result(node.column) };
          return node.needsResults || node.axes.length === 0 ? undefined : { dims: [0], values: points.perRow(node) };
        },
      },
    );
  }

  /** The rows that took all their trials without meeting `precision`. */
  get capped(): number {
    const { precision } = this.quantities.scenario;
    const hasIntervals = this.parts.some(({ job }) => job.fading);
    return precision && hasIntervals ? this.column('capacity_ci').filter((ci) => ci > precision).length : 0;
  }

  get evaluated(): Evaluated {
    const evaluated = noTrials();
    for (const { job, outcome } of this.parts)
      countTrials(job, outcome).forEach((trials, i) => (evaluated[BACKEND_NAMES[i]] += trials));
    return evaluated;
  }

  values(node: Node): Float64Array {
    return this.rows.values(node);
  }

  all(): Rows {
    return this.length > 0 ? this.withLinks(this.results(), (node) => this.values(node)) : { length: 0, values: {} };
  }

  take(indices: Int32Array): Rows {
    return this.withLinks(takeRows(this.results(), indices), (node) => this.points.pick(node, indices));
  }

  /** They are made piece by piece, because one point can have any number of trials. */
  trials(summary: Rows): Iterable<Rows> {
    const scales = this.quantities.scenario.eigenvalues && this.length > 0;
    return trialRows(summary, this.parts, scales ? this.values(channelPower(this.quantities)) : undefined);
  }

  private column(name: string): Float64Array {
    return this.values(this.quantities.get(name));
  }

  private withLinks(rows: Rows, valuesOf: (node: Node) => Float64Array): Rows {
    const { quantities } = this;
    for (const { name } of [POINT, ...linkColumns(quantities.scenario)])
      rows.values[name] = valuesOf(quantities.get(name));
    return rows;
  }

  private results(): Rows {
    const { quantities, length } = this;
    const rows: Rows = { length, values: {} };
    for (const { name, kind } of resultColumns(quantities.scenario))
      if (kind !== 'list') rows.values[name] = this.column(name);
    if (!quantities.scenario.eigenvalues) return rows;
    const { offsets, values } = this.eigenvalues();
    return { length, offsets, values: { ...rows.values, ...values } };
  }

  private eigenvalues(): Rows {
    const { quantities, length } = this;
    const offsets = runningTotals(this.collect(({ job }) => new Float64Array(job.snr.length).fill(modes(job.shape))));
    const eigenvalues = new Float64Array(offsets[length]);
    for (const part of this.parts) placeLists(eigenvalues, offsets, part, this.values(channelPower(quantities)));
    return { length, offsets, values: { eigenvalues } };
  }

  private collect(pick: (part: Finished) => Float64Array): Float64Array {
    if (this.parts.length === 1) return pick(this.parts[0]);
    const column = new Float64Array(this.length);
    for (const part of this.parts) spreadInto(column, pick(part), part.rows!);
    return column;
  }

  /** A row without fading has one trial, which is its own minimum, maximum and outage. */
  private result(name: string): Float64Array {
    const ofTrials = (pick: (outcome: Outcome) => Float64Array): Float64Array =>
      this.collect(({ job, outcome }) => (job.fading ? pick(outcome) : outcome.capacity));
    switch (name) {
      case 'capacity':
      case 'dof':
        return this.collect(({ outcome }) => outcome[name]);
      case 'trials':
        return this.collect(({ job }) => new Float64Array(job.snr.length).fill(job.trials));
      case 'capacity_std':
        return this.collect(({ job, outcome }) => (job.fading ? outcome.std : new Float64Array(job.snr.length)));
      case 'capacity_ci':
        return confidences(this.column('capacity_std'), this.column('trials'));
      case 'capacity_min':
        return ofTrials(({ min }) => min);
      case 'capacity_max':
        return ofTrials(({ max }) => max);
    }
    const metric = SPECTRAL_METRICS.indexOf(name);
    if (metric >= 0) return this.collect(({ outcome }) => strided(outcome.metrics, metric, SPECTRAL_METRICS.length));
    if (eigenvalueIn(name) >= 0) return eigenvaluesAt(this.eigenvalues(), eigenvalueIn(name));
    const { demands } = this.quantities.margins;
    const demand = demands.findIndex(({ required }) => required.column === name);
    if (demand >= 0) return this.collect(({ outcome }) => strided(outcome.required, demand, demands.length));
    return this.collect((part) => this.outageOf(part, name));
  }

  /** An outage, or an end of its interval. */
  private outageOf({ job, outcome }: Finished, name: string): Float64Array {
    if (!job.fading) return outcome.capacity;
    const { scenario } = this.quantities;
    const names = [...scenario.outage.map(outageColumn), ...intervalColumns(scenario)];
    const values = strided(outcome.outage, names.indexOf(name), names.length);
    const ranks = scenario.outage.flatMap((q) => outageInterval(q, job.trials));
    const rank = ranks[names.indexOf(name) - scenario.outage.length] ?? 1;
    return rank < 1 ? values.fill(0) : rank > job.trials ? values.fill(Infinity) : values;
  }
}
