// How far the phases of a design's rays turn against each other along an axis. A null can hide in any part of a turn.
import { type Node } from '../../graph/node.js';
import { ENDS } from '../../scenario/keys/parameters.js';
import { beamEnds, hasGround } from '../../scenario/lookup.js';
import { rayWavelength } from '../../sweep/quantities/band.js';
import { type Quantities } from '../../sweep/quantities/quantities.js';
import { type TriedDesign } from './design.js';
import { along, crossed, type Places } from './places.js';

const RADIANS = Math.PI / 180;

/** Each quantity that moves a phase, with the most turns that a unit of it is worth, by Fresnel's approximation. */
function ratesOf(quantities: Quantities): [quantity: Node, turns: Node][] {
  const { scenario, antennas, graph } = quantities;
  const wavelength = rayWavelength(quantities);
  const distance = quantities.get('distance');
  const zone = wavelength.mul(distance);
  const spans = ENDS.map((end) => antennas.layouts.span(end));
  const heights = ENDS.map((end) => (hasGround(scenario) ? antennas.height(end) : graph.constant(0)));
  const tops = spans.map((span, i) => span.add(heights[i]));
  const direct = spans[0].mul(spans[1]).div(zone);
  const reflected = hasGround(scenario) ? tops[0].mul(tops[1]).mul(2).div(zone) : graph.constant(0);
  // Turning an array moves its elements, and not its height.
  const ofArrays = direct.add(reflected).sub(heights[0].mul(heights[1]).mul(2).div(zone));
  const angles = ENDS.flatMap((end) =>
    ['theta', 'phi', 'alpha', 'turn'].map((name) => quantities.get(`${end}_${name}`)),
  );
  return [
    [direct, graph.constant(1)],
    [reflected, graph.constant(1)],
    ...angles.map((angle): [Node, Node] => [angle, ofArrays.mul(RADIANS)]),
    ...antennas.offsets.map((offset): [Node, Node] => [offset, direct.div(distance)]),
    ...beamEnds(scenario).map((end): [Node, Node] => [
      quantities.get(`${end}_mispointing`),
      antennas.beam(end)[0].mul(RADIANS),
    ]),
  ];
}

/** The turns between each two neighbours among these indices, on whichever of the `lines` has the most. */
export function turnsBetween(design: TriedDesign, axis: number, indices: Float64Array, lines: Places): Float64Array {
  const points = design.at(crossed(lines, along(axis, indices)));
  const turns = new Float64Array(indices.length - 1);
  const moved = ratesOf(design.setting.query.quantities).filter(([{ axes }]) => axes.includes(axis));
  const columns = moved.map((pair) => pair.map((node) => points.values(node)));
  for (let at = 0; at < lines.length * indices.length; at++) {
    const i = at % indices.length;
    if (i === turns.length) continue;
    let own = 0;
    for (const [values, rates] of columns)
      own += Math.abs(values[at + 1] - values[at]) * Math.max(rates[at], rates[at + 1]);
    if (own > turns[i] && own < Infinity) turns[i] = own;
  }
  return turns;
}
