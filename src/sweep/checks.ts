// Rules that depend on a point's values. Only a point that would be kept can break one.
import { InputError } from '../base/errors.js';
import { GAS_RANGE_GHZ } from '../model/gases.js';
import { firstSideLobeDb } from '../model/pattern.js';
import { RAIN_RANGE } from '../model/rain.js';
import { allows, describeRange, show } from '../scenario/bounds.js';
import { figures } from '../base/format.js';
import { LIMITS } from '../scenario/limits.js';
import {
  beamEnds,
  hasGround,
  layoutAt,
  lossesInUse,
  needsGeometry,
  placeOf,
  positionsOf,
  sourceOf,
} from '../scenario/lookup.js';
import { codeOf, type End, ENDS, HIGHEST_SNR_DB } from '../scenario/parameters.js';
import { COORDINATE } from '../scenario/positions.js';
import { type Scenario } from '../scenario/scenario.js';
import { type Field, union } from './field.js';
import { FATE, type Quantities } from './quantities.js';

export interface Check {
  place: string;
  inputs(quantities: Quantities): Field[];
  /** It follows an expression, so the ends of the axes do not answer for the points between. */
  erratic: boolean;
  /** It needs only the fate, and so is made while the points are counted. */
  onFate?: boolean;
  breaks(...values: number[]): boolean;
  problem(...values: number[]): string;
  remedy: string;
}

const OR_DROP = 'or drop such points with where';

type Input = string | ((quantities: Quantities) => Field);

const ports =
  (end: End): Input =>
  (quantities) =>
    quantities.ports(end);

export function checksOf(scenario: Scenario): Check[] {
  const checks: Check[] = [];
  const add = (
    key: string,
    inputs: Input[],
    breaks: Check['breaks'],
    problem: Check['problem'],
    remedy: string,
  ): void => {
    const fields = (quantities: Quantities): Field[] =>
      inputs.map((input) => (typeof input === 'string' ? quantities.get(input) : input(quantities)));
    checks.push({
      place: placeOf(scenario, key),
      inputs: fields,
      erratic: sourceOf(scenario, key)?.form === 'formula' || scenario.positions.has(key),
      breaks,
      problem,
      remedy,
    });
  };

  for (const { key, parameter, form } of scenario.given.values()) {
    if (form !== 'formula') continue;
    add(
      key,
      [key],
      (x) => !allows(parameter, x),
      (x) => `the expression gives ${show(parameter, x)}`,
      `It must be ${describeRange(parameter)}. Change the expression, ${OR_DROP}`,
    );
  }
  for (const end of ENDS) {
    for (const line of ['row', 'col'].filter(
      (name) => needsGeometry(scenario) && !sourceOf(scenario, `${end}_${name}_spacing`),
    )) {
      add(
        `${end}_${line}s`,
        [`${end}_${line}s`],
        (n) => n > 1,
        (n) => `${n} elements need a spacing`,
        `Give spacing or ${line}_spacing, as in spacing: 1 m`,
      );
    }
    const positions = positionsOf(scenario, end);
    if (layoutAt(scenario, end) === 'ring' && needsGeometry(scenario) && !sourceOf(scenario, `${end}_spacing`))
      add(
        `${end}_ring`,
        [`${end}_ring`],
        () => true,
        (n) => `${n} elements need a spacing`,
        'Give spacing, the chord between neighbours, as in spacing: 1 m',
      );
    if (positions) {
      const remedy = `Change the expression, ${OR_DROP}`;
      const reach: Input = (quantities) =>
        quantities.derive((...xs) => Math.max(...xs.map(Math.abs)), ...quantities.antennas.positions(end));
      add(
        positions.key,
        [reach],
        (x) => !allows(COORDINATE, x),
        (x) => `an expression gives ${show(COORDINATE, x)}`,
        remedy,
      );
      add(
        positions.key,
        [({ antennas }) => antennas.closest(end)],
        (gap) => gap < 1e-9,
        () => 'two elements are in one place',
        remedy,
      );
    }
    if (beamEnds(scenario).includes(end)) {
      const inputs = [0, 1].map(
        (i): Input =>
          ({ antennas }) =>
            antennas.beam(end)[i],
      );
      add(
        `${end}_pattern`,
        inputs,
        (aperture, gain) => aperture > 0 && gain <= firstSideLobeDb(aperture),
        (aperture, gain) =>
          `a gain of ${gain.toFixed(1)} dBi is not above the first side lobe of ITU-R F.699, ${firstSideLobeDb(aperture).toFixed(1)} dBi`,
        `Raise the efficiency or the radius, ${OR_DROP}`,
      );
    }
    const key =
      positions?.key ??
      ['ring', 'rows'].map((name) => `${end}_${name}`).find((name) => sourceOf(scenario, name)) ??
      `${end}_cols`;
    add(
      key,
      [ports(end)],
      (n) => n > LIMITS.ports,
      (n) => `the ${end} end has ${n} ports`,
      `The limit is ${LIMITS.ports}. Use fewer elements, ${OR_DROP}`,
    );
  }
  if (hasGround(scenario))
    add(
      'rx_height',
      ['tx_height', 'rx_height', 'distance'],
      (tx, rx, distance) => Math.abs(rx - tx) >= distance,
      (tx, rx, distance) => `the heights differ by ${figures(Math.abs(rx - tx))} m on a link of ${figures(distance)} m`,
      `The distance is the slant range, and must be the longer. Check the units, ${OR_DROP}`,
    );
  const additive = codeOf('additive');
  const zf = codeOf('zf');
  add(
    'k_factor',
    ['k_factor', 'rice_model'],
    (k, model) => model === additive && k < 1e-12,
    (k) => `the additive model has no K = ${k}`,
    `It needs K above 0 (1e-12 or more). Use rice_model: normalized, ${OR_DROP}`,
  );
  add(
    'scheme',
    ['scheme', ports('rx'), ports('tx')],
    (scheme, n, m) => scheme === zf && n < m,
    (_, n, m) => `zf cannot separate ${m} streams with ${n} receive port${n === 1 ? '' : 's'}`,
    `It needs as many receive ports as transmit ports. Use mmse, ${OR_DROP}`,
  );

  const band = (key: string, method: string, [low, high]: readonly number[]): void =>
    add(
      key,
      [key, 'frequency'],
      (on, f) => on > 0 && (f < low * 1e9 || f > high * 1e9),
      (_, f) => `a frequency of ${f / 1e9} GHz is outside the range of ${method}`,
      `It holds from ${low} to ${high} GHz. Change the frequency, ${OR_DROP}`,
    );
  const losses = lossesInUse(scenario);
  if (losses.includes('gases')) band('gases', 'ITU-R P.676', GAS_RANGE_GHZ);
  if (losses.includes('rain_rate')) {
    band('rain_rate', 'ITU-R P.530', RAIN_RANGE.ghz);
    add(
      'rain_rate',
      ['rain_rate', 'distance'],
      (rate, d) => rate > 0 && d > RAIN_RANGE.km * 1000,
      (_, d) => `a distance of ${d / 1000} km is outside the range of ITU-R P.530`,
      `It holds up to ${RAIN_RANGE.km} km. Shorten the path, ${OR_DROP}`,
    );
  }
  if (scenario.where.length > 0) {
    checks.push({
      place: `${scenario.where[0].origin}: where`,
      inputs: ({ fate }) => [fate],
      erratic: true,
      onFate: true,
      breaks: (fate) => fate === FATE.undecided,
      problem: () => 'a condition gives NaN',
      remedy: 'Look for the root or logarithm of a negative number, or 0 / 0',
    });
  }
  add(
    'power',
    ['snr'],
    (snr) => !(snr <= HIGHEST_SNR_DB),
    (snr) => `the link budget gives an snr of ${snr.toFixed(1)} dB`,
    `Past ${HIGHEST_SNR_DB} dB rounding decides the result. Check the units of power, distance and radius`,
  );
  return checks;
}

/** 1 where a point breaks the check, whether it is kept or not. */
export function breaches(quantities: Quantities, { inputs, breaks }: Check): Field {
  const fields = inputs(quantities);
  if (fields.length > 1) return quantities.space.map((...values) => Number(breaks(...values)), ...fields);
  const [{ dims, values }] = fields;
  const flags = new Float64Array(values.length);
  // Neighbours are often equal, as the fates of points are.
  for (let i = 0; i < values.length; i++)
    flags[i] = i > 0 && values[i] === values[i - 1] ? flags[i - 1] : Number(breaks(values[i]));
  return { dims, values: flags };
}

export function enforce(quantities: Quantities, checks: Check[]): void {
  const { space, tile } = quantities;
  for (const check of checks) {
    const broken = breaches(quantities, check);
    if (!broken.values.includes(1)) continue;
    const { place, problem, remedy } = check;
    const inputs = check.inputs(quantities);
    const counted = space.map(
      (flag, fate) => Number(flag && (fate === FATE.kept || fate === FATE.undecided)),
      broken,
      quantities.fate,
    );
    const index = counted.values.indexOf(1);
    if (index < 0) continue;
    const valueOf = (field: Field): number => space.expand(field, counted.dims)[index];
    const involved = union(inputs);
    const point = tile.axes
      .filter((_, dim) => involved.includes(tile.indices[dim].dims[0]))
      .map(
        ({ key }) => `${key} = ${show(quantities.scenario.given.get(key)!.parameter, valueOf(quantities.get(key)))}`,
      );
    throw new InputError(
      `${place}: ${problem(...inputs.map(valueOf))}${point.length > 0 ? ` at ${point.join(', ')}` : ''}. ${remedy}`,
    );
  }
}
