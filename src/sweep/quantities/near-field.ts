// How far the direct rays' lengths stray from the link's. Bounds rule that out for most links, so that no ray is measured.
import { GEOMETRY } from '../../../kernels/math/geometry.js';
import { type Node } from '../../graph/node.js';
import { type Counts, rxPorts, txPorts } from '../../model/geometry.js';
import { rayLengths } from '../../model/ray-lengths.js';
import { ENDS } from '../../scenario/keys/parameters.js';
import { LIMITS } from '../../scenario/limits.js';
import { LINES } from './layouts.js';
import { type Quantities } from './quantities.js';

/** What exact amplitudes may change a ray by before equal ones deserve a warning. */
export const MAX_SPREAD_DB = 0.5;

/** Bounds on how far two elements are apart along the link and across it, beyond its length. */
function extentsOf({ antennas }: Quantities): { depth: Node; width: Node } {
  const { layouts } = antennas;
  const lines = ENDS.flatMap((end) =>
    LINES.map((line, i) => ({
      extent: layouts.reach(end, line).add(layouts.largest(end)),
      slant: antennas.directions(end)[i][1].apply('abs'),
    })),
  );
  const total = (terms: Node[]): Node => terms.reduce((a, b) => a.add(b));
  return {
    depth: total(lines.map(({ extent, slant }) => extent.mul(slant))),
    width: total([...lines.map(({ extent }) => extent), ...antennas.offsets.map((x) => x.apply('abs'))]),
  };
}

/** `flag` takes long to compute, and is 1 only where `suspect` is, which does not. */
export interface RayCheck {
  suspect: Node;
  flag: Node;
}

/** Where `isPossible` is 1, and the shortest and the longest ray, over the link's length, pass the test. */
function whereRays(
  quantities: Quantities,
  isPossible: Node,
  test: (least: number, most: number, exponent: number) => boolean,
): RayCheck {
  const { antennas, graph, ranges } = quantities;
  if (ranges.settled(isPossible).value === 0) return { suspect: graph.constant(0), flag: graph.constant(0) };
  const names = Object.keys(antennas.counts);
  const measure = (possible: number, exponent: number, ...numbers: number[]): number => {
    const own = numbers.splice(0, names.length);
    const counts = Object.fromEntries(names.map((name, i) => [name, own[i]])) as unknown as Counts;
    // Other checks refuse such counts.
    if (
      !possible ||
      !own.every(Number.isInteger) ||
      Math.min(...own) < 0 ||
      Math.max(txPorts(counts), rxPorts(counts)) > LIMITS.ports
    )
      return 0;
    const g = Float64Array.from(antennas.fitted(numbers, counts));
    const [least, most] = rayLengths(counts, g);
    return Number(test(least / g[GEOMETRY.distance], most / g[GEOMETRY.distance], exponent));
  };
  const inputs = [isPossible, 'path_loss_exponent', ...Object.values(antennas.counts), ...antennas.geometry];
  return { suspect: isPossible, flag: quantities.call(Object.assign(measure, { effort: 2000 }), ...inputs) };
}

/** Finds the points where a ray has an exact amplitude and no length. */
export function emptyRays(quantities: Quantities): RayCheck {
  const { graph, antennas } = quantities;
  const isDeep = quantities.get('distance').mul(0.999).atMost(extentsOf(quantities).depth);
  return whereRays(quantities, graph.all([antennas.falloff.isZero().isZero(), isDeep]), (least) => least < 1e-9);
}

/** Where exact amplitudes would change a direct ray by over MAX_SPREAD_DB. */
export function unevenRays(quantities: Quantities): RayCheck {
  const { graph } = quantities;
  const distance = quantities.get('distance');
  const { depth, width } = extentsOf(quantities);
  const stray = depth.div(distance).add(width.div(distance).mul(width.div(distance)).mul(0.5));
  const mayStray = graph
    .constant(MAX_SPREAD_DB / 10)
    .below(stray.mul(quantities.get('path_loss_exponent').apply('max', 1)));
  return whereRays(
    quantities,
    graph.all([mayStray, quantities.get('k_factor').isZero().isZero()]),
    (least, most, exponent) => 10 * exponent * Math.log10(Math.max(most, 1 / least)) > MAX_SPREAD_DB,
  );
}
