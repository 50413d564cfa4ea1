// Submits a request without fading.
import { CHANNEL, CHANNEL_SIZE, type Family, ROW, ROW_SIZE } from '../../../../kernels/gpu/layout.js';
import { givenMatrices } from '../../../../kernels/gpu/line-of-sight.js';
import { capacities } from '../../../../kernels/gpu/sources.js';
import { multiplesOf } from '../../../base/arrays.js';
import { errorLimit } from '../../../model/accuracy.js';
import { rxPorts, txPorts } from '../../../model/geometry.js';
import { directsOf } from '../../channels.js';
import { trialSeconds } from '../../cost.js';
import { type Machine } from '../../cpu/machine/machine.js';
import { scaleEigenvalues } from '../../mixture.js';
import { type Links, channelCount, type LineOfSightRequest } from '../../request.js';
import { type Attempt, emptyResult } from '../../result.js';
import { rowChannels, rowsWhere } from '../../split.js';
import { type DeviceBuffer } from '../api.js';
import { layoutFor } from '../protocol.js';
import { type Device } from './device.js';
import { type Pacer } from './pacer.js';
import { type DispatchGroup, Stages } from './stages.js';
import { fillRows } from './tables.js';

const ERROR_LIMIT = errorLimit(1, 0);

/** Each channel's H, one after another. Fills the row table, and each row's power. */
function tracedMatrices(machine: Machine, request: Links, rows: Float32Array, powers: Float64Array): Float32Array {
  const matrices = new Float32Array(2 * rxPorts(request.shape) * txPorts(request.shape) * channelCount(request));
  let channel = 0;
  for (const { matrix, amplitude } of directsOf(machine, request, multiplesOf(1, channelCount(request)))) {
    matrices.set(matrix, channel * matrix.length);
    fillRows(rows, request, channel, amplitude ** 2, ERROR_LIMIT);
    powers.fill(amplitude ** 2, request.firstRow[channel], request.firstRow[channel + 1]);
    channel++;
  }
  return matrices;
}

/** Resolves once all is submitted, so that the next request can follow while this one's attempt is awaited. */
export async function submitLineOfSight(
  device: Device,
  pacer: Pacer,
  machine: Machine,
  request: LineOfSightRequest,
  family: Family,
): Promise<{ attempt: Promise<Attempt<'lineOfSight'>> }> {
  const stages = new Stages(device, layoutFor(request, family));
  const { layout } = stages;
  const channelOf = rowChannels(request);
  const table = new Float32Array(request.snr.length * ROW_SIZE);
  const powers = new Float64Array(request.snr.length);
  device.upload('matrices', tracedMatrices(machine, request, table, powers));
  device.upload('rows', table);
  // With a = 0 and b = 1, the kernels take the draws buffer for H.
  device.upload('channels', new Float32Array(CHANNEL_SIZE).with(CHANNEL.b, 1));
  device.upload('directs', new Float32Array(2 * layout.rx * layout.tx));
  device.resident.draws = '';
  const result = emptyResult(request, 'gpu');
  const reads: Promise<void>[] = [];
  const kind = `line of sight ${stages.key}`;
  const unit = trialSeconds(layout.rx, layout.tx, true, 1);

  const put = ({ firstRow, rows, firstChannel }: DispatchGroup, floats: Float32Array): void => {
    for (let row = firstRow; row < firstRow + rows; row++) {
      result.capacity[row] = floats[row - firstRow];
      for (let mode = 0; request.eigenvalues && mode < layout.order; mode++) {
        const lambda = floats[rows + (channelOf[row] - firstChannel) * layout.spectrumSize + mode];
        result.eigenvalues[row * layout.order + mode] = lambda;
        result.dof[row] += Number(lambda * table[row * ROW_SIZE + ROW.gain] >= 1);
      }
    }
  };
  const compute = async (group: DispatchGroup): Promise<void> => {
    const { firstChannel: first, channels: count, rows } = group;
    stages.run(givenMatrices, { first, count, threads: count * layout.rx });
    const spectra = family === 'linear' ? undefined : await stages.spectra(group);
    const output = spectra ? device.buffer('capacities', rows) : await stages.received(group);
    if (spectra) stages.run(capacities, { ...group, count: rows, threads: rows }, { spectra });
    const modes: [DeviceBuffer, number][] = request.eigenvalues ? [[spectra!, count * layout.spectrumSize]] : [];
    reads.push(device.read([output, rows], ...modes).then((floats) => put(group, floats)));
  };
  for (let firstRow = 0; firstRow < request.snr.length;) {
    const rows = Math.min(Math.ceil(pacer.allowance(kind) / unit), layout.block, request.snr.length - firstRow);
    const firstChannel = channelOf[firstRow];
    const lastChannel = channelOf[firstRow + rows - 1];
    const group = {
      firstRow,
      rows,
      firstChannel,
      channels: lastChannel + 1 - firstChannel,
      firstScatter: 0,
      count: 1,
      lanes: 1,
      fading: 0,
    };
    await pacer.submit(kind, unit * rows, () => compute(group));
    firstRow += rows;
  }
  const finish = (): Attempt<'lineOfSight'> => {
    if (request.shape.shaded) scaleEigenvalues(result.eigenvalues, powers);
    // A kernel marks a row that is over its error limit with a negative capacity.
    return { result, deferred: rowsWhere(request, (row) => !(result.capacity[row] >= 0)) };
  };
  return { attempt: Promise.all(reads).then(finish) };
}
