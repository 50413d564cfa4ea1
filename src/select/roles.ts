// Which axes of a sweep a planner meets, and which they choose.
import { countAlong, SUBCARRIER } from '../scenario/keys/numbered-axes.js';
import { isVariable } from '../scenario/keys/variables.js';
import { axesOf } from '../scenario/lookup.js';
import { type Given, type Scenario } from '../scenario/scenario.js';
import { Quantities } from '../sweep/quantities/quantities.js';

/** The path, the weather and the fading. Every other parameter is part of the design. */
const MET = new Set([
  ...[
    'case',
    'seed',
    'sample',
    'distance',
    'snr',
    'losses',
    'path_loss_exponent',
    'k_factor',
    'rice_model',
    'correlation',
    'mispointing',
  ],
  ...[
    'gases',
    'air_temperature',
    'pressure',
    'water_vapour',
    'rain_rate',
    'availability',
    'obstacle_height',
    'obstacle_position',
  ],
  ...['theta', 'phi', 'alpha', 'permittivity', 'conductivity', 'roughness'],
  ...['required_throughput', 'geoclimatic_factor', 'latitude', 'longitude', 'altitude', 'earth_factor'],
]);

export interface Roles {
  conditions: string[];
  designs: string[];
  /** A link carries the mean of its subcarriers, so they are neither. */
  averaged: string[];
}

/** A variable is a condition if all that follows it is one, or if it moves a height, as a tide does. */
export function rolesOf(scenario: Scenario): Roles {
  const quantities = new Quantities(scenario);
  const formulas = [...scenario.given.values()].filter((given) => given.form === 'formula' && !isVariable(given));
  const isCondition = (axis: Given): boolean => {
    if (!isVariable(axis)) return MET.has(axis.parameter.name);
    const moved = formulas.filter(({ key }) => quantities.get(key).axes.includes(quantities.axisOf(axis.key)));
    return moved.length > 0 && moved.every(({ parameter: { name } }) => MET.has(name) || name === 'height');
  };
  const averaged = countAlong(scenario, SUBCARRIER) > 1 ? [SUBCARRIER.name] : [];
  const axes = axesOf(scenario).filter(({ key, values }) => values.length > 1 && !averaged.includes(key));
  const names = (wanted: boolean): string[] =>
    axes.filter((axis) => isCondition(axis) === wanted).map(({ key }) => key);
  return { conditions: names(true), designs: names(false), averaged };
}
