// The spacing that carries most at a link's own snr and scheme. The orthogonal one does so only at a high snr and a long range.
import { times } from '../../kernels/language/builder.js';
import { type Evaluate } from '../backends/backend.js';
import { ENDS } from '../scenario/keys/parameters.js';
import { type Quantities } from '../sweep/quantities/quantities.js';
import { type Spacings, variantOf } from './arrangement.js';
import { capacityIfLegal, peaksOf } from './peaks.js';
import { evaluatePoint } from './point.js';

/** Spacings are in metres, and null where there are no neighbours. A ring's chord is its `rowSpacing`. */
export interface BestEnd {
  rowSpacing: number | null;
  colSpacing: number | null;
}

export interface BestSpacing {
  tx: BestEnd;
  rx: BestEnd;
  area: number;
  capacity: number;
  eigenvalues: number[];
}

const MAX_STRETCH = 2;
/** A channel of over 64 ports takes long, and its capacity is smooth. */
const SAMPLES = { small: 240, large: 48 };
const MAX_PEAKS = 3;

/** Stretches the spacings that were found together. It is undefined if all were given. */
export async function bestSpacing(
  quantities: Quantities,
  spacings: Spacings,
  evaluate: Evaluate,
): Promise<BestSpacing | undefined> {
  const leastStretches = ENDS.flatMap((end, e) => {
    const shortest = Math.max(quantities.valueOf('wavelength') / 2, 2 * quantities.valueOf(`${end}_radius`));
    return spacings[e].flatMap(({ value, found }) => (found ? [shortest / value] : []));
  });
  if (leastStretches.length === 0) return undefined;
  const least = Math.min(1, Math.max(...leastStretches));
  const ports = Math.min(...ENDS.map((end) => quantities.valueOf(quantities.antennas.ports(end))));
  const samples = ports > 64 ? SAMPLES.large : SAMPLES.small;
  const step = (MAX_STRETCH - least) / samples;
  const capacityAt = (stretch: number): Promise<number> =>
    capacityIfLegal(variantOf(quantities, spacings, stretch), evaluate);
  const peaks = await peaksOf(
    capacityAt,
    times(samples, (i) => least + i * step),
    step,
    MAX_PEAKS,
  );

  // Among equals, the design that was found wins, and then the smaller array.
  const candidates = [{ x: 1, capacity: await capacityAt(1) }, ...peaks];
  const highest = Math.max(...candidates.map(({ capacity }) => capacity));
  const { x: stretch } = candidates.find(({ capacity }) => capacity >= highest * (1 - 1e-6))!;
  const { row } = await evaluatePoint(variantOf(quantities, spacings, stretch), evaluate);
  const [tx, rx] = spacings.map((lines): BestEnd => {
    const [rowSpacing, colSpacing] = lines.map(({ value, found }) => (found ? stretch * value : value || null));
    return { rowSpacing, colSpacing };
  });
  return {
    tx,
    rx,
    area: row.area as number,
    capacity: row.capacity as number,
    eigenvalues: row.eigenvalues as number[],
  };
}
