// A tile's kept points, as jobs for a back end.
import { evenRunsOf, gather, indicesOf, multiplesOf, repeatRuns, runsOf } from '../backends/arrays.js';
import { type Job, SCHEME } from '../backends/backend.js';
import { selectRows } from '../backends/job.js';
import { fromDb } from '../model/budget.js';
import { additivePower } from '../model/fading.js';
import { type Shape } from '../model/geometry.js';
import { LIMITS } from '../scenario/limits.js';
import { codeOf, wordOf } from '../scenario/parameters.js';
import { constant, type Field } from './field.js';
import { pointNumbers, pointsOf } from './grid.js';
import { type Plan } from './plan.js';
import { FATE, Quantities } from './quantities.js';
import { type Dropped } from './survey.js';

/** The points of a tile that are kept. */
export interface Kept {
  /** Of the tile, or of those points alone if they are few. */
  quantities: Quantities;
  rows: number;
  dropped: Dropped;
  /** The first row of each channel that has any, and then the number of rows. */
  firstRow: Int32Array;
  perRow(field: Field): Float64Array;
  /** It has a single value if the field has. */
  perChannel(field: Field): Float64Array;
  points(): Float64Array;
}

export interface PlacedJob {
  job: Job;
  /** The batch's row for each of the job's, unless they are the same. */
  rows?: Int32Array;
}

/** The mean power of H. Back ends see every H scaled to 1, with this moved into the snr. */
export function channelPower(quantities: Quantities): Field {
  const additive = codeOf('additive');
  return quantities.derive((k, model) => (model === additive ? additivePower(k) : 1), 'k_factor', 'rice_model');
}

export function selectKept(plan: Plan, whole: Quantities): Kept {
  const { space, fate, tile } = whole;
  const channels = space.count(plan.channelDims);
  const sharing = space.size / channels;
  const orSingle = (values: (field: Field) => Float64Array) => (field: Field) =>
    field.values.length === 1 ? field.values : values(field);
  const { kept, undecided, ...dropped } = whole.census;
  const rows = kept + undecided;
  if (rows === space.size) {
    const perChannel = orSingle((field) => space.expand(field, plan.channelDims));
    return {
      quantities: whole,
      rows,
      dropped,
      firstRow: multiplesOf(sharing, channels + 1),
      perRow: (field) => space.expand(field),
      perChannel,
      points: () => pointNumbers(tile),
    };
  }

  // A point that is undecided stays, for the checks to refuse.
  const fates = undecided > 0 ? space.operate('%', fate, constant(FATE.undecided)) : fate;
  const indices = rows > 0 ? indicesOf(space.expand(fates), FATE.kept) : new Int32Array();
  const { runs: live, starts: firstRow } = evenRunsOf(indices, sharing);
  const common = { rows, dropped, firstRow };
  if (rows > space.size / 8) {
    const perChannel = orSingle((field) => gather(space.expand(field, plan.channelDims), live));
    return {
      ...common,
      quantities: whole,
      perRow: (field) => gather(space.expand(field), indices),
      perChannel,
      points: () => gather(pointNumbers(tile), indices),
    };
  }
  const few = new Quantities(whole.scenario, pointsOf(tile, indices));
  const perRow = (field: Field): Float64Array => few.space.expand(field);
  const point = (): Field =>
    few.tile.indices.reduce(
      (sum, index, dim) => few.space.operate('+', sum, few.space.operate('*', index, constant(tile.axes[dim].stride))),
      constant(0),
    );
  return {
    ...common,
    quantities: few,
    perRow,
    perChannel: orSingle((field) => gather(perRow(field), firstRow.subarray(0, -1))),
    points: () => perRow(point()),
  };
}

/** One job for each shape with fading, and one for each without. */
export function jobsOf(
  { scenario, keepTrials }: Plan,
  { quantities, rows, firstRow, perRow, perChannel }: Kept,
): PlacedJob[] {
  const { space } = quantities;
  const channels = firstRow.length - 1;
  const kFactor = perChannel(quantities.get('k_factor'));
  const schemes = quantities.derive((code) => SCHEME[wordOf(code) as keyof typeof SCHEME], 'scheme');
  const linearSnr = quantities.once('linear snr', () =>
    space.operate('*', quantities.derive(fromDb, 'snr'), channelPower(quantities)),
  );
  const all: Job = {
    shape: {} as Shape,
    fading: false,
    trials: 1,
    seed: scenario.seed,
    outage: scenario.outage,
    eigenvalues: scenario.eigenvalues,
    keepTrials,
    geometry: quantities.geometry.map(perChannel),
    kFactor: kFactor.length === channels ? kFactor : new Float64Array(channels).fill(kFactor[0]),
    firstRow,
    snr: perRow(linearSnr),
    scheme:
      schemes.values.length === 1 ? new Uint8Array(rows).fill(schemes.values[0]) : new Uint8Array(perRow(schemes)),
  };

  const [names, traits] = [
    Object.keys(quantities.shape),
    [...Object.values(quantities.shape), quantities.derive((k) => Number(k < Infinity), 'k_factor')],
  ];
  // No trait is above the most ports, so together they are the digits of one number.
  const kindOf = perChannel(
    traits.reduce((kind, trait) => space.operate('+', space.operate('*', kind, constant(LIMITS.ports + 1)), trait)),
  );
  const columns = traits.map(perChannel);
  const ofKind = (job: Job, channel: number): Job => {
    const values = columns.map((column) => column[column.length > 1 ? channel : 0]);
    const fading = values[names.length] === 1;
    return {
      ...job,
      shape: Object.fromEntries(names.map((name, i) => [name, values[i]])) as unknown as Shape,
      fading,
      trials: fading ? scenario.trials : 1,
    };
  };
  if (kindOf.length === 1) return [{ job: ofKind(all, 0) }];

  const kindOfRow = repeatRuns(kindOf, firstRow);
  const kinds = [...new Set(kindOf)];
  const parts = kinds.length <= 8 ? kinds.map((kind) => indicesOf(kindOfRow, kind)) : byValue(kindOfRow);
  return parts.map((own) => ({
    job: ofKind(selectRows(all, own), runsOf(own.subarray(0, 1), firstRow).runs[0]),
    rows: own,
  }));
}

/** The indices of each distinct value. */
function byValue(values: Float64Array): Int32Array[] {
  const indices = new Map<number, number[]>();
  values.forEach((value, i) => (indices.get(value) ?? indices.set(value, []).get(value)!).push(i));
  return [...indices.values()].map((own) => new Int32Array(own));
}
