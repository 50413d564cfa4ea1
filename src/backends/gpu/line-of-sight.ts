// Submits a job without fading. The device builds each H from its geometry.
import { lineOfSight, PHASED_GEOMETRY_SIZE } from '../../../kernels/gpu/matrices.js';
import { THREADS } from '../../../kernels/gpu/wgsl.js';
import { errorLimit } from '../../model/accuracy.js';
import { GEOMETRY, type Shape } from '../../model/geometry.js';
import { type Job } from '../backend.js';
import { trialSeconds } from '../cost.js';
import { emptyOutcome, geometryOf, keepOnlyTrial } from '../job.js';
import { type Device } from './device.js';
import { resident } from './fading.js';
import { type Pacer } from './pacer.js';
import { type Answer } from './protocol.js';
import { layoutFor, MOST_WORKGROUPS, type Patch, Stages } from './stages.js';

const PAIRS = [GEOMETRY.rxRow, GEOMETRY.rxCol].flatMap((rx) => [GEOMETRY.txRow, GEOMETRY.txCol].map((tx) => [rx, tx]));

function phasedGeometry(job: Job): Float32Array<ArrayBuffer> {
  const { kFactor } = job;
  const table = new Float32Array(kFactor.length * PHASED_GEOMETRY_SIZE);
  for (let c = 0, to = 0; c < kFactor.length; c++, to += PHASED_GEOMETRY_SIZE) {
    const g = geometryOf(job, c);
    for (let i = 0; i < GEOMETRY.leakage; i++) table[to + i] = g[i];
    for (let i = 0; i < PAIRS.length; i++) {
      const [rx, tx] = [PAIRS[i][0], PAIRS[i][1]];
      const turns = -(g[rx] * g[tx] + g[rx + 2] * g[tx + 2]) / (g[GEOMETRY.distance] * g[GEOMETRY.wavelength]);
      const fraction = turns - Math.round(turns);
      // Whole 1024ths times an element's index are exact in float32.
      table[to + GEOMETRY.leakage + i] = Math.round(fraction * 1024) / 1024;
      table[to + GEOMETRY.leakage + PAIRS.length + i] = fraction - Math.round(fraction * 1024) / 1024;
    }
  }
  return table;
}

/** A bound, in turns, on the part of any phase that the kernel forms in float32. */
function roundedTurns({ txRows, txCols, rxRows, rxCols }: Shape, g: Float64Array, at: number): number {
  const reach = (axis: number): number =>
    (txRows - 1) * Math.abs(g[at + GEOMETRY.txRow + axis]) +
    (txCols - 1) * Math.abs(g[at + GEOMETRY.txCol + axis]) +
    (rxRows - 1) * Math.abs(g[at + GEOMETRY.rxRow + axis]) +
    (rxCols - 1) * Math.abs(g[at + GEOMETRY.rxCol + axis]);
  const [distance, depth] = [g[at + GEOMETRY.distance], reach(1)];
  if (depth > distance / 2) return Infinity;
  const e = (reach(0) ** 2 + reach(2) ** 2) / (2 * (distance - depth));
  return (
    (e * (2 * depth + e)) / (2 * distance * g[at + GEOMETRY.wavelength]) +
    ((txRows + txCols - 2) * (rxRows + rxCols - 2)) / 8192
  );
}

export async function submitLineOfSight(device: Device, pacer: Pacer, job: Job): Promise<{ answer: Promise<Answer> }> {
  const layout = layoutFor(job);
  const { shape } = job;
  // With L = 0 and b = 1, the kernels take the draws buffer for H.
  const table = new Float32Array(layout.channelSize).fill(1, -1);
  const stages = new Stages(device, job, table, (channel) => {
    const turns = roundedTurns(shape, geometryOf(job, channel), 0);
    return turns > 1 ? -1 : errorLimit(1, 0) / (1 + 16 * turns);
  });
  const geometry = device.upload('geometry', phasedGeometry(job));
  const outcome = emptyOutcome(job, 'gpu');
  const kind = `line of sight ${stages.key}`;
  const unit = trialSeconds(layout.rx, layout.tx, true, 1);
  const reads: Promise<void>[] = [];
  resident.draws = '';

  const place = ({ firstRow, rows, firstChannel }: Patch, capacities: Float32Array, spectra?: Float32Array): void => {
    for (let row = firstRow; row < firstRow + rows; row++) {
      outcome.capacity[row] = capacities[row - firstRow] >= 0 ? capacities[row - firstRow] : NaN;
      for (let mode = 0; spectra && mode < layout.order; mode++) {
        const lambda = spectra[(stages.channelOf[row] - firstChannel) * layout.spectrumSize + mode];
        outcome.eigenvalues[row * layout.order + mode] = lambda;
        outcome.dof[row] += Number((lambda * job.snr[row]) / layout.tx >= 1);
      }
    }
  };
  for (let row = 0; row < job.snr.length;) {
    const rows = Math.min(Math.ceil(pacer.allowance(kind) / unit), layout.block, MOST_WORKGROUPS, job.snr.length - row);
    const patch = stages.patch(row, rows);
    await pacer.submit(kind, unit * rows, async () => {
      const parameters = [
        patch.channels,
        ...stages.couplings,
        patch.firstChannel,
        shape.txCols,
        shape.rxCols,
        shape.polarizations,
      ];
      device.runWgsl(
        kind,
        () => lineOfSight(layout),
        [Math.ceil(patch.channels / THREADS), layout.rx],
        [stages.draws, geometry],
        parameters,
      );
      const { capacities, spectra } = await stages.compute(patch);
      const modes = job.eigenvalues ? device.read(spectra!, patch.channels * layout.spectrumSize) : undefined;
      reads.push(Promise.all([device.read(capacities, rows), modes]).then((data) => place(patch, ...data)));
    });
    row += rows;
  }
  const finish = (): Answer => {
    keepOnlyTrial(job, outcome);
    return { outcome, witnesses: Float32Array.from(outcome.capacity) };
  };
  return { answer: Promise.all(reads).then(finish) };
}
