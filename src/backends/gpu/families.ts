// Which family of kernels serves each row of a request.
import { bidiagonalPlan } from '../../../kernels/gpu/bidiagonal.js';
import { type Family, type Layout } from '../../../kernels/gpu/layout.js';
import { receiverBytes } from '../../../kernels/gpu/receivers.js';
import { logDeterminantError } from '../../../kernels/math/rounding.js';
import { extremes, hasByte } from '../../base/arrays.js';
import { errorLimit } from '../../model/accuracy.js';
import { END, GEOMETRY } from '../../model/geometry.js';
import { scatterOf, spreadOf, strandsOf, weightsOf } from '../mixture.js';
import {
  type Receivers,
  type Links,
  SCHEME,
  type FadingRequest,
  numberOf,
  type CapacityRequest,
  isLinear,
} from '../request.js';
import { hasLinearRows, rowsWhere } from '../split.js';
import { type Adapter, layoutFor } from './protocol.js';

/** Past this many values of the snr, one set of eigenvalues is cheaper than a determinant for each. */
const FEW_SNRS = 6;
/** Up to this linear snr no product in the kernels can overflow, which WGSL leaves undefined. */
const HIGHEST_SNR = 1e13;

/** Only a linear receiver holds its matrix in workgroup memory. The other families are bounded by the threads of a workgroup. */
export const fitsDevice = (layout: Layout, { workgroupBytes }: Adapter): boolean =>
  layout.unrolled ||
  (layout.family === 'linear' ? receiverBytes(layout) <= workgroupBytes : bidiagonalPlan(layout).launch.teams > 0);

export const fits = (request: Receivers, adapter: Adapter): boolean =>
  fitsDevice(layoutFor(request, hasLinearRows(request) ? 'linear' : 'spectrum'), adapter);

/** Some of a request's rows, or all of them if `rows` is absent, and the family that serves them if that is known. */
export interface RowGroup {
  family?: Family;
  rows?: number[];
}

const FAMILIES = ['determinant', 'spectrum', 'linear'] as const;

/** The highest gain among a channel's rows. It is infinite unless all take equal power with no ceiling. */
function highestGain({ firstRow, scheme, snr, modem }: Links, channel: number): number {
  let most = 0;
  for (let row = firstRow[channel]; row < firstRow[channel + 1]; row++) {
    if (scheme[row] !== SCHEME.equal || (modem && modem.ceiling[row] < Infinity)) return Infinity;
    most = Math.max(most, modem ? snr[row] / modem.gap[row] : snr[row]);
  }
  return most;
}

/** Tells whether a determinant serves a channel, within the limit on its rounding error. */
function determinantTest(request: FadingRequest): (channel: number) => boolean {
  const { order, length, tx, closedForm } = layoutFor(request, 'determinant');
  const strands = strandsOf(request.shape);
  const error = logDeterminantError(2 ** -24, order, length, 1 / tx);
  return (channel) => {
    const gain = highestGain(request, channel);
    if (closedForm || request.firstRow[channel + 1] - request.firstRow[channel] > FEW_SNRS)
      return closedForm && gain < Infinity;
    // L is not traced here, so the bound takes the most that two rays can add up to.
    const { b, power } = weightsOf(
      request.kFactor[channel],
      numberOf(request, channel, GEOMETRY.tx + END.height) > 0 ? 2 : 1,
    );
    const { weakest, swing } = spreadOf(strands, scatterOf(request, channel));
    return error * gain * power * (1 + swing * b * b) <= errorLimit(request.trials.count, b * weakest);
  };
}

/** Every row of the request has a linear receiver, or none has. A row that float32 cannot serve is in no family. */
export function familiesOf(request: CapacityRequest): RowGroup[] {
  const kinds = new Uint8Array(request.snr.length).fill(
    FAMILIES.indexOf(isLinear(request.scheme[0]) ? 'linear' : 'spectrum'),
  );
  if (request.kind === 'fading' && !request.eigenvalues && !isLinear(request.scheme[0]))
    markChannels(kinds, request.firstRow, determinantTest(request));
  if (extremes(request.snr)[1] > HIGHEST_SNR)
    for (const row of rowsWhere(request, (i) => request.snr[i] > HIGHEST_SNR)) kinds[row] = FAMILIES.length;
  const present = [...FAMILIES.keys(), FAMILIES.length].filter((kind) => hasByte(kinds, kind));
  return present.flatMap((kind) =>
    kind < FAMILIES.length
      ? [
          {
            family: FAMILIES[kind],
            rows: present.length > 1 ? rowsWhere(request, (row) => kinds[row] === kind) : undefined,
          },
        ]
      : [],
  );
}

function markChannels(kinds: Uint8Array, firstRow: Int32Array, test: (channel: number) => boolean): void {
  for (let channel = 0; channel + 1 < firstRow.length; channel++)
    if (test(channel)) for (let row = firstRow[channel]; row < firstRow[channel + 1]; row++) kinds[row] = 0;
}
