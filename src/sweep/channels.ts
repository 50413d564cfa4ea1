// A tile's kept points, as jobs for a back end.
import { type Job, SCHEME } from '../backends/backend.js';
import { fromDb } from '../model/budget.js';
import { additivePower } from '../model/fading.js';
import { GEOMETRY, type Shape } from '../model/geometry.js';
import { codeOf, wordOf } from '../scenario/parameters.js';
import { type Field } from './field.js';
import { type Plan } from './plan.js';
import { FATE, type Quantities } from './quantities.js';
import { type Dropped } from './survey.js';

export interface Selection {
  rows: number;
  dropped: Dropped;
  /** The kept values of something known at every point of the tile. */
  keep(values: Float64Array): Float64Array;
  /** The row of each channel's first kept point, and then the number of rows. */
  firstRow: Int32Array;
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

export function selectKept(plan: Plan, { space, fate }: Quantities): Selection {
  const firstRow = new Int32Array(space.count(plan.channelDims) + 1);
  const perChannel = space.size / (firstRow.length - 1);
  const dropped = { overlap: 0, where: 0 };
  if (fate.values.every((x) => x === FATE.kept)) {
    return {
      rows: space.size,
      dropped,
      keep: (values) => values,
      firstRow: firstRow.map((_, channel) => channel * perChannel),
    };
  }
  const fates = space.expand(fate);
  const kept = new Int32Array(space.size);
  let rows = 0;
  for (let channel = 1, i = 0; channel < firstRow.length; firstRow[channel++] = rows) {
    for (; i < channel * perChannel; i++) {
      if (fates[i] === FATE.kept) kept[rows++] = i;
      else dropped[fates[i] === FATE.overlap ? 'overlap' : 'where']++;
    }
  }
  return { rows, dropped, keep: (values) => gather(values, kept.subarray(0, rows)), firstRow };
}

function gather(values: Float64Array, indices: Int32Array): Float64Array {
  const out = new Float64Array(indices.length);
  for (let i = 0; i < indices.length; i++) out[i] = values[indices[i]];
  return out;
}

/** One job for each shape with fading, and one for each without. */
export function jobsOf(plan: Plan, quantities: Quantities, { rows, keep, firstRow }: Selection): PlacedJob[] {
  const { scenario, space } = quantities;
  const perChannel = (field: Field): Float64Array => space.expand(field, plan.channelDims);
  const kinds: { shape: Shape; fading: boolean; channels: number[] }[] = [];
  const known = new Map<string, number>();
  const classify = (
    txRows: number,
    txCols: number,
    rxRows: number,
    rxCols: number,
    polarizations: number,
    leakage: number,
    fading: number,
  ): number => {
    const key = [txRows, txCols, rxRows, rxCols, polarizations, leakage, fading].join();
    if (!known.has(key))
      known.set(
        key,
        kinds.push({
          shape: { txRows, txCols, rxRows, rxCols, polarizations, leakage },
          fading: fading === 1,
          channels: [],
        }) - 1,
      );
    return known.get(key)!;
  };
  const kindOf = perChannel(
    quantities.derive(
      classify,
      ...Object.values(quantities.shape),
      quantities.derive((k) => Number(k < Infinity), 'k_factor'),
    ),
  );
  for (let channel = 0; channel < kindOf.length; channel++)
    if (firstRow[channel + 1] > firstRow[channel]) kinds[kindOf[channel]].channels.push(channel);

  const kFactor = perChannel(quantities.get('k_factor'));
  const geometry = quantities.geometry.map((field) => (field.values.length === 1 ? field.values : perChannel(field)));
  const snr = keep(space.expand(quantities.derive((db, power) => fromDb(db) * power, 'snr', channelPower(quantities))));
  const schemes = quantities.derive((code) => SCHEME[wordOf(code) as keyof typeof SCHEME], 'scheme');
  const scheme = schemes.values.length === 1 ? schemes.values : keep(space.expand(schemes));

  return kinds
    .filter(({ channels }) => channels.length > 0)
    .map(({ shape, fading, channels }) => {
      const starts = new Int32Array(channels.length + 1);
      channels.forEach((channel, i) => (starts[i + 1] = starts[i] + firstRow[channel + 1] - firstRow[channel]));
      const count = starts[channels.length];
      const own = count === rows ? undefined : new Int32Array(count);
      for (let i = 0; own && i < channels.length; i++) {
        for (let row = starts[i]; row < starts[i + 1]; row++) own[row] = firstRow[channels[i]] + row - starts[i];
      }
      const job: Job = {
        shape,
        fading,
        trials: fading ? scenario.trials : 1,
        seed: scenario.seed,
        outage: scenario.outage,
        eigenvalues: scenario.eigenvalues,
        keepTrials: plan.keepTrials,
        geometry: interleave(geometry, channels),
        kFactor: gather(kFactor, Int32Array.from(channels)),
        firstRow: starts,
        snr: own ? gather(snr, own) : snr,
        scheme:
          scheme.length === 1
            ? new Uint8Array(count).fill(scheme[0])
            : new Uint8Array(own ? gather(scheme, own) : scheme),
      };
      return { job, rows: own };
    });
}

function interleave(numbers: Float64Array[], channels: number[]): Float64Array {
  const geometry = new Float64Array(channels.length * GEOMETRY.size);
  numbers.forEach((values, slot) => {
    for (let i = 0; i < channels.length; i++)
      geometry[i * GEOMETRY.size + slot] = values[values.length === 1 ? 0 : channels[i]];
  });
  return geometry;
}
