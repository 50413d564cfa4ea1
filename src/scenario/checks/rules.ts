// Rules between the keys of a scenario. Those that depend on a point's values are in sweep/checks/checks.ts.
import { type CaseFault, InputError, type InputErrorCode, within } from '../../base/errors.js';
import { grouped, quoted, suggestion } from '../../base/wording.js';
import { hasIntervals, metricColumns, spectralColumns } from '../keys/metrics.js';
import { hasSamples, hasSubcarriers } from '../keys/numbered-axes.js';
import { type End, ENDS, KEYS, twinOf } from '../keys/parameters.js';
import { canCaseGive, casesOrAll, positionsOf } from '../keys/shapes.js';
import { LIMITS } from '../limits.js';
import {
  axesOf,
  beamEnds,
  canBe,
  entryOf,
  formulasOf,
  hasRequirement,
  hasFading,
  hasGround,
  hasHeights,
  hasModem,
  hasModePowers,
  hasMultipath,
  hasOffset,
  isExact,
  isGiven,
  locationOf,
  lossesInUse,
  marginColumns,
  needsGeometry,
  positionFormulas,
  sourceOf,
} from '../lookup.js';
import { type Given, type Scenario } from '../scenario.js';
import { locationOfEntry } from '../syntax/entry.js';
import { type Expression } from '../syntax/expression.js';
import { eigenvalueIn } from '../syntax/term.js';
import { formulasInOrder } from './formulas.js';

const APART = 'Remove one, or set them for different ends';

const EXAMPLES = { frequency: '42 GHz', distance: '1 km' };

const OF_ARRAYS = ['area', 'far_field', 'aperture', 'rayleigh_distance'];

function checkNames(scenario: Scenario, { names }: Expression, derived: string[]): void {
  const needy = names.find((name) => ['wavelength', 'rayleigh_distance'].includes(name) && !scenario.given.has(name));
  if (needy && !scenario.given.has('frequency'))
    throw new InputError(`it uses ${needy}, and there is no frequency. Give one`, { code: 'missing' });
  for (const name of names.filter((candidate) => !derived.includes(candidate) && !scenario.given.has(candidate))) {
    const parameter = KEYS.get(name);
    if (
      ['capacity', 'throughput', 'required_mode', ...marginColumns(scenario), ...metricColumns(scenario)].includes(
        name,
      ) ||
      eigenvalueIn(name) >= 0
    )
      throw new InputError(`${name} is a result, known only once a point is computed. Use it in keep's where`);
    if (OF_ARRAYS.includes(name) || (name === 'clearance' && scenario.terrain))
      throw new InputError(`${name} is known only once the parameters are. Use it in where`);
    if (!parameter) {
      throw new InputError(
        `${quoted(name)} is not a parameter. ${suggestion(name, [...KEYS.keys(), ...scenario.given.keys(), ...derived], 'Use a scenario key or wavelength, or declare it under variables')}`,
        { code: 'unknown' },
      );
    }
    if (isGiven(scenario, name)) continue;
    if (ENDS.some((end) => scenario.given.has(`${end}_${name}`)))
      throw new InputError(`${name} is set for each end. Write tx_${name} or rx_${name}`, { keys: [name] });
    if (parameter.default === undefined)
      throw new InputError(`it uses ${name}, which has no value. Give ${name} one`, { code: 'missing' });
  }
}

/** The message names the first of the `keys`. */
const refusal = (scenario: Scenario, code: InputErrorCode, [key, ...related]: string[], problem: string): InputError =>
  new InputError(problem, { ...locationOf(scenario, key, ...related), code });

function checkShape(scenario: Scenario, end: End): void {
  for (const [index, ofCase] of casesOrAll(scenario, end).entries()) {
    const withSeveral = (name: string): Given[] => {
      const key = `${end}_${name}`;
      const has = ofCase ? canCaseGive(scenario, key, index, (n) => n > 1) : canBe(scenario, key, (n) => n > 1);
      return has ? [sourceOf(scenario, key)!] : [];
    };
    const [grid] = ['rows', 'cols'].flatMap(withSeveral);
    const [first, second] = [positionsOf(scenario, end, ofCase), ...withSeveral('ring'), grid].filter(
      (entry) => entry !== undefined,
    );
    if (!second) continue;
    const remedy = ofCase
      ? `In case ${ofCase} it has both. Give each case its own shape, and the scenario none`
      : APART;
    throw new InputError(`an end is a grid, a ring or a list, and ${second.key} is given too (${second.origin})`, {
      ...locationOfEntry(first),
      keys: [first.key, second.key],
      code: 'conflict',
      remedy,
    });
  }
}

/** A profile needs the height that this end lacks. Where cases name them, that is the fault of those which do. */
function refuseProfiles(scenario: Scenario, end: End): void {
  const problem = `a profile needs each end's height over its ground. Give ${end}_height`;
  const faults = scenario.terrain!.ofCase?.flatMap((profile, i): CaseFault[] => (profile < 0 ? [] : [[i, problem]]));
  if (faults?.length !== 0)
    throw new InputError(problem, { ...locationOf(scenario, 'profile', `${end}_height`), code: 'missing', faults });
}

function checkEnd(scenario: Scenario, end: End): void {
  const at = (name: string): Given | undefined => sourceOf(scenario, `${end}_${name}`);
  checkShape(scenario, end);
  const radius = at('radius');
  const gain = at('gain');
  const efficiency = at('efficiency');
  if (radius && gain && efficiency)
    throw refusal(
      scenario,
      'conflict',
      [gain.key, radius.key, efficiency.key],
      `a dish's gain follows from its ${radius.key} (${radius.origin}) and its ${efficiency.key} (${efficiency.origin}). ${APART}`,
    );
  if (!radius && beamEnds(scenario).includes(end))
    throw refusal(
      scenario,
      'missing',
      [`${end}_pattern`, `${end}_radius`],
      `f699 is the pattern of a dish, and the ${end} end has none. Give radius, or set the pattern for the other end alone`,
    );
  if (!at('height') && scenario.terrain) refuseProfiles(scenario, end);
  if (!at('height') && hasGround(scenario))
    throw refusal(
      scenario,
      'missing',
      [`${end === 'tx' ? 'rx' : 'tx'}_height`, `${end}_height`],
      `the ground's reflection needs the height of both ends. Give ${end}_height too`,
    );
}

function checkPlanning(scenario: Scenario): void {
  const refuse = (code: InputErrorCode, keys: string[], problem: string): never => {
    throw refusal(scenario, code, keys, problem);
  };
  const { radios, terrain } = scenario;
  const fading = hasFading(scenario) && sourceOf(scenario, 'k_factor')!;
  for (const key of ['required_throughput', 'geoclimatic_factor', 'modes'])
    if (fading && (sourceOf(scenario, key) ?? entryOf(scenario, key)))
      refuse(
        'conflict',
        [key, 'k_factor'],
        `a fade margin needs a steady channel, and k_factor (${fading.origin}) describes multipath too. Remove one`,
      );
  if (
    hasMultipath(scenario) &&
    canBe(scenario, 'geoclimatic_factor', (k) => k > 0) &&
    !ENDS.some((end) => sourceOf(scenario, `${end}_latitude`))
  )
    refuse('missing', ['geoclimatic_factor', 'latitude'], 'multipath needs a latitude. Give it, as in latitude: 52.1N');
  const obstacle = terrain && sourceOf(scenario, 'obstacle_height');
  if (obstacle)
    refuse(
      'conflict',
      ['profile', obstacle.key],
      `takes the place of obstacle_height (${obstacle.origin}). Remove one`,
    );
  const modem = radios && hasModem(scenario) && (sourceOf(scenario, 'stream_limit') ?? sourceOf(scenario, 'snr_gap'));
  if (modem)
    refuse('conflict', ['modes', modem.key], `they take the place of ${modem.key} (${modem.origin}). Remove one`);
  const power = hasModePowers(scenario) && (sourceOf(scenario, 'power') ?? sourceOf(scenario, 'port_power'));
  if (power)
    refuse(
      'conflict',
      ['modes', power.key],
      `each has its own power, and ${power.key} is given too (${power.origin}). Remove one`,
    );
}

function checkNumberedAxes(scenario: Scenario): void {
  const drawn = formulasOf(scenario).find(({ expression }) => expression.draws > 0);
  if (drawn && !hasSamples(scenario))
    throw new InputError('it draws a random value, and there are no samples. Add their number, as in samples: 1000', {
      ...drawn.location,
      code: 'missing',
    });
  if (!hasSubcarriers(scenario)) return;
  if (!scenario.given.has('frequency'))
    throw refusal(
      scenario,
      'missing',
      ['subcarriers', 'frequency'],
      'they lie round a frequency, and there is none. Give one',
    );
  for (const key of ['modes', 'required_throughput'].filter((each) =>
    each === 'modes' ? scenario.radios : hasRequirement(scenario),
  ))
    throw refusal(
      scenario,
      'conflict',
      ['subcarriers', key],
      `a fade margin needs a flat channel, and ${key} asks for one. Remove one`,
    );
}

/** What the exact statistics cannot serve at any point. */
function checkExact(scenario: Scenario): void {
  const refuse = (key: string, problem: string, remedy = `Remove ${key}`): never => {
    throw refusal(scenario, 'conflict', [key, 'trials'], `${problem}. ${remedy}, or give a number of trials`);
  };
  const [metric] = spectralColumns(scenario);
  const rare = scenario.outage.find((q) => Math.min(q, 1 - q) < LIMITS.exactOutage * (1 - 1e-9));
  if (scenario.precision) refuse('precision', 'trials: inf has no sampling error');
  if (scenario.eigenvalues) refuse('eigenvalues', 'trials: inf does not give their means');
  if (metric) refuse('metrics', `trials: inf does not give ${metric}`, `Remove ${metric}`);
  if (rare) refuse('outage', `trials: inf reaches one in a million, and ${rare} is rarer`, 'Give a commoner one');
}

export function checkRules(scenario: Scenario): void {
  const { given } = scenario;
  const refuse = (code: InputErrorCode, keys: string[], problem: string): never => {
    throw refusal(scenario, code, keys, problem);
  };
  for (const [key, example] of Object.entries(EXAMPLES))
    if (!isGiven(scenario, key) && needsGeometry(scenario))
      refuse('missing', [key], `is missing. Give it, as in ${key}: ${example}`);
  const [power, other] = ['power', 'port_power'].flatMap((key) => sourceOf(scenario, key) ?? []);
  if (other && ![power, other].some((entry) => entry.form === 'axis' && entry.along))
    refuse(
      'conflict',
      [other.key, power.key],
      `takes the place of power, which is given too (${power.origin}). Remove one`,
    );
  if (!isGiven(scenario, 'power') && !given.has('snr'))
    refuse('missing', ['power', 'snr'], 'is missing. Give it, as in power: 20 dBm, or give snr instead');
  if (given.has('snr')) {
    if (power)
      refuse(
        'conflict',
        ['snr', power.key],
        `replaces the link budget, but ${power.key} is given too (${power.origin}). Remove one`,
      );
    for (const key of lossesInUse(scenario))
      refuse('conflict', [key, 'snr'], 'a loss cannot come off a fixed snr. Give power in place of snr');
  }
  for (const key of given.keys()) {
    const twin = KEYS.has(key) && given.get(twinOf(key) ?? '');
    if (twin) refuse('conflict', [twin.key, key], `says the same as ${key} (${given.get(key)!.origin}). Remove one`);
  }
  checkPlanning(scenario);
  checkNumberedAxes(scenario);
  if (isExact(scenario)) checkExact(scenario);
  for (const name of [
    ...marginColumns(scenario),
    ...metricColumns(scenario),
    ...(scenario.terrain ? ['clearance'] : []),
  ])
    if (given.has(name)) refuse('conflict', [name], 'this scenario has a column of that name. Rename the variable');
  if (hasIntervals(scenario) && 3 * scenario.outage.length > LIMITS.outages)
    refuse(
      'over-limit',
      ['metrics', 'outage'],
      `outage_ci takes up to ${Math.floor(LIMITS.outages / 3)} outages. List fewer`,
    );
  if (hasOffset(scenario, 'vertical_offset') && hasHeights(scenario))
    refuse(
      'conflict',
      ['vertical_offset', 'rx_height'],
      'the heights say how high each end is. Remove it, and change rx_height',
    );
  for (const entry of given.values())
    if (entry.form === 'axis' && entry.values.inWavelengths && !given.has('frequency'))
      refuse('missing', [entry.key, 'frequency'], 'it is in wavelengths, and there is no frequency. Give one');
  for (const end of ENDS) checkEnd(scenario, end);

  for (const entry of given.values())
    if (entry.form === 'formula')
      within(locationOf(scenario, entry.key), () => checkNames(scenario, entry.expression, ['wavelength']));
  for (const { expression, location } of positionFormulas(scenario))
    within(location, () => checkNames(scenario, expression, ['wavelength']));
  const derived = ['wavelength', ...OF_ARRAYS, 'snr', ...(scenario.terrain ? ['clearance'] : [])];
  for (const { expression, origin } of scenario.where)
    within(locationOfEntry({ origin, key: 'where' }), () => checkNames(scenario, expression, derived));
  formulasInOrder(scenario);

  const axes = axesOf(scenario).sort((a, b) => b.values.length - a.values.length);
  const size = axes.reduce((product, axis) => product * axis.values.length, 1);
  if (size > LIMITS.gridPoints)
    refuse(
      'over-limit',
      [axes[0].key],
      `the grid has ${grouped(size)} points, and the limit is ${grouped(LIMITS.gridPoints)}. Use larger steps`,
    );
}
