// The best spacing for two rings. Only rings of up to four elements have an orthogonal one, so it is searched for.
import { times } from '../../kernels/language/builder.js';
import { type Evaluate } from '../backends/backend.js';
import { ringRadius } from '../model/geometry.js';
import { ENDS } from '../scenario/keys/parameters.js';
import { sourceOf } from '../scenario/lookup.js';
import { type Quantities } from '../sweep/quantities/quantities.js';
import { type Spacings, variantOf, withValues } from './arrangement.js';
import { capacityIfLegal, peaksOf } from './peaks.js';

/** The search runs over x = 2π·ρ_tx·ρ_rx/(λR), which alone shapes the channel between two broadside rings. */
const STEP = 0.02;
/** A peak that is larger than this share of the highest wins if it is the smaller array. */
const AS_GOOD = 0.999;

/** The spacings of most capacity, or undefined if none is legal. */
export async function bestRingSpacings(quantities: Quantities, evaluate: Evaluate): Promise<Spacings | undefined> {
  const { scenario } = quantities;
  const counts = ENDS.map((end) => quantities.valueOf(`${end}_ring`));
  const given = ENDS.map((end) => sourceOf(scenario, `${end}_spacing`) && quantities.valueOf(`${end}_spacing`));
  // The product of the two chords, for x = 1.
  const unit =
    (quantities.valueOf('wavelength') * quantities.valueOf('distance')) /
    (2 * Math.PI * ringRadius(counts[0], 1) * ringRadius(counts[1], 1));
  const spacingsAt = (x: number): Spacings =>
    given.map((own, e) => [
      { value: own ?? (x * unit) / (given[1 - e] ?? Math.sqrt(x * unit)), found: own === undefined },
      { value: 0, found: false },
    ]);
  if (!given.includes(undefined)) return spacingsAt(1);

  // A modem's limit would flatten the peak, so the search goes by Shannon's capacity.
  const capacityAt = (x: number): Promise<number> =>
    capacityIfLegal(withValues(variantOf(quantities, spacingsAt(x)), { stream_limit: Infinity }), evaluate);
  // It starts where the dishes touch, and covers the first few peaks.
  const touching = ENDS.map((end, e) => given[e] ?? 2 * quantities.valueOf(`${end}_radius`));
  const least = (given.some(Boolean) ? touching[0] * touching[1] : Math.max(...touching) ** 2) / unit;
  const most = Math.max(...counts);
  const step = STEP * Math.max(1, most / 4);
  const samples = 160;
  const xs = times(samples, (i) => Math.max(least, step) + i * step);
  const peaks = await peaksOf(capacityAt, xs, step);
  const best = peaks.find(({ capacity }) => capacity >= AS_GOOD * Math.max(...peaks.map((peak) => peak.capacity)));
  return best && spacingsAt(best.x);
}
