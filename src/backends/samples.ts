// Small jobs by which a back end is tried.
import { END, GEOMETRY } from '../../kernels/math/geometry.js';
import { LAYOUT, PLAIN } from '../model/geometry.js';
import { type Job, SCHEME } from './backend.js';

const UPRIGHT = {
  [END.rowSpacing]: 1,
  [END.colSpacing]: 1,
  [END.row + 2]: 1,
  [END.col]: -1,
  [END.phi]: 90,
  [END.alpha]: 180,
};

function sampleGeometry(): Float64Array[] {
  const numbers = new Float64Array(GEOMETRY.positions);
  numbers[GEOMETRY.distance] = 1000;
  numbers[GEOMETRY.wavelength] = 0.007;
  for (const end of [GEOMETRY.tx, GEOMETRY.rx])
    for (const [at, value] of Object.entries(UPRIGHT)) numbers[end + Number(at)] = value;
  return Array.from(numbers, (x) => Float64Array.of(x));
}

/** An upright array of `rows` by `cols` at each end, 1 m apart, over 1 km at 42 GHz, with two values of the snr. */
export const sampleJob = (rows: number, cols: number, more: Partial<Job> = {}): Job => ({
  shape: {
    txRows: rows,
    txCols: cols,
    rxRows: rows,
    rxCols: cols,
    polarizations: 1,
    txLayout: LAYOUT.grid,
    rxLayout: LAYOUT.grid,
    ...PLAIN,
  },
  fading: true,
  trials: 100,
  seed: 1,
  outage: [0.1],
  eigenvalues: true,
  keepTrials: true,
  geometry: sampleGeometry(),
  kFactor: Float64Array.of(4),
  firstRow: Int32Array.of(0, 2),
  snr: Float64Array.of(1e4, 10),
  scheme: Uint8Array.of(SCHEME.equal, SCHEME.waterfilling),
  ...more,
});
