// Small jobs by which a back end is tried.
import { PLAIN } from '../model/geometry.js';
import { type Job, SCHEME } from './backend.js';

const UPRIGHT = [1, 1, 0, 0, 1, -1, 0, 0, 0, 90, 180, 0, 0, 0, 0, 0, 0];

/** An upright array of `rows` by `cols` at each end, 1 m apart, over 1 km at 42 GHz, with two values of the snr. */
export const sampleJob = (rows: number, cols: number, more: Partial<Job> = {}): Job => ({
  shape: { txRows: rows, txCols: cols, rxRows: rows, rxCols: cols, polarizations: 1, ...PLAIN },
  fading: true,
  trials: 100,
  seed: 1,
  outage: [0.1],
  eigenvalues: true,
  keepTrials: true,
  geometry: [1000, 0.007, 0, 0, 0, 0, 0, ...UPRIGHT, ...UPRIGHT].map((x) => Float64Array.of(x)),
  kFactor: Float64Array.of(4),
  firstRow: Int32Array.of(0, 2),
  snr: Float64Array.of(1e4, 10),
  scheme: Uint8Array.of(SCHEME.equal, SCHEME.waterfilling),
  ...more,
});
