// The keys that take a count, and add an axis that is numbered from 0.
import { LIMITS } from '../limits.js';
import { type Given, type Scenario } from '../scenario.js';
import { type Parameter, real } from './parameters.js';

const numbered = (name: string, help: string, most: number): Parameter => ({
  ...real(name, 'none', help, { min: 0, max: most - 1 }),
  kind: 'count',
});

export const SAMPLE = numbered('sample', 'How many values each normal, uniform and lognormal draws', LIMITS.samples);
export const SUBCARRIER = numbered('subcarrier', 'Into how many equal parts the band is cut', LIMITS.subcarriers);

/** The axis that each key adds. */
export const NUMBERED_AXES: ReadonlyMap<string, Parameter> = new Map([
  ['samples', SAMPLE],
  ['subcarriers', SUBCARRIER],
]);

export const numberedAxis = (parameter: Parameter, count: number, origin: string): Given => ({
  form: 'axis',
  values: { length: count, at: (i) => i },
  range: { from: '0', to: String(count - 1) },
  key: parameter.name,
  parameter,
  origin,
  raw: String(count),
});

/** The count that its key gave, or 0. It holds for a scenario at one step of the axis too. */
export function countAlong({ given }: Scenario, parameter: Parameter): number {
  const axis = given.get(parameter.name);
  return axis?.parameter === parameter ? Number(axis.raw) : 0;
}

export const hasSamples = (scenario: Scenario): boolean => countAlong(scenario, SAMPLE) > 0;
export const hasSubcarriers = (scenario: Scenario): boolean => countAlong(scenario, SUBCARRIER) > 0;

/** The key that adds this axis, if one does. */
export const countKeyOf = ({ parameter }: Given): string | undefined =>
  [...NUMBERED_AXES].find(([, own]) => own === parameter)?.[0];
