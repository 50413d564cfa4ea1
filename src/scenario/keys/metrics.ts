// What a result can say of a channel beyond its capacity, and the names for that.
import { hasFading } from '../lookup.js';
import { type Scenario } from '../scenario.js';
import { outageColumn, rateColumn } from '../syntax/column-names.js';

/** These follow from each trial's eigenvalues, and are a back end's in this order. */
export const SPECTRAL_METRICS = ['condition_number', 'effective_dof'];

export const METRICS = [...SPECTRAL_METRICS, 'outage_ci'];

export const hasIntervals = (scenario: Scenario): boolean =>
  Boolean(scenario.metrics?.includes('outage_ci')) && hasFading(scenario);

/** The lower and the upper end for each of these columns in turn. */
const endsOf = (scenario: Scenario, columns: string[]): string[] =>
  hasIntervals(scenario) ? columns.flatMap((name) => [`${name}_low`, `${name}_high`]) : [];

export const intervalColumns = (scenario: Scenario): string[] => endsOf(scenario, scenario.outage.map(outageColumn));

export const rateColumns = ({ rates = [] }: Scenario): string[] => rates.map(rateColumn);

export const rateIntervalColumns = (scenario: Scenario): string[] => endsOf(scenario, rateColumns(scenario));

export const spectralColumns = ({ metrics }: Scenario): string[] =>
  SPECTRAL_METRICS.filter((name) => metrics?.includes(name));

export const metricColumns = (scenario: Scenario): string[] => [
  ...intervalColumns(scenario),
  ...rateColumns(scenario),
  ...rateIntervalColumns(scenario),
  ...spectralColumns(scenario),
];
