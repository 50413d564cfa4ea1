// The minutes of a year in which a fade is deeper than a margin. The margin is a result, so these laws are written in the
// graph's own operations, which a search can bound. What does not depend on it comes from the model.
import { type Node, type NodeOperand } from '../../graph/node.js';
import { kneeDb, monthToYearDb, occurrence, shallowShape } from '../../model/propagation/multipath.js';
import { timeLawOf, YEAR_MINUTES } from '../../model/propagation/rain.js';
import { ENDS } from '../../scenario/keys/parameters.js';
import { hasMultipath, hasRain } from '../../scenario/lookup.js';
import { gigahertz, type LinkNames, rainLoss001 } from './budget.js';

const MINUTES_IN_PERCENT = YEAR_MINUTES / 100;

const TIME_LAW = (['c1', 'c2', 'c3'] as const).map((name) => (ghz: number) => timeLawOf(ghz)[name]);

/** Ten to the power of x·scale. */
const decades = (x: Node, scale: NodeOperand): Node => x.mul(x.graph.apply('*', scale, Math.LN10)).apply('exp');

const withMargin = (margin: Node, percent: Node): Node =>
  margin.apply('>', 0).choose(percent.mul(MINUTES_IN_PERCENT), YEAR_MINUTES);

/** The rain law is a parabola in log10 of the time, and this is its discriminant. It is negative past the turning point. */
function rainDiscriminant(link: LinkNames, margin: Node): Node {
  const [c1, c2, c3] = TIME_LAW.map((constant) => link.call(constant, gigahertz(link)));
  const depth = margin.apply('log10').sub(rainLoss001(link).mul(c1).apply('log10'));
  return c2.mul(c2).sub(depth.mul(c3.mul(4)));
}

export const rains = (link: LinkNames): Node => link.graph.constant(0).below(link.get('rain_rate'));

export function rainDowntime(link: LinkNames, margin: Node): Node {
  const [, c2, c3] = TIME_LAW.map((constant) => link.call(constant, gigahertz(link)));
  const discriminant = rainDiscriminant(link, margin);
  const scale = link.graph.apply('/', 0.5, c3);
  const within = decades(discriminant.apply('sqrt').sub(c2), scale).apply('min', 100);
  const percent = discriminant.apply('>', 0).choose(within, decades(c2.mul(-1), scale));
  return withMargin(margin, rains(link).choose(percent, 0));
}

/** 1 where the rain's downtime is that of the turning point, and so no more than a bound. */
export const isRainHeld = (link: LinkNames, margin: Node): Node =>
  link.graph.all([rains(link), margin.apply('>', 0), rainDiscriminant(link, margin).atMost(0)]);

/** The multipath occurrence p0 of ITU-R P.530, in percent of the worst month. */
export const multipathOccurrence = (link: LinkNames): Node =>
  link.call(occurrence, 'geoclimatic_factor', link.get('distance').div(1000), gigahertz(link), ...altitudesOf(link));

const altitudesOf = ({ path }: LinkNames): Node[] => ENDS.map((end) => path.altitude(end));

export function multipathDowntime(link: LinkNames, margin: Node): Node {
  const monthly = multipathOccurrence(link);
  const toYearDb = link.call(monthToYearDb, link.path.latitude, link.get('distance').div(1000), ...altitudesOf(link));
  const deep = (depth: Node): Node => decades(depth, -1 / 10).mul(decades(toYearDb, -1 / 10).mul(monthly));
  const knee = link.call(kneeDb, monthly);
  const amplitude = decades(margin, -1 / 20);
  const shape = amplitude
    .add(margin.div(800))
    .mul(4.3)
    .add(link.call(shallowShape, knee, deep(knee)))
    .mul(amplitude.mul(0.3).add(1))
    .mul(decades(margin, -0.016))
    .add(2);
  const rate = decades(shape.mul(margin), -1 / 20);
  // 1 − exp(−x) would lose a small x.
  const shallow = rate
    .apply('<', 1e-7)
    .choose(rate, link.graph.apply('-', 1, rate.mul(-1).apply('exp')))
    .mul(100);
  const percent = margin.apply('>=', knee).choose(deep(margin), shallow);
  return withMargin(margin, link.graph.constant(0).below(monthly).choose(percent, 0));
}

/** The availability in percent, with each cause of fades that the scenario has. */
export function availabilityAt(link: LinkNames, margin: Node): Node {
  const { scenario, graph } = link;
  const downtimes = [
    ...(hasRain(scenario) ? [rainDowntime(link, margin)] : []),
    ...(hasMultipath(scenario) ? [multipathDowntime(link, margin)] : []),
  ];
  if (downtimes.length === 0) return margin.apply('>', 0).choose(100, 0);
  const minutes = downtimes.reduce((a, b) => a.add(b));
  return graph.apply('-', 1, minutes.div(YEAR_MINUTES)).apply('max', 0).mul(100);
}
