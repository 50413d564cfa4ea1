// Submits a job without fading. The device builds each H of plain rectangles from its geometry, and is given any other.
import { CHANNEL, CHANNEL_SIZE, ROW, ROW_SIZE } from '../../../kernels/gpu/layout.js';
import { givenMatrices, lineOfSight, PHASED } from '../../../kernels/gpu/line-of-sight.js';
import { capacities } from '../../../kernels/gpu/sources.js';
import { errorLimit } from '../../model/accuracy.js';
import { coupling, END, GEOMETRY, isPlain, type Shape } from '../../model/geometry.js';
import { type Job } from '../backend.js';
import { trialSeconds } from '../cost.js';
import { emptyOutcome, keepOnlyTrial, rowChannels } from '../job.js';
import { scaleEigenvalues, Tracer } from '../mixture.js';
import { type DeviceBuffer } from './api.js';
import { type Device } from './device.js';
import { type Pacer } from './pacer.js';
import { type Answer, type BlockRequest, layoutFor } from './protocol.js';
import { type Group, Stages } from './stages.js';
import { fillRows } from './tables.js';

const ERROR_LIMIT = errorLimit(1, 0);

/** Writes the vectors from an element to its neighbours: the transmitter's rows and columns, then the receiver's. */
function stepsOf(g: Float64Array, out: Float64Array): void {
  for (let i = 0; i < 12; i++) {
    const end = i < 6 ? GEOMETRY.tx : GEOMETRY.rx;
    out[i] = g[end + END.row + (i % 6)] * g[end + (i % 6 < 3 ? END.rowSpacing : END.colSpacing)];
  }
}

/** A bound, in turns, on the part of any phase that the kernel forms in float32. */
function roundedTurns({ txRows, txCols, rxRows, rxCols }: Shape, g: Float64Array, steps: Float64Array): number {
  const reach = (axis: number): number =>
    (txRows - 1) * Math.abs(steps[axis]) +
    (txCols - 1) * Math.abs(steps[3 + axis]) +
    (rxRows - 1) * Math.abs(steps[6 + axis]) +
    (rxCols - 1) * Math.abs(steps[9 + axis]);
  const distance = g[GEOMETRY.distance];
  const depth = reach(1);
  if (depth > distance / 2) return Infinity;
  const e = (reach(0) ** 2 + reach(2) ** 2) / (2 * (distance - depth));
  return (e * (2 * depth + e)) / (2 * distance * g[GEOMETRY.wavelength]);
}

/** Fills the row table too. A geometry that float32 cannot serve gets a harmless stand-in, and a limit that nothing meets. */
function phasedGeometry(job: Job, rows: Float32Array): Float32Array {
  const tracer = new Tracer(job);
  const steps = new Float64Array(12);
  const floats = new Float32Array(job.kFactor.length * PHASED.size);
  const g = tracer.geometry;
  const words = new Int32Array(floats.buffer);
  for (let channel = 0, at = 0; channel < job.kFactor.length; channel++, at += PHASED.size) {
    tracer.seek(channel);
    stepsOf(g, steps);
    const rounded = roundedTurns(job.shape, g, steps);
    const served = rounded <= 1 && g[GEOMETRY.distance] > 1e-6;
    fillRows(rows, job, channel, 1, served ? ERROR_LIMIT / (1 + 16 * rounded) : -1);
    floats[at + PHASED.distance] = served ? g[GEOMETRY.distance] : 1;
    floats[at + PHASED.wavelength] = g[GEOMETRY.wavelength];
    for (let i = 0; i < 2; i++) floats[at + PHASED.couplings + i] = coupling(g[GEOMETRY.leakage], 0, i, job.shape);
    if (served) floats.set(steps, at + PHASED.steps);
    for (let i = 0; served && i < 4; i++) {
      const rx = 6 + 3 * (i >> 1);
      const tx = 3 * (i & 1);
      const turns =
        -(steps[rx] * steps[tx] + steps[rx + 2] * steps[tx + 2]) / (g[GEOMETRY.distance] * g[GEOMETRY.wavelength]);
      const units = (turns - Math.floor(turns)) * 2 ** 32;
      words[at + PHASED.whole + i] = Math.floor(units);
      floats[at + PHASED.rest + i] = (units - Math.floor(units)) * 2 ** -32;
    }
  }
  return floats;
}

/** Each channel's H, one after another. Fills the row table, and each row's power. */
function tracedMatrices(job: Job, rows: Float32Array, powers: Float64Array): Float32Array {
  const tracer = new Tracer(job);
  const matrices = new Float32Array(job.kFactor.length * tracer.direct.length);
  for (let channel = 0; channel < job.kFactor.length; channel++) {
    const power = tracer.trace(channel) ** 2;
    matrices.set(tracer.direct, channel * tracer.direct.length);
    fillRows(rows, job, channel, power, ERROR_LIMIT);
    powers.fill(power, job.firstRow[channel], job.firstRow[channel + 1]);
  }
  return matrices;
}

export async function submitLineOfSight(
  device: Device,
  pacer: Pacer,
  { job, family }: BlockRequest,
): Promise<{ answer: Promise<Answer> }> {
  const stages = new Stages(device, layoutFor(job, family));
  const { layout } = stages;
  const { shape } = job;
  const channelOf = rowChannels(job);
  const table = new Float32Array(job.snr.length * ROW_SIZE);
  const powers = new Float64Array(job.snr.length);
  const plain = isPlain(shape);
  device.upload('geometry', plain ? phasedGeometry(job, table) : tracedMatrices(job, table, powers));
  device.upload('rows', table);
  // With a = 0 and b = 1, the kernels take the draws buffer for H.
  device.upload('channels', new Float32Array(CHANNEL_SIZE).with(CHANNEL.b, 1));
  device.upload('directs', new Float32Array(2 * layout.rx * layout.tx));
  device.resident.draws = '';
  const outcome = emptyOutcome(job, 'gpu');
  const reads: Promise<void>[] = [];
  const kind = `line of sight ${stages.key}`;
  const unit = trialSeconds(layout.rx, layout.tx, true, 1);

  const place = ({ firstRow, rows, firstChannel }: Group, floats: Float32Array): void => {
    for (let row = firstRow; row < firstRow + rows; row++) {
      outcome.capacity[row] = floats[row - firstRow] >= 0 ? floats[row - firstRow] : NaN;
      for (let mode = 0; job.eigenvalues && mode < layout.order; mode++) {
        const lambda = floats[rows + (channelOf[row] - firstChannel) * layout.spectrumSize + mode];
        outcome.eigenvalues[row * layout.order + mode] = lambda;
        outcome.dof[row] += Number(lambda * table[row * ROW_SIZE + ROW.gain] >= 1);
      }
    }
  };
  const compute = async (group: Group): Promise<void> => {
    const { firstChannel: first, channels: count, rows } = group;
    const { txCols, rxCols, polarizations } = shape;
    stages.run(plain ? lineOfSight : givenMatrices, {
      first,
      count,
      txCols,
      rxCols,
      polarizations,
      threads: count * layout.rx,
    });
    const spectra = family === 'linear' ? undefined : await stages.spectra(group);
    const result = spectra ? device.buffer('capacities', rows) : await stages.received(group);
    if (spectra) stages.run(capacities, { ...group, count: rows, threads: rows }, { spectra });
    const modes: [DeviceBuffer, number][] = job.eigenvalues ? [[spectra!, count * layout.spectrumSize]] : [];
    reads.push(device.read([result, rows], ...modes).then((floats) => place(group, floats)));
  };
  for (let firstRow = 0; firstRow < job.snr.length;) {
    const rows = Math.min(Math.ceil(pacer.allowance(kind) / unit), layout.block, job.snr.length - firstRow);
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
  const finish = (): Answer => {
    if (!plain) scaleEigenvalues(outcome, powers);
    keepOnlyTrial(job, outcome);
    return { outcome, windows: [], auditedCapacities: Float32Array.from(outcome.capacity), doubtful: new Map() };
  };
  return { answer: Promise.all(reads).then(finish) };
}
