// Where the kernels that sum trials get a trial's capacity: from the 2×2 draws, from eigenvalues, or ready made.
import { type Real, times } from '../language/builder.js';
import { Complex, squaredLength } from '../language/complex.js';
import { determinantOfTwo, equalPower, type Spectrum, spectrumOf, waterfilling } from '../math/capacity.js';
import { closedForm, determinant } from '../math/eigenvalues.js';
import { closedFormGuard, singularValueError, singularValueNoise } from '../math/rounding.js';
import { type ShaderBuilder } from '../targets/shader.js';
import { FIRST_LANE, type Layout, UNSAFE } from './layout.js';
import { type Shader, shader, wgslFunction, wgslRoutine } from './wgsl.js';

/** Pieces of WGSL. They serve an `item`, which is one row, or up to `width` rows of one channel. */
export interface CapacitySource {
  width: number;
  /** Whether neighbouring threads should take neighbouring trials, or else the same trial of neighbouring items. */
  alongTrials: boolean;
  reads: Record<string, string>;
  declarations: string;
  /** Declares the item's first row, `start`, and their number, `size`. */
  setup: string;
  /** What the rows share of one `trial`. */
  common: string;
  /** Whether that trial is safe for all of the item's rows, if one test tells. */
  guard?: string;
  /** The capacity of `row` in that trial. Without a guard, it is UNSAFE where it is in doubt. */
  capacity(row: string): string;
  /** The eigenvalue of a `mode` in that trial. */
  eigenvalue: string;
}

export const SOURCE_PARAMETERS = ['firstItem', 'items', 'firstRow', 'firstChannel', 'firstScatter', 'lanes'];

/** The rows of a 2×2 channel that share a thread. More would not fit 128 registers. */
export const closedFormWidth = ({ family }: Layout): number => (family === 'spectrum' ? 4 : 8);

/** The capacity of the `row`, whose scheme is 0 for equal power and 1 for water-filling. */
function guardedCapacity(k: ShaderBuilder, { order, tx, modem }: Layout, spectrum: Spectrum, largest: Real): Real {
  const [gain, share, ceiling] = ['gain', 'share', 'ceiling'].map((name) => k.read(`row.${name}`));
  const terms = modem ? { share, ceiling } : undefined;
  const result = k.variable(gain);
  const steepest = k.variable(gain);
  k.line('if (row.scheme < 0.5) {');
  result.set(equalPower(spectrum, gain, terms));
  k.line('} else {');
  steepest.set(gain.mul(tx));
  result.set(waterfilling(spectrum, steepest, terms));
  k.line('}');
  const error = singularValueError(
    spectrum,
    steepest.mul(share),
    largest.sqrt().mul(singularValueNoise(k.epsilon, order)),
  );
  return k.select(error.le(k.read('row.limit')), result, UNSAFE);
}

/** `capacityOf(row, at)`, from the eigenvalues that start at `at` in `spectra`. */
const fromSpectra = (layout: Layout): string =>
  wgslRoutine('capacityOf(row: Row, at: u32)', (k) => {
    const { order, unrolled } = layout;
    let loops = 0;
    const looping: Spectrum = (size, body) => {
      const i = `mode${loops++}`;
      k.line(`for (var ${i} = 0u; ${i} < ${order}u; ${i} += ${size}u) {`);
      body(
        times(size, (j) =>
          k.read(`select(0.0, spectra[at + min(${i} + ${j}u, ${order - 1}u)], ${i} + ${j}u < ${order}u)`),
        ),
        k.read(`1.0 / f32(${i} + 1u)`),
      );
      k.line('}');
    };
    const spectrum = unrolled ? spectrumOf(times(order, (i) => k.read(`spectra[at + ${i}u]`))) : looping;
    return [guardedCapacity(k, layout, spectrum, k.read('spectra[at]'))];
  });

/** The capacities without fading, with one thread for each row. */
export const capacities = (layout: Layout): Shader =>
  shader(
    {
      parameters: ['firstRow', 'firstChannel', 'count'],
      reads: { rows: 'Row', spectra: 'f32' },
      writes: { capacities: 'f32' },
      declarations: fromSpectra(layout),
    },
    `
  if (index >= p.count) { return; }
  let row = rows[p.firstRow + index];
  capacities[index] = capacityOf(row, (u32(row.channel) - p.firstChannel) * ${layout.spectrumSize}u);`,
  );

/** Nothing lies between the draws and the sums. A wave reads each trial's draws once for all its channels. */
function closedFormSource(layout: Layout): CapacitySource {
  const matrix = (k: ShaderBuilder): Complex[][] =>
    ['top', 'bottom'].map((line) =>
      ['xy', 'zw'].map(([re, im]) => new Complex(k.read(`${line}.${re}`), k.read(`${line}.${im}`))),
    );
  const pair = wgslRoutine('pairOf(top: vec4f, bottom: vec4f)', (k) => {
    const h = matrix(k);
    return layout.family === 'spectrum' ? closedForm(h) : [squaredLength(h.flat()), determinant(h).norm()];
  });
  const isSpectral = layout.family === 'spectrum';
  const capacity = wgslRoutine('capacityOf(row: Row, pair: vec2f)', (k) => {
    const x = k.read('pair.x');
    const y = k.read('pair.y');
    if (isSpectral) return [guardedCapacity(k, layout, spectrumOf([x, y]), x)];
    return [k.log2(determinantOfTwo(x, y, k.read('row.gain * row.share')))];
  });
  const guard = wgslFunction('guardOf', ['x', 'y', 'gain', 'limit'], (x, y, gain, limit) => [
    x.k.select(closedFormGuard(gain, limit)(x, y), 1, 0),
  ]);
  return {
    width: closedFormWidth(layout),
    // As on the CPU, the row of the highest gain decides for all.
    guard: isSpectral ? undefined : '(guardOf(pair.x, pair.y, steepest, row0.limit) > 0.5)',
    alongTrials: false,
    reads: { items: 'u32', channels: 'Channel', directs: 'vec4f', draws: 'vec4f' },
    declarations: [pair, capacity, guard].join('\n'),
    setup: `
  let start = items[p.firstItem + item];
  let size = items[p.firstItem + item + 1u] - start;
  let channel = channels[u32(rows[start].channel)];
  let lane = ${FIRST_LANE};
var steepest = 1e-15;
for (var i = start; i < start + size; i++) { steepest = max(steepest, rows[i].gain * rows[i].share); }
  let top = channel.a * directs[2u * u32(channel.direct)];
  let bottom = channel.a * directs[2u * u32(channel.direct) + 1u];`,
    common:
      'let pair = pairOf(top + channel.b * draws[2u * (lane + trial)], bottom + channel.b * draws[2u * (lane + trial) + 1u]);',
    capacity: (row) => `capacityOf(${row}, pair)`,
    eigenvalue: 'select(pair.y, pair.x, mode == 0u)',
  };
}

export function trialSource(layout: Layout): CapacitySource {
  if (layout.closedForm) return closedFormSource(layout);
  const single = { width: 1, alongTrials: true, setup: 'let start = p.firstRow + item;\nlet size = 1u;' };
  if (layout.family !== 'spectrum')
    return {
      ...single,
      reads: { capacities: 'f32' },
      declarations: '',
      common: '',
      capacity: () => 'capacities[item * p.lanes + trial]',
      eigenvalue: '0.0',
    };
  return {
    ...single,
    reads: { spectra: 'f32' },
    declarations: fromSpectra(layout),
    common: `let at = ((u32(row0.channel) - p.firstChannel) * p.lanes + trial) * ${layout.spectrumSize}u;`,
    capacity: (row) => `capacityOf(${row}, at)`,
    eigenvalue: 'spectra[at + mode]',
  };
}
