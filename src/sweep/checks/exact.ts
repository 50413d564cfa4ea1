// The points whose distribution of capacity is known exactly, and those that `trials: inf` must refuse.
import { type Node } from '../../graph/node.js';
import { spectralColumns } from '../../scenario/keys/metrics.js';
import { codeOf, ENDS, wordOf } from '../../scenario/keys/parameters.js';
import { LIMITS } from '../../scenario/limits.js';
import { type Quantities } from '../quantities/quantities.js';
import { type Check } from './check.js';

export function exactChecks(quantities: Quantities): Check[] {
  const { graph, antennas } = quantities;
  const fades = quantities.get('k_factor').below(Infinity);
  const check = (key: string, input: Node, broken: Node, problem: Check['problem'], remedy: string): Check => ({
    key,
    related: ['trials'],
    broken: graph.all([fades, broken]),
    inputs: [input],
    problem,
    remedy: `${remedy}, or give a number of trials`,
  });
  const scheme = quantities.own('scheme');
  const polarization = quantities.own('polarization');
  const correlations = ENDS.map((end) => {
    const rho = quantities.own(`${end}_correlation`);
    const broken = graph.all([rho.isZero().isZero(), graph.constant(1).below(antennas.ports(end))]);
    return check(`${end}_correlation`, rho, broken, () => 'trials: inf needs independent scatter', 'Remove it');
  });
  const limit = quantities.own('stream_limit');
  const streams = antennas.ports('rx').apply('min', antennas.ports('tx'));
  return [
    check(
      'scheme',
      scheme,
      scheme.equals(codeOf('equal')).isZero(),
      (code) => `trials: inf serves equal power, and not ${wordOf(code)}`,
      'Give scheme: equal',
    ),
    check(
      'polarization',
      polarization,
      polarization.equals(codeOf('dual')),
      () => 'trials: inf serves one polarisation',
      'Give vertical or horizontal',
    ),
    ...correlations,
    check('stream_limit', limit, limit.below(Infinity), () => 'trials: inf serves no limit on a stream', 'Remove it'),
    check(
      'trials',
      streams,
      graph.constant(LIMITS.exactStreams).below(streams),
      (count) => `inf serves up to ${LIMITS.exactStreams} streams, and the channel has ${count}`,
      'Use fewer elements at one end',
    ),
  ];
}

/** Whether `trials: inf` would surely serve this outage at every point. */
export function mayBeExact(quantities: Quantities, outage: number): boolean {
  const { scenario, ranges } = quantities;
  return (
    Math.min(outage, 1 - outage) >= LIMITS.exactOutage * (1 - 1e-9) &&
    !scenario.precision &&
    !scenario.eigenvalues &&
    spectralColumns(scenario).length === 0 &&
    exactChecks(quantities).every(({ broken }) => ranges.of(broken)[1] === 0)
  );
}
