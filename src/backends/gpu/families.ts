// Which family of kernels serves each row of a job.
import { bidiagonalPlan } from '../../../kernels/gpu/bidiagonal.js';
import { type Family } from '../../../kernels/gpu/layout.js';
import { receiverBytes } from '../../../kernels/gpu/receivers.js';
import { logDeterminantError } from '../../../kernels/math/rounding.js';
import { extremes, hasByte } from '../../base/arrays.js';
import { errorLimit } from '../../model/accuracy.js';
import { END, GEOMETRY } from '../../model/geometry.js';
import { isLinear, type Job, SCHEME } from '../backend.js';
import { rowsWhere } from '../job.js';
import { scatterOf, spreadOf, strandsOf, Tracer, weightsOf } from '../mixture.js';
import { type Adapter, layoutFor } from './protocol.js';

/** Past this many values of the snr, one set of eigenvalues is cheaper than a determinant for each. */
const FEW_SNRS = 6;
/** Up to this linear snr no product in the kernels can overflow, which WGSL leaves undefined. */
const HIGHEST_SNR = 1e13;

/** Only a linear receiver holds its matrix in workgroup memory. The other families are bounded by the threads of a workgroup. */
export function fits(job: Job, { workgroupBytes }: Adapter): boolean {
  const spectral = layoutFor(job, 'spectrum');
  const linear = layoutFor(job, 'linear');
  return (
    spectral.unrolled ||
    (hasByte(job.scheme, SCHEME.mmse) || hasByte(job.scheme, SCHEME.zf)
      ? receiverBytes(linear) <= workgroupBytes
      : bidiagonalPlan(spectral).launch.teams > 0)
  );
}

const FAMILIES = ['determinant', 'spectrum', 'linear'] as const;

/** The highest gain among a channel's rows. It is infinite unless all take equal power with no ceiling. */
function highestGain({ firstRow, scheme, snr, modem }: Job, channel: number): number {
  let most = 0;
  for (let row = firstRow[channel]; row < firstRow[channel + 1]; row++) {
    if (scheme[row] !== SCHEME.equal || (modem && modem.ceiling[row] < Infinity)) return Infinity;
    most = Math.max(most, modem ? snr[row] / modem.gap[row] : snr[row]);
  }
  return most;
}

/** Tells whether a determinant serves a channel, within the limit on its rounding error. */
function determinantTest(job: Job): (channel: number) => boolean {
  const { order, length, tx, closedForm } = layoutFor(job, 'determinant');
  const tracer = new Tracer(job);
  const strands = strandsOf(job.shape);
  const error = logDeterminantError(2 ** -24, order, length, 1 / tx);
  return (channel) => {
    const gain = highestGain(job, channel);
    if (closedForm || job.firstRow[channel + 1] - job.firstRow[channel] > FEW_SNRS)
      return closedForm && gain < Infinity;
    tracer.seek(channel);
    // L is not traced here, so the bound takes the most that two rays can add up to.
    const { b, power } = weightsOf(job.kFactor[channel], tracer.geometry[GEOMETRY.tx + END.height] > 0 ? 2 : 1);
    const { weakest, swing } = spreadOf(strands, scatterOf(job.shape, tracer.geometry));
    return error * gain * power * (1 + swing * b * b) <= errorLimit(job.trials, b * weakest);
  };
}

/** Every row of the job has a linear receiver, or none has. A row that float32 cannot serve is in no family. Without `rows`, a family has them all. */
export function familiesOf(job: Job): { family: Family; rows?: number[] }[] {
  const kinds = new Uint8Array(job.snr.length).fill(FAMILIES.indexOf(isLinear(job.scheme[0]) ? 'linear' : 'spectrum'));
  if (job.fading && !job.eigenvalues && !isLinear(job.scheme[0]))
    markChannels(kinds, job.firstRow, determinantTest(job));
  if (extremes(job.snr)[1] > HIGHEST_SNR)
    for (const row of rowsWhere(job, (i) => job.snr[i] > HIGHEST_SNR)) kinds[row] = FAMILIES.length;
  const present = [...FAMILIES.keys(), FAMILIES.length].filter((kind) => hasByte(kinds, kind));
  return present.flatMap((kind) =>
    kind < FAMILIES.length
      ? [
          {
            family: FAMILIES[kind],
            rows: present.length > 1 ? rowsWhere(job, (row) => kinds[row] === kind) : undefined,
          },
        ]
      : [],
  );
}

function markChannels(kinds: Uint8Array, firstRow: Int32Array, test: (channel: number) => boolean): void {
  for (let channel = 0; channel + 1 < firstRow.length; channel++)
    if (test(channel)) for (let row = firstRow[channel]; row < firstRow[channel + 1]; row++) kinds[row] = 0;
}
