// A tile's kept points, as jobs for a back end.
import { evenRunsOf, gather, indicesOf, multiplesOf, repeatRuns, runsOf } from '../base/arrays.js';
import { type Job, type Outcome, SCHEME } from '../backends/backend.js';
import { selectRows } from '../backends/job.js';
import { floats } from '../base/scratch.js';
import { fromDb } from '../model/budget.js';
import { additivePower } from '../model/fading.js';
import { type Counts, type Shape } from '../model/geometry.js';
import { LIMITS } from '../scenario/limits.js';
import { hasModem } from '../scenario/lookup.js';
import { codeOf, wordOf } from '../scenario/parameters.js';
import { constant, type Field } from './field.js';
import { pointsOf } from './grid.js';
import { type Plan } from './plan.js';
import { FATE, Quantities } from './quantities.js';

/** The points of a tile that are kept. */
export interface Kept {
  /** Of the tile, or of those points alone if they are few. */
  quantities: Quantities;
  rows: number;
  /** Each row's place in the space of `quantities`, unless they are the same. */
  places?: Int32Array;
  /** The first row of each channel that has any, and then the number of rows. */
  firstRow: Int32Array;
  perRow(field: Field): Float64Array;
  /** It has a single value if the field has. */
  perChannel(field: Field): Float64Array;
}

export interface PlacedJob {
  job: Job;
  /** The batch's row for each of the job's, unless they are the same. */
  rows?: Int32Array;
}

export type Finished = PlacedJob & { outcome: Outcome };

/** The mean power of H. Back ends see every H scaled to 1, with this moved into the snr. */
export function channelPower(quantities: Quantities): Field {
  const additive = codeOf('additive');
  return quantities.derive((k, model) => (model === additive ? additivePower(k) : 1), 'k_factor', 'rice_model');
}

const orSingle = (values: (field: Field) => Float64Array) => (field: Field) =>
  field.values.length === 1 ? field.values : values(field);

/** These points of a tile, by their places in it, in ascending order. */
export function keptAt(plan: Plan, quantities: Quantities, places: Int32Array): Kept {
  const { space } = quantities;
  const { runs: live, starts: firstRow } = evenRunsOf(places, space.size / space.count(plan.channelDims));
  const dense = places.length > space.size / 8;
  return {
    quantities,
    rows: places.length,
    places,
    firstRow,
    perRow: (field) => (dense ? gather(space.expand(field), places) : space.pick(field, places)),
    perChannel: orSingle((field) =>
      dense
        ? gather(space.expand(field, plan.channelDims), live)
        : space.pick(
            field,
            live.map((_, i) => places[firstRow[i]]),
          ),
    ),
  };
}

export function selectKept(plan: Plan, whole: Quantities): Kept {
  const { space, fate, tile } = whole;
  const channels = space.count(plan.channelDims);
  const { kept, undecided } = whole.census;
  const rows = kept + undecided;
  if (rows === space.size) {
    const perChannel = orSingle((field) => space.expand(field, plan.channelDims));
    return {
      quantities: whole,
      rows,
      firstRow: multiplesOf(space.size / channels, channels + 1),
      perRow: (field) => space.expand(field),
      perChannel,
    };
  }

  // A point that is undecided stays, for the checks to refuse.
  const fates = undecided > 0 ? space.operate('*', fate, space.operate('!=', fate, constant(FATE.undecided))) : fate;
  const some = keptAt(plan, whole, rows > 0 ? indicesOf(space.expand(fates), FATE.kept) : new Int32Array());
  if (rows > space.size / 8) return some;
  // A few points are quicker computed on their own than picked from the fields of the whole tile.
  const few = new Quantities(whole.scenario, pointsOf(tile, some.places!));
  const perRow = (field: Field): Float64Array => few.space.expand(field);
  return {
    quantities: few,
    rows,
    firstRow: some.firstRow,
    perRow,
    perChannel: orSingle((field) => gather(perRow(field), some.firstRow.subarray(0, -1))),
  };
}

/** The linear snr that a back end is given. */
export const linearSnr = (quantities: Quantities): Field =>
  quantities.once('linear snr', () =>
    quantities.space.operate('*', quantities.derive(fromDb, 'snr'), channelPower(quantities)),
  );

/** A field's values as small whole numbers, which are equal where the values are. */
function ordinals({ dims, values }: Field): Field {
  const seen = new Map<number, number>();
  return { dims, values: values.map((x) => seen.get(x) ?? (seen.set(x, seen.size), seen.size - 1)) };
}

/** One job for each shape and seed with fading, and one for each without. */
export function jobsOf(
  { scenario, keepTrials, features }: Plan,
  { quantities, rows, firstRow, perRow, perChannel }: Kept,
  snr = perRow(linearSnr(quantities)),
): PlacedJob[] {
  const { space, antennas } = quantities;
  const channels = firstRow.length - 1;
  const kFactor = perChannel(quantities.get('k_factor'));
  const schemes = quantities.derive((code) => SCHEME[wordOf(code) as keyof typeof SCHEME], 'scheme');
  const all: Job = {
    shape: {} as Shape,
    fading: false,
    trials: 1,
    seed: 0,
    outage: scenario.outage,
    eigenvalues: scenario.eigenvalues,
    keepTrials,
    geometry: antennas.geometry.map(perChannel),
    kFactor: kFactor.length === channels ? kFactor : floats(channels).fill(kFactor[0]),
    firstRow,
    snr,
    scheme:
      schemes.values.length === 1 ? new Uint8Array(rows).fill(schemes.values[0]) : new Uint8Array(perRow(schemes)),
    modem: hasModem(scenario)
      ? {
          gap: perRow(quantities.derive(fromDb, 'snr_gap')),
          ceiling: perRow(quantities.derive((bits) => 2 ** bits, 'stream_limit')),
        }
      : undefined,
  };

  const { counts } = antennas;
  const fades = quantities.derive((k) => Number(k < Infinity), 'k_factor');
  const seed = quantities.get('seed');
  const { txRows, txCols, rxRows, rxCols, polarizations } = counts;
  // Each trait is below its radix, so together they are the digits of one number.
  const digits: [Field, number][] = [
    [txRows, LIMITS.ports + 1],
    [txCols, LIMITS.ports + 1],
    [rxRows, LIMITS.ports + 1],
    [rxCols, LIMITS.ports + 1],
    [polarizations, 3],
    [fades, 2],
  ];
  const kindOf = perChannel(
    digits.reduce(
      (kind, [trait, radix]) => space.operate('+', space.operate('*', kind, constant(radix)), trait),
      ordinals(seed),
    ),
  );
  const columns = new Map([...Object.values(counts), fades, seed].map((field) => [field, perChannel(field)]));
  const ofKind = (job: Job, channel: number): Job => {
    const valueOf = (field: Field): number => columns.get(field)![field.values.length > 1 ? channel : 0];
    const fading = valueOf(fades) === 1;
    const own = Object.fromEntries(Object.entries(counts).map(([name, field]) => [name, valueOf(field)]));
    return {
      ...job,
      shape: { ...(own as unknown as Counts), ...features },
      fading,
      trials: fading ? scenario.trials : 1,
      seed: valueOf(seed),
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
