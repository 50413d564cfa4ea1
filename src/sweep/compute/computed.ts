// The results of some points, as columns.
import { rowCount, isFading } from '../../backends/request.js';
import { multiplesOf, runningTotals, spreadInto } from '../../base/arrays.js';
import { Interpreter } from '../../graph/interpreter.js';
import { type Node } from '../../graph/node.js';
import { type ResultKey } from '../../graph/result-key.js';
import { modes } from '../../model/geometry.js';
import { type Quantities } from '../quantities/quantities.js';
import { knownColumns, resultColumns, type Rows } from '../rows/columns.js';
import { eigenvaluesAt, takeRows } from '../rows/rows.js';
import { type Table } from '../rows/table.js';
import { trialRows } from '../rows/trial-rows.js';
import { type Part, capacitiesOf, trialsOf, valuesIn } from './part.js';
import { type Points } from './points.js';
import { channelPower } from './requests.js';
import { type Evaluated, noTrials, addEvaluated } from './tally.js';

/** Copies the lists of these rows to their offsets, each times its row's factor. */
function placeLists(out: Float64Array, offsets: Int32Array, part: Part, factors: Float64Array): void {
  const { request, rows = multiplesOf(1, rowCount(request)) } = part;
  const { eigenvalues } = capacitiesOf(part);
  for (let i = 0, from = 0; i < rows.length; i++)
    for (let to = offsets[rows[i]]; to < offsets[rows[i] + 1]; to++) out[to] = eigenvalues[from++] * factors[rows[i]];
}

/** A column is assembled only when it is asked for. */
export class Computed implements Table {
  readonly length: number;
  private readonly rows: Interpreter;

  constructor(
    private readonly quantities: Quantities,
    private readonly points: Points,
    readonly parts: Part[],
    private readonly rates: number[],
  ) {
    this.length = points.length;
    this.rows = new Interpreter(
      { extents: [this.length], indices: [] },
      {
        given: (node) => {
          if (node.result) return { dims: [0], values: this.result(node.result) };
          return node.needsResults || node.axes.length === 0 ? undefined : { dims: [0], values: points.perRow(node) };
        },
      },
    );
  }

  /** The rows that took all their trials without meeting `precision`. */
  get capped(): number {
    const { precision } = this.quantities.scenario;
    const hasIntervals = this.parts.some(({ request }) => isFading(request));
    return precision && hasIntervals ? this.column('capacity_ci').filter((ci) => ci > precision).length : 0;
  }

  get evaluated(): Evaluated {
    return this.parts.map(trialsOf).reduce(addEvaluated, noTrials());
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
    for (const { name } of knownColumns(quantities.scenario)) rows.values[name] = valuesOf(quantities.get(name));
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
    const offsets = runningTotals(
      this.collect(({ request }) => new Float64Array(rowCount(request)).fill(modes(request.shape))),
    );
    const eigenvalues = new Float64Array(offsets[length]);
    for (const part of this.parts) placeLists(eigenvalues, offsets, part, this.values(channelPower(quantities)));
    return { length, offsets, values: { eigenvalues } };
  }

  private collect(pick: (part: Part) => Float64Array): Float64Array {
    if (this.parts.length === 1) return pick(this.parts[0]);
    const column = new Float64Array(this.length);
    for (const part of this.parts) spreadInto(column, pick(part), part.rows!);
    return column;
  }

  result(key: ResultKey): Float64Array {
    if (key.kind === 'eigenvalue') return eigenvaluesAt(this.eigenvalues(), key.index);
    return this.collect((part) => valuesIn(part, key, { outages: this.quantities.scenario.outage, rates: this.rates }));
  }
}
