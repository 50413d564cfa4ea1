// A job as the tables that the kernels read.
import { CHANNEL, CHANNEL_SIZE, ROW, ROW_SIZE } from '../../../kernels/gpu/layout.js';
import { MOST_CEILING } from '../../../kernels/math/capacity.js';
import { errorLimit } from '../../model/accuracy.js';
import { txPorts } from '../../model/geometry.js';
import { type Job } from '../backend.js';
import { geometryRuns, portGain } from '../job.js';
import { sameScatter, type Scatter, scatterOf, spreadOf, strandsOf, Tracer, weightsOf } from '../mixture.js';

/** Fills one channel's rows of the row table. `power` is what was taken out of its H. */
export function fillRows(table: Float32Array, job: Job, channel: number, power: number, limit: number): void {
  const { snr, scheme, modem, firstRow } = job;
  const ports = txPorts(job.shape);
  for (let row = firstRow[channel], at = row * ROW_SIZE; row < firstRow[channel + 1]; row++, at += ROW_SIZE) {
    table[at + ROW.channel] = channel;
    table[at + ROW.gain] = portGain(snr[row] * power, ports);
    table[at + ROW.scheme] = scheme[row] & 1;
    table[at + ROW.limit] = limit;
    table[at + ROW.share] = modem ? 1 / modem.gap[row] : 1;
    table[at + ROW.ceiling] = modem ? Math.min(modem.ceiling[row], MOST_CEILING[32]) : MOST_CEILING[32];
  }
}

export interface FadingTables {
  directs: Float32Array;
  channels: Float32Array;
  rows: Float32Array;
  /** One for each run of channels that has the same. */
  scatters: Scatter[];
  /** The first channel of each geometry, and then the number of channels. */
  geometries: number[];
  /** For each row: what was taken out of its H. */
  powers: Float64Array;
}

export function fadingTables(job: Job): FadingTables {
  const tracer = new Tracer(job);
  const geometries = geometryRuns(job);
  const strands = strandsOf(job.shape);
  const directs = new Float32Array((geometries.length - 1) * tracer.direct.length);
  const channels = new Float32Array(job.kFactor.length * CHANNEL_SIZE);
  const rows = new Float32Array(job.snr.length * ROW_SIZE);
  const scatters: Scatter[] = [];
  const powers = new Float64Array(job.snr.length);
  for (let g = 0; g + 1 < geometries.length; g++) {
    const amplitude = tracer.trace(geometries[g]);
    directs.set(tracer.direct, g * tracer.direct.length);
    const scatter = scatterOf(job.shape, tracer.geometry);
    if (!sameScatter(scatter, scatters.at(-1))) scatters.push(scatter);
    const { weakest } = spreadOf(strands, scatter);
    for (
      let channel = geometries[g], at = channel * CHANNEL_SIZE;
      channel < geometries[g + 1];
      channel++, at += CHANNEL_SIZE
    ) {
      const { a, b, power } = weightsOf(job.kFactor[channel], amplitude);
      channels[at + CHANNEL.direct] = g;
      channels[at + CHANNEL.scatter] = scatters.length - 1;
      channels[at + CHANNEL.a] = a;
      channels[at + CHANNEL.b] = b;
      fillRows(rows, job, channel, power, errorLimit(job.trials, b * weakest));
      if (job.shape.shaded) powers.fill(power, job.firstRow[channel], job.firstRow[channel + 1]);
    }
  }
  return { directs, channels, rows, scatters, geometries, powers };
}

export const scatterTable = (scatters: Scatter[]): Float32Array =>
  Float32Array.from(
    scatters.flatMap(({ copolar, crosspolar, tx, rx }) => [
      copolar,
      crosspolar,
      ...[tx, rx].flatMap((rho) => [rho, Math.sqrt(1 - rho * rho)]),
    ]),
  );

/** Cuts the runs of rows between `bounds` into even items of at most `most`. Gives each item's first row, and then the number of rows. */
export function itemsOf(bounds: ArrayLike<number>, most: number): Uint32Array {
  const starts = [0];
  for (let run = 0; run + 1 < bounds.length; run++) {
    const rows = bounds[run + 1] - bounds[run];
    for (let i = 1, count = Math.ceil(rows / most); i <= count; i++)
      starts.push(bounds[run] + Math.ceil((rows * i) / count));
  }
  return new Uint32Array(starts);
}
