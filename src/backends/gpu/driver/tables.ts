// A request as the tables that the kernels read.
import { CHANNEL, CHANNEL_SIZE, ROW, ROW_SIZE } from '../../../../kernels/gpu/layout.js';
import { MAX_CEILING } from '../../../../kernels/math/capacity.js';
import { errorLimit } from '../../../model/accuracy.js';
import { txPorts, rxPorts } from '../../../model/geometry.js';
import { tracedRuns } from '../../channels.js';
import { type Machine } from '../../cpu/machine/machine.js';
import { sameScatter, type Scatter, spreadOf, strandsOf, weightsOf, portGain } from '../../mixture.js';
import { geometryRuns, type Links } from '../../request.js';
import { type SegmentedBlock } from './segments.js';

/** Fills one channel's rows of the row table. `power` is what was taken out of its H. */
export function fillRows(table: Float32Array, request: Links, channel: number, power: number, limit: number): void {
  const { snr, scheme, modem, firstRow } = request;
  const ports = txPorts(request.shape);
  for (let row = firstRow[channel], at = row * ROW_SIZE; row < firstRow[channel + 1]; row++, at += ROW_SIZE) {
    table[at + ROW.channel] = channel;
    table[at + ROW.gain] = portGain(snr[row] * power, ports);
    table[at + ROW.scheme] = scheme[row] & 1;
    table[at + ROW.limit] = limit;
    table[at + ROW.share] = modem ? 1 / modem.gap[row] : 1;
    table[at + ROW.ceiling] = modem ? Math.min(modem.ceiling[row], MAX_CEILING[32]) : MAX_CEILING[32];
  }
}

/** A scatter, with how far its trials start after the block's first. */
type ScatterRun = Scatter & { start: number };

export interface FadingTables {
  directs: Float32Array;
  channels: Float32Array;
  rows: Float32Array;
  /** One scatter for each run of channels that share it. */
  scatters: ScatterRun[];
  /** The first channel of each geometry, and then the number of channels. */
  geometries: number[];
  /** The power that was taken out of each row's H. */
  powers: Float64Array;
}

export function fadingTables(machine: Machine, { request, starts }: SegmentedBlock): FadingTables {
  const geometries = geometryRuns(request);
  const strands = strandsOf(request.shape);
  const size = 2 * rxPorts(request.shape) * txPorts(request.shape);
  const directs = new Float32Array((geometries.length - 1) * size);
  const channels = new Float32Array(request.kFactor.length * CHANNEL_SIZE);
  const rows = new Float32Array(request.snr.length * ROW_SIZE);
  const scatters: ScatterRun[] = [];
  const powers = new Float64Array(request.snr.length);
  let geometry = 0;
  for (const { matrix, amplitude, scatter, first, end } of tracedRuns(machine, request)) {
    directs.set(matrix, geometry * size);
    const { weakest } = spreadOf(strands, scatter);
    for (let channel = first, at = first * CHANNEL_SIZE; channel < end; channel++, at += CHANNEL_SIZE) {
      const { a, b, power } = weightsOf(request.kFactor[channel], amplitude);
      const start = starts?.[request.firstRow[channel]] ?? 0;
      const last = scatters.at(-1);
      if (start !== last?.start || !sameScatter(scatter, last)) scatters.push({ ...scatter, start });
      channels[at + CHANNEL.direct] = geometry;
      channels[at + CHANNEL.scatter] = scatters.length - 1;
      channels[at + CHANNEL.a] = a;
      channels[at + CHANNEL.b] = b;
      fillRows(rows, request, channel, power, errorLimit(request.trials.count, b * weakest));
      if (request.shape.shaded) powers.fill(power, request.firstRow[channel], request.firstRow[channel + 1]);
    }
    geometry++;
  }
  return { directs, channels, rows, scatters, geometries, powers };
}

export const scatterTable = (scatters: ScatterRun[]): Float32Array =>
  Float32Array.from(
    scatters.flatMap(({ copolar, crosspolar, tx, rx, start }) => [
      copolar,
      crosspolar,
      ...[tx, rx].flatMap((rho) => [rho, Math.sqrt(1 - rho * rho)]),
      start,
      0,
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
