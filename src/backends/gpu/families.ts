// Which family of kernels serves each row of a job.
import { bidiagonalPlan } from '../../../kernels/gpu/bidiagonal.js';
import { type Family, type Layout } from '../../../kernels/gpu/layout.js';
import { receiverBytes } from '../../../kernels/gpu/receivers.js';
import { logDeterminantError } from '../../../kernels/math/rounding.js';
import { errorLimit } from '../../model/accuracy.js';
import { END, GEOMETRY } from '../../model/geometry.js';
import { isLinear, type Job, SCHEME } from '../backend.js';
import { modemAt } from '../job.js';
import { scatterOf, spreadOf, type Strand, strandsOf, Tracer, weightsOf } from '../mixture.js';
import { type Adapter, layoutFor } from './protocol.js';

/** Past this many values of the snr, one set of eigenvalues is cheaper than a determinant for each. */
const FEW_SNRS = 6;
/** Up to this linear snr no product in the kernels can overflow, which WGSL leaves undefined. */
const HIGHEST_SNR = 1e13;

/** Only a linear receiver holds its matrix in workgroup memory. The other families are bounded by the threads of a workgroup. */
export function fits(job: Job, { workgroupBytes }: Adapter): boolean {
  const [spectral, linear] = [layoutFor(job, 'spectrum'), layoutFor(job, 'linear')];
  return (
    spectral.unrolled ||
    (job.scheme.some(isLinear) ? receiverBytes(linear) <= workgroupBytes : bidiagonalPlan(spectral).crew.teams > 0)
  );
}

/** Whether a determinant serves the channel that `tracer` is at, within the limit on its rounding error. */
function takesDeterminant(
  job: Job,
  channel: number,
  tracer: Tracer,
  strands: Strand[],
  { order, length, tx, closedForm }: Layout,
): boolean {
  const first = job.firstRow[channel];
  const end = job.firstRow[channel + 1];
  let gain = 0;
  for (let row = first; row < end; row++) {
    const { gap, ceiling } = modemAt(job, row);
    if (job.scheme[row] !== SCHEME.equal || ceiling < Infinity) return false;
    gain = Math.max(gain, job.snr[row] / gap / tx);
  }
  if (closedForm || end - first > FEW_SNRS) return closedForm;
  tracer.seek(channel);
  // L is not traced here, so the bound takes the most that two rays can add up to.
  const { b, power } = weightsOf(job.kFactor[channel], tracer.geometry[GEOMETRY.tx + END.height] > 0 ? 2 : 1);
  const { weakest, swing } = spreadOf(strands, scatterOf(job.shape, tracer.geometry));
  return (
    logDeterminantError(2 ** -24, order, length, gain * power * (1 + swing * b * b)) <=
    errorLimit(job.trials, b * weakest)
  );
}

/** Every row of the job has a linear receiver, or none has. A row that float32 cannot serve is in no family. */
export function familiesOf(job: Job): [Family, rows: number[]][] {
  const rows: Record<Family, number[]> = { determinant: [], spectrum: [], linear: [] };
  const [tracer, strands, layout] = [new Tracer(job), strandsOf(job.shape), layoutFor(job, 'determinant')];
  const mayFactor = job.fading && !job.eigenvalues;
  for (let channel = 0; channel < job.kFactor.length; channel++) {
    const own = isLinear(job.scheme[0])
      ? rows.linear
      : mayFactor && takesDeterminant(job, channel, tracer, strands, layout)
        ? rows.determinant
        : rows.spectrum;
    for (let row = job.firstRow[channel]; row < job.firstRow[channel + 1]; row++)
      if (job.snr[row] <= HIGHEST_SNR) own.push(row);
  }
  return (Object.entries(rows) as [Family, number[]][]).filter(([, own]) => own.length > 0);
}
