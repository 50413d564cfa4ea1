// The kernels that a sweep's fading will need, as far as its scenario tells. A wrong guess only costs a build.
import { type Family, layoutOf } from '../../../kernels/gpu/layout.js';
import { fitsDevice } from '../../backends/gpu/families.js';
import { type Adapter, type KernelSet } from '../../backends/gpu/protocol.js';
import { codeOf } from '../../scenario/keys/parameters.js';
import { canBe, hasFading, hasModem } from '../../scenario/lookup.js';
import { type Scenario } from '../../scenario/scenario.js';
import { LINEAR } from '../../sweep/plan/cost.js';
import { type Plan } from '../../sweep/plan/plan.js';

/** Any further sizes are built as the sweep comes to them. */
const MAX_SIZES = 8;

function familiesOf(scenario: Scenario): Family[] {
  const has = (...schemes: number[]): boolean => canBe(scenario, 'scheme', (scheme) => schemes.includes(scheme));
  const isSpectral = scenario.eigenvalues || has(codeOf('waterfilling'));
  const isPlain = !isSpectral && has(codeOf('equal'));
  const wanted = { spectrum: isSpectral, determinant: isPlain, linear: has(...LINEAR) };
  return (Object.keys(wanted) as Family[]).filter((family) => wanted[family]);
}

export function likelyKernels({ scenario, survey, features, keepTrials }: Plan, adapter: Adapter): KernelSet[] {
  if (!hasFading(scenario)) return [];
  const keepsModes = keepTrials && scenario.eigenvalues;
  return survey.shapes
    .slice(0, MAX_SIZES)
    .flatMap(([rx, tx]) => familiesOf(scenario).map((family) => layoutOf(rx, tx, family, hasModem(scenario))))
    .filter((layout) => fitsDevice(layout, adapter))
    .map((layout) => ({ layout, fading: true, correlated: features.correlated, keepsModes }));
}
