// Rules that depend on a point's values. Only a live point can break one.
import { figures, formatValue } from '../../base/format.js';
import { closureOf, type Node } from '../../graph/node.js';
import { SNR_RANGE_DB } from '../../model/budget.js';
import { LAYOUT } from '../../model/geometry.js';
import { firstSideLobeDb } from '../../model/pattern.js';
import { GAS_RANGE_GHZ } from '../../model/propagation/gases.js';
import { MULTIPATH_RANGE } from '../../model/propagation/multipath.js';
import { RAIN_RANGE } from '../../model/propagation/rain.js';
import { canBeAbsent } from '../../scenario/keys/cases.js';
import { hasSubcarriers } from '../../scenario/keys/numbered-axes.js';
import { codeOf, type End, ENDS, type Parameter, wordOf } from '../../scenario/keys/parameters.js';
import { COORDINATE } from '../../scenario/keys/positions.js';
import { canHave, listsAt, shapedCases } from '../../scenario/keys/shapes.js';
import { LIMITS } from '../../scenario/limits.js';
import {
  beamEnds,
  hasExactAmplitudes,
  hasGround,
  hasMultipath,
  hasSites,
  isExact,
  lacksProfiles,
  lossesInUse,
  needsGeometry,
  ratedEnds,
  sourceOf,
} from '../../scenario/lookup.js';
import { allows, describeRange, show } from '../../scenario/syntax/bounds.js';
import { LINEAR } from '../plan/cost.js';
import { rayFrequency } from '../quantities/band.js';
import { multipathOccurrence } from '../quantities/downtime.js';
import { LINES } from '../quantities/layouts.js';
import { type Mask } from '../quantities/mask.js';
import { emptyRays } from '../quantities/near-field.js';
import { type Quantities } from '../quantities/quantities.js';
import { type Check } from './check.js';
import { exactChecks } from './exact.js';

const OR_DROP = 'or drop such points with where';

function isOutside(parameter: Parameter, x: Node): Node {
  const { graph } = x;
  const { kind, min, max, above, below } = parameter;
  if (kind !== 'real') return graph.call((value) => Number(!allows(parameter, value)), x);
  const highEnough = min === undefined ? graph.constant(above!).below(x) : graph.constant(min).atMost(x);
  const lowEnough = max === undefined ? x.below(below!) : x.atMost(max);
  return graph.all([highEnough, lowEnough]).isZero();
}

function* formulaChecks(quantities: Quantities): Iterable<Check> {
  for (const given of quantities.scenario.given.values()) {
    const { key, parameter } = given;
    if (given.form !== 'formula' && !(given.form === 'axis' && given.values.inWavelengths)) continue;
    const isPresent = given.form === 'axis' && canBeAbsent(parameter) ? [quantities.get(key).isZero().isZero()] : [];
    yield {
      key,
      broken: quantities.graph.all([isOutside(parameter, quantities.get(key)), ...isPresent]),
      inputs: [quantities.get(key)],
      problem: (x) => `the expression gives ${show(parameter, x)}`,
      remedy: `It must be ${describeRange(parameter)}. Change the expression, ${OR_DROP}`,
    };
  }
}

function* spacingChecks(quantities: Quantities, end: End): Iterable<Check> {
  const { scenario, graph } = quantities;
  if (!needsGeometry(scenario)) return;
  const { layouts } = quantities.antennas;
  function* lacking(layout: 'grid' | 'ring', key: string, spacing: string, remedy: string): Iterable<Check> {
    const isSpaced = sourceOf(scenario, spacing) && shapedCases(scenario, end).length === 0;
    if (isSpaced || !canHave(scenario, end, layout)) return;
    const count = quantities.get(key);
    yield {
      key,
      broken: graph.all([
        layouts.layout(end).equals(LAYOUT[layout]),
        graph.constant(1).below(count),
        quantities.get(spacing).isZero(),
      ]),
      inputs: [count],
      related: [spacing],

      problem: (elements) => `${elements} elements need a spacing`,
      remedy: `${remedy}, as in spacing: 1 m`,
    };
  }
  for (const line of LINES)
    yield* lacking('grid', `${end}_${line}s`, `${end}_${line}_spacing`, `Give spacing or ${line}_spacing`);
  yield* lacking('ring', `${end}_ring`, `${end}_spacing`, 'Give spacing, the chord between neighbours');
}

function* arrayChecks({ scenario, graph, antennas }: Quantities, end: End): Iterable<Check> {
  const [positions] = listsAt(scenario, end);
  if (positions) {
    const { key } = positions;
    const remedy = `Change the expression, ${OR_DROP}`;
    const reach = antennas.layouts.largest(end);
    const gap = antennas.layouts.closest(end);
    const problem = (x: number): string => `an expression gives ${show(COORDINATE, x)}`;
    yield { key, broken: isOutside(COORDINATE, reach), inputs: [reach], problem, remedy };
    yield { key, broken: gap.below(1e-9), inputs: [gap], problem: () => 'two elements are in one place', remedy };
  }
  if (beamEnds(scenario).includes(end)) {
    const [aperture, gain] = antennas.beam(end);
    const sideLobe = graph.call(firstSideLobeDb, aperture);
    yield {
      key: `${end}_pattern`,
      broken: gain.atMost(sideLobe),
      inputs: [gain, sideLobe],
      related: ['gain', 'efficiency', 'radius'],

      problem: (peakDb, sideDb) =>
        `a gain of ${peakDb.toFixed(1)} dBi is not above the first side lobe of ITU-R F.699, ${sideDb.toFixed(1)} dBi`,
      remedy: `Raise the efficiency or the radius, ${OR_DROP}`,
    };
  }
  yield {
    key: positions?.key ?? [`${end}_ring`, `${end}_rows`].find((key) => sourceOf(scenario, key)) ?? `${end}_cols`,
    broken: graph.constant(LIMITS.ports).below(antennas.ports(end)),
    inputs: [antennas.ports(end)],
    problem: (ports) => `the ${end} end has ${ports} ports`,
    remedy: `The limit is ${LIMITS.ports}. Use fewer elements, ${OR_DROP}`,
  };
}

function* dishChecks(quantities: Quantities): Iterable<Check> {
  for (const end of ratedEnds(quantities.scenario)) {
    const inputs = ['gain', 'efficiency'].map((name) => quantities.get(`${end}_${name}`));
    yield {
      key: `${end}_gain`,
      broken: quantities.graph.constant(1 + 1e-12).below(inputs[1]),
      inputs,
      related: ['efficiency', 'frequency'],
      problem: (db, share) =>
        `a dish of this size would need an efficiency of ${figures(share)} for ${figures(db)} dBi`,
      remedy: `No efficiency is above 1. Check the gain, the size and the frequency, ${OR_DROP}`,
    };
  }
}

function* channelChecks(quantities: Quantities): Iterable<Check> {
  const { scenario, graph, antennas } = quantities;
  if (hasGround(scenario)) {
    const rise = quantities.get('rx_height').sub(quantities.get('tx_height')).apply('abs');
    yield {
      key: 'rx_height',
      broken: quantities.get('distance').atMost(rise),
      inputs: [rise, quantities.get('distance')],
      related: ['distance'],

      problem: (metres, distance) => `the heights differ by ${figures(metres)} m on a link of ${figures(distance)} m`,
      remedy: `The distance is the slant range, and must be the longer. Check the units, ${OR_DROP}`,
    };
  }
  if (hasExactAmplitudes(scenario)) {
    const { suspect, flag: broken } = emptyRays(quantities);
    yield {
      key: 'amplitudes',
      broken,
      suspect,
      inputs: [broken],
      related: ['distance'],

      problem: () => 'a transmit and a receive element are in one place, where an exact amplitude is infinite',
      remedy: `Lengthen the distance or tilt the arrays less, ${OR_DROP}`,
    };
  }
  const [k, model, scheme] = ['k_factor', 'rice_model', 'scheme'].map((key) => quantities.get(key));
  yield {
    key: 'k_factor',
    broken: graph.all([model.equals(codeOf('additive')), k.below(1e-12)]),
    inputs: [k, model],
    related: ['rice_model'],

    problem: (factor) => `the additive model has no K = ${factor}`,
    remedy: `It needs K above 0 (1e-12 or more). Use rice_model: normalized, ${OR_DROP}`,
  };
  const [tx, rx] = ENDS.map((end) => antennas.ports(end));
  yield {
    key: 'scheme',
    broken: graph.all([scheme.equals(codeOf('zf')), rx.below(tx)]),
    inputs: [rx, tx, scheme],
    problem: (n, m) => `zf cannot separate ${m} streams with ${n} receive port${n === 1 ? '' : 's'}`,
    remedy: `It needs as many receive ports as transmit ports. Use mmse, ${OR_DROP}`,
  };
}

function* bandChecks(quantities: Quantities): Iterable<Check> {
  if (!hasSubcarriers(quantities.scenario)) return;
  const [frequency, bandwidth] = ['frequency', 'bandwidth'].map((key) => quantities.get(key));
  yield {
    key: 'bandwidth',
    broken: frequency.mul(2).below(bandwidth),
    inputs: [bandwidth, frequency],
    related: ['frequency', 'subcarriers'],
    problem: (width, carrier) =>
      `a band of ${formatValue(width, 'Hz')} round ${formatValue(carrier, 'Hz')} reaches below 0 Hz`,
    remedy: `Give a narrower band or a higher frequency, ${OR_DROP}`,
  };
}

function* weatherChecks(quantities: Quantities): Iterable<Check> {
  const { scenario, graph } = quantities;
  const frequency = rayFrequency(quantities);
  const distance = quantities.get('distance');
  const isOn = (key: string): Node => graph.constant(0).below(quantities.get(key));
  const band = (key: string, method: string, [low, high]: readonly number[]): Check => ({
    key,
    broken: graph.all([
      isOn(key),
      graph.any([frequency.below(low * 1e9), graph.constant(high * 1e9).below(frequency)]),
    ]),
    inputs: [frequency, quantities.get(key)],
    related: ['frequency'],

    problem: (hertz) => `a frequency of ${hertz / 1e9} GHz is outside the range of ${method}`,
    remedy: `It holds from ${low} to ${high} GHz. Change the frequency, ${OR_DROP}`,
  });
  const losses = lossesInUse(scenario);
  if (losses.includes('gases')) yield band('gases', 'ITU-R P.676', GAS_RANGE_GHZ);
  if (!losses.includes('rain_rate')) return;
  yield band('rain_rate', 'ITU-R P.530', RAIN_RANGE.ghz);
  yield {
    key: 'rain_rate',
    broken: graph.all([isOn('rain_rate'), graph.constant(RAIN_RANGE.km * 1000).below(distance)]),
    inputs: [distance, quantities.get('rain_rate')],
    related: ['distance'],

    problem: (metres) => `a distance of ${metres / 1000} km is outside the range of ITU-R P.530`,
    remedy: `It holds up to ${RAIN_RANGE.km} km. Shorten the path, ${OR_DROP}`,
  };
}

function* pathChecks(quantities: Quantities): Iterable<Check> {
  const { scenario, graph, path } = quantities;
  const distance = quantities.get('distance');
  const length = path.profileLength;
  if (length && scenario.given.has('distance'))
    yield {
      key: 'distance',
      broken: distance.sub(length).apply('abs').apply('>', length.mul(0.01)).equals(1),
      inputs: [distance, length],
      related: ['profile'],

      problem: (own, profile) => `it is ${formatValue(own, 'm')}, and the profile is ${formatValue(profile, 'm')} long`,
      remedy: "They must agree within 1%. Check the profile's units, or leave distance out",
    };
  if (lacksProfiles(scenario))
    yield {
      key: 'distance',
      broken: distance.isNaN(),
      inputs: [distance],
      related: ['profile'],
      problem: () => 'there is no profile to give it',
      remedy: 'Give the hop a distance, a profile or the coordinates of its sites',
    };
  if (hasSites(scenario) && closureOf([distance]).has(path.siteDistance!))
    yield {
      key: 'rx_latitude',
      broken: distance.below(1e-3),
      inputs: [distance],
      related: ['distance'],

      problem: () => 'the two sites are in one place',
      remedy: 'Check their coordinates, or give distance',
    };
  if (hasMultipath(scenario))
    yield {
      key: 'geoclimatic_factor',
      broken: graph.constant(MULTIPATH_RANGE.occurrence).atMost(multipathOccurrence(quantities)),
      inputs: [multipathOccurrence(quantities)],
      problem: (percent) => `the multipath occurrence p0 is ${figures(percent)}%`,
      remedy: `ITU-R P.530 holds below ${MULTIPATH_RANGE.occurrence}%. Check the factor and the altitudes, shorten the path, ${OR_DROP}`,
    };
}

function* radioChecks(quantities: Quantities): Iterable<Check> {
  const { scenario, graph, antennas } = quantities;
  if (!scenario.radios) return;
  const scheme = quantities.get('scheme');
  const isLinear = graph.any(LINEAR.map((code) => scheme.equals(code)));
  yield {
    key: 'modes',
    broken: graph.all([graph.constant(1).below(antennas.ports('tx')), isLinear.isZero()]),
    inputs: [antennas.ports('tx'), scheme],
    related: ['scheme', 'polarization'],

    problem: (ports, code) =>
      `a mode needs each stream's SINR, which scheme ${wordOf(code)} does not give for ${ports} transmit ports`,
    remedy: 'Give scheme: mmse or scheme: zf',
  };
}

export function checksOf(quantities: Quantities, { verdict }: Mask): Check[] {
  const snr = quantities.get('snr');
  return [
    ...formulaChecks(quantities),
    ...bandChecks(quantities),
    ...pathChecks(quantities),
    ...radioChecks(quantities),
    ...dishChecks(quantities),
    ...ENDS.flatMap((end) => [...spacingChecks(quantities, end), ...arrayChecks(quantities, end)]),
    ...channelChecks(quantities),
    ...weatherChecks(quantities),
    ...(isExact(quantities.scenario) ? exactChecks(quantities) : []),
    {
      key: 'power',
      broken: snr.atMost(SNR_RANGE_DB.most).isZero(),
      inputs: [snr],
      related: ['snr', 'distance', 'radius'],

      problem: (db) => `the link budget gives an snr of ${db.toFixed(1)} dB`,
      remedy: `Past ${SNR_RANGE_DB.most} dB rounding decides the result. Check the units of power, distance and radius`,
    },
    {
      key: 'where',
      broken: verdict.isNaN(),
      inputs: [verdict],
      problem: () => 'a condition gives NaN',
      remedy: 'Look for the root or logarithm of a negative number, or 0 / 0',
    },
  ];
}
