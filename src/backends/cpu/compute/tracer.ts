// Hands a request's geometries to the kernel that traces their rays.
import { COMMON, INPUT_BYTES, TRIAL_STEP } from '../../../../kernels/simd/arena.js';
import { rays, type RaysKernel } from '../../../../kernels/simd/line-of-sight.js';
import { END, GEOMETRY, latticeOf, LAYOUT } from '../../../model/geometry.js';
import { type Channels } from '../../request.js';
import { f64 } from '../machine/memory.js';
import { type Engine } from './engine.js';

type Geometries = Pick<Channels, 'shape' | 'geometry'>;

/** The (u, v) of an end's elements, as columns like those of the geometry. */
function coordinatesOf({ shape, geometry }: Geometries, end: 'tx' | 'rx'): Float64Array[] {
  const layout = shape[`${end}Layout`];
  const rows = shape[`${end}Rows`];
  if (layout !== LAYOUT.list)
    return Array.from(latticeOf(layout, rows, shape[`${end}Cols`]), (x) => Float64Array.of(x));
  return end === 'tx' ? geometry.slice(GEOMETRY.positions, GEOMETRY.positions + 2 * rows) : geometry.slice(-2 * rows);
}

export class Tracer {
  /** The channels that one call can trace. */
  readonly lanes: number;
  /** For each lane: the power that was taken out of its L. */
  readonly powers: Float64Array;
  private readonly kernel: RaysKernel;
  private readonly columns: Float64Array[];
  private readonly txCount: number;
  private readonly rxCount: number;
  private readonly isShaded: boolean;
  /** The numbers from one input's plane to the next. An odd count of cache lines keeps the planes from sharing cache sets. */
  private readonly apart: number;

  constructor(
    private readonly engine: Engine,
    channels: Geometries,
    lanes: number,
  ) {
    const { shape, geometry } = channels;
    const { spreading, displaced } = shape;
    const has = (number: number): boolean =>
      [GEOMETRY.tx, GEOMETRY.rx].some((end) => geometry[end + number].some((x) => x !== 0));
    const ground = shape.shaded && has(END.height);
    // Flat patterns give the same bits with the beams' code as without it.
    const beams = shape.shaded && ((!ground && spreading === 'none') || has(END.aperture));
    this.isShaded = shape.shaded;
    this.kernel = rays({ beams, ground, spreading, displaced, dual: shape.polarizations === 2 });
    this.txCount = shape.txRows * shape.txCols;
    this.rxCount = shape.rxRows * shape.rxCols;
    this.columns = [
      ...geometry.slice(0, GEOMETRY.positions),
      ...coordinatesOf(channels, 'tx'),
      ...coordinatesOf(channels, 'rx'),
    ];
    // One more plane takes the powers.
    const room = INPUT_BYTES / 8 / (this.columns.length + 1);
    this.lanes = Math.min(lanes, (Math.floor(room / TRIAL_STEP) - 1) * TRIAL_STEP);
    this.apart = Math.ceil(this.lanes / TRIAL_STEP) * TRIAL_STEP + 8;
    this.powers = new Float64Array(this.lanes).fill(1);
    this.columns.forEach((column, plane) => {
      if (column.length === 1) f64.fill(column[0], this.start(plane), this.start(plane + 1));
    });
  }

  /** Fills the engine's lanes with the L of these channels. */
  trace(first: number, end: number): void {
    const { engine, txCount, rxCount } = this;
    const powers = this.start(this.columns.length);
    engine.resize(end - first);
    this.columns.forEach((column, plane) => {
      if (column.length > 1) f64.set(column.subarray(first, end), this.start(plane));
    });
    engine.call(this.kernel, {
      start: COMMON.geometries,
      apart: 8 * this.apart,
      txPositions: 8 * this.start(GEOMETRY.positions),
      rxPositions: 8 * this.start(GEOMETRY.positions + 2 * txCount),
      txCount,
      rxCount,
      powers: 8 * powers,
    });
    if (this.isShaded) this.powers.set(f64.subarray(powers, powers + end - first));
  }

  private start(plane: number): number {
    return COMMON.geometries / 8 + plane * this.apart;
  }
}
