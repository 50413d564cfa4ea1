// A tile's outcomes, as columns.
import { gather, multiplesOf, runningTotals, spreadInto, strided } from '../base/arrays.js';
import { type Outcome } from '../backends/backend.js';
import { floats, zeros } from '../base/scratch.js';
import { modes } from '../model/geometry.js';
import { confidence } from '../model/statistics.js';
import { type Scenario } from '../scenario/scenario.js';
import { channelPower, type Finished, type Kept } from './channels.js';
import { linkColumns, outageColumn, type Rows, summaryColumns } from './columns.js';
import { pointNumbers, pointsAt, pointsOf } from './grid.js';
import { Quantities } from './quantities.js';
import { takeRows } from './rows.js';
import { trialRows } from './trial-rows.js';

export function collect(parts: Finished[], length: number, pick: (part: Finished) => Float64Array): Float64Array {
  if (parts.length === 1) return pick(parts[0]);
  const column = floats(length);
  for (const part of parts) spreadInto(column, pick(part), part.rows!);
  return column;
}

function confidences(std: Float64Array, trials: Float64Array): Float64Array {
  const out = floats(std.length);
  for (let row = 0; row < out.length; row++) out[row] = confidence(std[row], trials[row]);
  return out;
}

function placeLists(
  out: Float64Array,
  offsets: Int32Array,
  rows: Int32Array,
  lists: Float64Array,
  factors: Float64Array,
): void {
  for (let i = 0, from = 0; i < rows.length; i++)
    for (let to = offsets[rows[i]]; to < offsets[rows[i] + 1]; to++) out[to] = lists[from++] * factors[rows[i]];
}

function addEigenvalues(summary: Rows, parts: Finished[], power: Float64Array): void {
  const offsets = runningTotals(
    collect(parts, summary.length, ({ job }) => floats(job.snr.length).fill(modes(job.shape))),
  );
  const eigenvalues = floats(offsets[summary.length]);
  for (const { job, rows, outcome } of parts)
    placeLists(eigenvalues, offsets, rows ?? multiplesOf(1, job.snr.length), outcome.eigenvalues, power);
  summary.offsets = offsets;
  summary.values.eigenvalues = eigenvalues;
}

/** The link's columns at these places of a tile. A few are quicker computed on their own, unless the tile has the field already. */
function linkAt(whole: Quantities, places: Int32Array): (name: string) => Float64Array {
  let few: Quantities | undefined;
  return (name) => {
    if (name === 'point') return pointsAt(whole.tile, places);
    if (whole.knows(name) || places.length > whole.space.size / 8) return whole.space.pick(whole.get(name), places);
    few ??= new Quantities(whole.scenario, pointsOf(whole.tile, places));
    return few.space.expand(few.get(name));
  };
}

/** A tile's kept points, computed. A column is assembled only when it is asked for. */
export class Computed {
  readonly length: number;
  private sparse?: (name: string) => Float64Array;
  private readonly columns = new Map<string, Float64Array>();

  constructor(
    private readonly scenario: Scenario,
    readonly kept: Kept,
    readonly parts: Finished[],
  ) {
    this.length = kept.rows;
  }

  get capped(): number {
    const { precision } = this.scenario;
    return precision && this.length > 0 ? this.column('capacity_ci').filter((ci) => ci > precision).length : 0;
  }

  /** Any but `eigenvalues`. */
  column(name: string): Float64Array {
    if (!this.columns.has(name)) this.columns.set(name, this.result(name) ?? this.link(name));
    return this.columns.get(name)!;
  }

  /** Σ index·worth over the given axes, for each row. */
  placeAlong(worths: [axis: string, worth: number][]): Float64Array {
    return this.kept.perRow(this.kept.quantities.placeAlong(worths));
  }

  all(): Rows {
    const names = this.length > 0 ? summaryColumns(this.scenario).map(({ name }) => name) : [];
    const values = Object.fromEntries(
      names.flatMap((name) => (name === 'eigenvalues' ? [] : [[name, this.column(name)]])),
    );
    const rows = { length: this.length, values };
    if (names.includes('eigenvalues')) addEigenvalues(rows, this.parts, this.power);
    return rows;
  }

  /** These rows alone, in memory of their own. */
  take(indices: Int32Array): Rows {
    const {
      scenario,
      length,
      kept: { quantities, places },
    } = this;
    const at = places ? indices.map((i) => places[i]) : indices;
    const results: Rows = { length, values: {} };
    const links = new Set(linkColumns(scenario).map(({ name }) => name)).add('point');
    for (const { name } of summaryColumns(scenario))
      if (!links.has(name) && name !== 'eigenvalues') results.values[name] = this.column(name);
    if (scenario.eigenvalues) addEigenvalues(results, this.parts, this.power);
    const rows = takeRows(results, indices);
    const column = linkAt(quantities, at);
    for (const name of links) rows.values[name] = column(name).slice();
    return rows;
  }

  trials(summary: Rows): Iterable<Rows> {
    return trialRows(summary, this.parts, this.scenario.eigenvalues && this.length > 0 ? this.power : undefined);
  }

  private get power(): Float64Array {
    return this.kept.perRow(channelPower(this.kept.quantities));
  }

  private link(name: string): Float64Array {
    const { quantities, places, perRow } = this.kept;
    const { tile, space } = quantities;
    if (places && places.length <= space.size / 8) return (this.sparse ??= linkAt(quantities, places))(name);
    if (name !== 'point') return perRow(quantities.get(name));
    if (!tile.box) return pointsAt(tile, multiplesOf(1, this.length));
    return places ? gather(pointNumbers(tile), places) : pointNumbers(tile);
  }

  /** A row without fading has one trial, which is its own minimum, maximum and outage. */
  private result(name: string): Float64Array | undefined {
    const {
      parts,
      length,
      scenario: { outage },
    } = this;
    const each = (pick: (part: Finished) => Float64Array): Float64Array => collect(parts, length, pick);
    const ofTrials = (pick: (outcome: Outcome) => Float64Array): Float64Array =>
      each(({ job, outcome }) => (job.fading ? pick(outcome) : outcome.capacity));
    switch (name) {
      case 'capacity':
      case 'dof':
        return each(({ outcome }) => outcome[name]);
      case 'trials':
        return each(({ job }) => floats(job.snr.length).fill(job.trials));
      case 'capacity_std':
        return each(({ job, outcome }) => (job.fading ? outcome.std : zeros(job.snr.length)));
      case 'capacity_ci':
        return confidences(this.column('capacity_std'), this.column('trials'));
      case 'capacity_min':
        return ofTrials(({ min }) => min);
      case 'capacity_max':
        return ofTrials(({ max }) => max);
    }
    const i = name.startsWith('outage_') ? outage.findIndex((q) => outageColumn(q) === name) : -1;
    return i < 0 ? undefined : ofTrials((outcome) => strided(outcome.outage, i, outage.length));
  }
}
