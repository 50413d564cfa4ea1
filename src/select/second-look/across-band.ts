// Does a design hold across its band, which the sweep judged at its centre?
import { sumOf } from '../../base/arrays.js';
import { formatValue } from '../../base/format.js';
import { hasSubcarriers, numberedAxis, SUBCARRIER } from '../../scenario/keys/numbered-axes.js';
import { LIMITS } from '../../scenario/limits.js';
import { hasMargins } from '../../scenario/lookup.js';
import { type Scenario } from '../../scenario/scenario.js';
import { CAPACITY_UNIT } from '../../sweep/rows/columns.js';
import { type TriedDesign } from './design.js';
import { turnsBetween } from './phases.js';
import { along, HERE, middlesOf } from './places.js';
import { type Doubt, TOLERANCE } from './wording.js';

/** The subcarriers at least, and in each turn of a phase. */
const SUBCARRIERS = { least: 16, inTurn: 8 };

/** A fade margin needs a flat channel, so nothing could be done about its band. */
export const hasUntriedBand = (scenario: Scenario): boolean =>
  ['bandwidth', 'frequency'].every((key) => scenario.given.has(key)) &&
  !hasSubcarriers(scenario) &&
  !scenario.given.has(SUBCARRIER.name) &&
  !hasMargins(scenario);

/** Its last axis has one subcarrier, so that the indices from −0.5 to 0.5 span the band. */
export const withBand = (scenario: Scenario): Scenario => ({
  ...scenario,
  given: new Map([...scenario.given, [SUBCARRIER.name, numberedAxis(SUBCARRIER, 1, scenario.file)]]),
});

/** The design is one of a scenario `withBand`. */
export async function doubtAcrossBand(design: TriedDesign): Promise<Doubt | undefined> {
  const { query, allowance } = design.setting;
  const { quantities, means } = query;
  const axis = quantities.axisOf(SUBCARRIER.name);
  const turns = sumOf(turnsBetween(design, axis, Float64Array.of(-0.5, 0.5), HERE));
  const wanted = 2 ** Math.ceil(Math.log2(Math.max(SUBCARRIERS.least, SUBCARRIERS.inTurn * turns)));
  const count = allowance.grant(wanted + 1, design.conditionSeconds) - 1;
  if (count < 2) return undefined;
  const subcarriers = along(axis, [0, ...middlesOf(-0.5, 0.5, count)]);
  const outcomes = await design.compute(subcarriers);
  const [centre, ...others] = outcomes.values(means.of('capacity'));
  const mean = sumOf(Float64Array.from(others)) / count;
  if (!(Math.abs(mean - centre) > TOLERANCE * centre)) return undefined;
  const [own, central] = [mean, centre].map((bits) => formatValue(bits, CAPACITY_UNIT, 4));
  return {
    key: 'bandwidth',
    finding: `has a mean capacity of ${own} across the band, and ${central} at its centre`,
    remedy: `Add subcarriers: ${Math.min(wanted, LIMITS.subcarriers)}, and select with mean_over: subcarrier`,
  };
}
