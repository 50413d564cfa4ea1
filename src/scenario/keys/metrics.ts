// What a result can say of a channel beyond its capacity, and the names for that.
import { hasFading } from '../lookup.js';
import { type Scenario } from '../scenario.js';
import { shift } from '../syntax/units.js';

/** These follow from each trial's eigenvalues, and are a back end's in this order. */
export const SPECTRAL_METRICS = ['condition_number', 'effective_dof'];

export const METRICS = [...SPECTRAL_METRICS, 'outage_ci'];

/** The name of an outage's column: 0.005 gives outage_0_5pct. */
export function outageColumn(probability: number): string {
  const [mantissa, exponent] = shift(probability, 2).toExponential().split('e');
  const percent =
    Number(exponent) < 0
      ? `0.${'0'.repeat(-Number(exponent) - 1)}${mantissa.replace('.', '')}`
      : String(shift(probability, 2));
  return `outage_${percent.replace('.', '_')}pct`;
}

export const hasIntervals = (scenario: Scenario): boolean =>
  Boolean(scenario.metrics?.includes('outage_ci')) && hasFading(scenario);

/** The lower and the upper end for each outage in turn. */
export const intervalColumns = (scenario: Scenario): string[] =>
  hasIntervals(scenario)
    ? scenario.outage.flatMap((q) => ['low', 'high'].map((end) => `${outageColumn(q)}_${end}`))
    : [];

export const spectralColumns = ({ metrics }: Scenario): string[] =>
  SPECTRAL_METRICS.filter((name) => metrics?.includes(name));

export const metricColumns = (scenario: Scenario): string[] => [
  ...intervalColumns(scenario),
  ...spectralColumns(scenario),
];
