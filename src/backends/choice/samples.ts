// Small requests by which a back end is tried.
import { END, GEOMETRY } from '../../../kernels/math/geometry.js';
import { LAYOUT, PLAIN } from '../../model/geometry.js';
import { type Links, SCHEME, type FadingRequest } from '../request.js';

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
export const sampleLinks = (rows: number, cols: number): Links => ({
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
  geometry: sampleGeometry(),
  firstRow: Int32Array.of(0, 2),
  snr: Float64Array.of(1e4, 10),
  scheme: Uint8Array.of(SCHEME.equal, SCHEME.waterfilling),
});

export const sampleFading = (links: Links, eigenvalues: boolean): FadingRequest => ({
  ...links,
  kind: 'fading',
  kFactor: Float64Array.of(4),
  trials: { seed: 1, first: 0, count: 100 },
  ranks: [10],
  rates: [],
  eigenvalues,
  keepTrials: true,
});
