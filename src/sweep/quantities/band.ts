// The frequency that the rays, the gains and the losses follow. It is the carrier's, unless the band is cut into subcarriers.
import { type Node } from '../../graph/node.js';
import { SPEED_OF_LIGHT } from '../../model/geometry.js';
import { countAlong, hasSubcarriers, SUBCARRIER } from '../../scenario/keys/numbered-axes.js';
import { type End } from '../../scenario/keys/parameters.js';
import { dishEnds } from '../../scenario/lookup.js';
import { type Names } from './names.js';

export function rayFrequency(names: Names): Node {
  const count = countAlong(names.scenario, SUBCARRIER);
  const carrier = names.get('frequency');
  if (count === 0) return carrier;
  const offset = names
    .own(SUBCARRIER.name)
    .sub((count - 1) / 2)
    .div(count);
  return carrier.add(names.get('bandwidth').mul(offset));
}

export const rayWavelength = (names: Names): Node => names.graph.apply('/', SPEED_OF_LIGHT, rayFrequency(names));

/** A dish keeps its efficiency across the band, so its gain grows with the square of the frequency. */
export function rayGain(names: Names, end: End): Node {
  const gain = names.get(`${end}_gain`);
  if (!hasSubcarriers(names.scenario) || !dishEnds(names.scenario).includes(end)) return gain;
  return gain.add(rayFrequency(names).div(names.get('frequency')).apply('log10').mul(20));
}
