// Keys that are given but change nothing. They are no error, but the user expects an effect.
import { CASE_KEYS, setByEveryCase } from '../keys/cases.js';
import { countKeyOf, hasSamples, hasSubcarriers } from '../keys/numbered-axes.js';
import { codeOf, defaultOf, type End, ENDS, KEYS, PARAMETERS } from '../keys/parameters.js';
import { textsOf } from '../keys/settings.js';
import { canHave, layoutsAt, listsAt } from '../keys/shapes.js';
import { isVariable } from '../keys/variables.js';
import {
  beamEnds,
  canBe,
  dishEnds,
  entryNamed,
  entryOf,
  formulasOf,
  hasDraws,
  hasExactAmplitudes,
  hasFading,
  hasGround,
  hasHeights,
  hasMultipath,
  hasSites,
  isExact,
  lacksProfiles,
  lossesInUse,
  type LossKey,
  positionFormulas,
  scopeOf,
  sourceOf,
} from '../lookup.js';
import { type Given, type Scenario } from '../scenario.js';
import { type Expression, parseExpression } from '../syntax/expression.js';
import { DIMENSIONS } from '../syntax/units.js';

/** Why a parameter has no effect at this end, if it has none. `swept` is whether the user varies it. */
type Reason = (scenario: Scenario, end: End, swept: boolean) => string | false | undefined;

const several = (scenario: Scenario, key: string): boolean => canBe(scenario, key, (n) => n > 1);
const isDual = (scenario: Scenario): boolean => canBe(scenario, 'polarization', (x) => x === codeOf('dual'));
const isArray = (scenario: Scenario, end: End): boolean =>
  canHave(scenario, end, 'ring') ||
  listsAt(scenario, end).some(({ elements }) => elements.length > 1) ||
  ['rows', 'cols'].some((line) => several(scenario, `${end}_${line}`));
const hasBeam = (scenario: Scenario, end: End): boolean => beamEnds(scenario).includes(end);
/** Whether an end reaches out along n2. */
const isWide = (scenario: Scenario, end: End): boolean =>
  canHave(scenario, end, 'ring') ||
  several(scenario, `${end}_cols`) ||
  listsAt(scenario, end).some(({ elements }) => elements.some(([, v]) => v !== 0)) ||
  (isArray(scenario, end) && canBe(scenario, `${end}_turn`, (x) => x !== 0));

const without =
  (loss: LossKey, remedy: string): Reason =>
  (scenario) =>
    !lossesInUse(scenario).includes(loss) && `without ${remedy}`;
const withoutGases = without('gases', 'gases: true');
const withoutFading: Reason = (scenario) => !hasFading(scenario) && 'without a finite k_factor';
const underRayleigh: Reason = (scenario, _, swept) =>
  swept && !canBe(scenario, 'k_factor', (k) => k > 0) && 'on capacity when k_factor is 0';
const along =
  (line: string): Reason =>
  (scenario, end, swept) =>
    several(scenario, `${end}_${line}`)
      ? underRayleigh(scenario, end, swept)
      : { grid: `with ${line}: 1`, ring: 'on a ring, which takes spacing', list: 'beside positions' }[
          layoutsAt(scenario, end)[0]
        ];
const onGround: Reason = (scenario, end) =>
  hasGround(scenario)
    ? underRayleigh(scenario, end, true)
    : scenario.terrain
      ? 'under a profile, where no reflected ray is traced'
      : 'without a height';
const onTerrain: Reason = (scenario, ...rest) => !scenario.terrain && onGround(scenario, ...rest);
const withoutMultipath: Reason = (scenario) =>
  !hasMultipath(scenario) &&
  (sourceOf(scenario, 'geoclimatic_factor') ? 'without required_throughput or modes' : 'without geoclimatic_factor');
const onArrays: Reason = (scenario, end, swept) =>
  isArray(scenario, end) ? underRayleigh(scenario, end, swept) : 'on a single element';
const onPaths: Reason = (scenario, end, swept) =>
  swept &&
  scenario.given.has('snr') &&
  (hasGround(scenario) ||
  beamEnds(scenario).length > 0 ||
  hasExactAmplitudes(scenario) ||
  ENDS.every((each) => isArray(scenario, each)) ||
  hasFading(scenario)
    ? underRayleigh(scenario, end, swept)
    : 'on capacity with a fixed snr and a single element');

const REASONS: Record<string, Reason> = {
  frequency: onPaths,
  distance: onPaths,
  rice_model: withoutFading,
  scheme: (scenario) => !isArray(scenario, 'tx') && !isDual(scenario) && 'with one transmit port',
  row_spacing: along('rows'),
  col_spacing: along('cols'),
  radius: (scenario, end, swept) =>
    swept &&
    !hasBeam(scenario, end) &&
    scenario.given.has('snr') &&
    'on capacity, because snr replaces the link budget',
  efficiency: (scenario, end) => !dishEnds(scenario).includes(end) && 'without a radius',
  theta: onArrays,
  phi: (scenario, end, swept) =>
    onArrays(scenario, end, swept) ||
    (!isWide(scenario, end) && !canBe(scenario, `${end}_theta`, (x) => x !== 0) && 'on an upright column. Give theta'),
  alpha: (scenario, end, swept) =>
    isWide(scenario, end)
      ? underRayleigh(scenario, end, swept)
      : canHave(scenario, end, 'grid')
        ? 'with cols: 1'
        : 'on a single line',
  polarization: (scenario, ...rest) =>
    !isDual(scenario) &&
    !hasHeights(scenario) &&
    without('rain_rate', 'rain_rate, unless it is dual')(scenario, ...rest),
  xpd: (scenario) => !isDual(scenario) && 'without polarization: dual',
  air_temperature: withoutGases,
  pressure: withoutGases,
  water_vapour: withoutGases,
  availability: without('rain_rate', 'rain_rate'),
  obstacle_position: without('obstacle_height', 'obstacle_height'),
  turn: onArrays,
  pattern: (scenario, end) => underRayleigh(scenario, end, true),
  mispointing: (scenario, end) =>
    hasBeam(scenario, end) ? underRayleigh(scenario, end, true) : 'without pattern: f699',
  height: onTerrain,
  permittivity: onGround,
  conductivity: onGround,
  roughness: onGround,
  correlation: (scenario, end, swept) =>
    withoutFading(scenario, end, swept) || (!isArray(scenario, end) && 'on a single element'),
  geoclimatic_factor: withoutMultipath,
  latitude: (scenario, ...rest) => !hasSites(scenario) && withoutMultipath(scenario, ...rest),
  longitude: (scenario) => !hasSites(scenario) && 'without the latitude and the longitude of each end',
  altitude: (scenario, ...rest) =>
    scenario.terrain && !lacksProfiles(scenario)
      ? 'under a profile, where it is the ground plus height'
      : withoutMultipath(scenario, ...rest),
  earth_factor: onTerrain,
  reverse_profile: (scenario) => !scenario.terrain && 'without a profile',
  amplitudes: (scenario, end) => underRayleigh(scenario, end, true),
  origin: (scenario, end) =>
    layoutsAt(scenario, end).every((layout) => layout === 'ring')
      ? 'on a ring, which is centred already'
      : onArrays(scenario, end, true),
  lateral_offset: (scenario, end) => underRayleigh(scenario, end, true),
  vertical_offset: (scenario, end) => underRayleigh(scenario, end, true),
};

/** The keys that the model reads. Every other key gives one of these its value. */
const LEAVES = [...KEYS].filter(
  ([key, { name, perEnd, restates }]) =>
    !(perEnd && key === name) && !restates && !PARAMETERS.some(({ fallback }) => fallback === name),
);

function reasonFor(scenario: Scenario, given: Given): string | undefined {
  if (given.parameter.kind === 'label' || countKeyOf(given)) return undefined;
  if (given.key === 'seed') return hasFading(scenario) || hasDraws(scenario) ? undefined : 'without a finite k_factor';
  // One that follows others, or the cases, is a column for the user to read.
  if (isVariable(given))
    return given.form === 'formula' || (given.form === 'axis' && given.along)
      ? undefined
      : 'because no expression uses it';
  if (ENDS.some((end) => canHave(scenario, end, 'ring') && sourceOf(scenario, `${end}_spacing`) === given))
    return undefined;
  const shapesBeam = ['efficiency', 'gain'].includes(given.parameter.name) && beamEnds(scenario).length > 0;
  const setsThresholds = given.parameter.name.startsWith('noise_') && scenario.radios;
  if (given.key === 'bandwidth' && hasSubcarriers(scenario)) return undefined;
  const spreads = given.key === 'path_loss_exponent' && hasExactAmplitudes(scenario);
  if (given.parameter.budget && scenario.given.has('snr') && !shapesBeam && !setsThresholds && !spreads)
    return 'because snr replaces the link budget';
  const served = LEAVES.filter(([key]) => sourceOf(scenario, key) === given);
  if (served.length === 0) return 'because more specific keys win over it';
  const reasons = served.map(([key, { name }]) =>
    REASONS[name]?.(scenario, key.slice(0, 2) as End, given.form === 'axis'),
  );
  return (reasons.every(Boolean) && reasons[0]) || undefined;
}

/** To spell out that an array is upright, or a scheme the usual one, expects nothing. */
const statesTheUsual = (given: Given): boolean =>
  given.form === 'constant' &&
  given.value === defaultOf(given.parameter) &&
  (given.parameter.kind !== 'real' || given.parameter.dimension === DIMENSIONS.angle);

/** Each unused key, with the end of the sentence "It has no effect …". */
export function unusedKeys(scenario: Scenario): [key: string, reason: string][] {
  const given = [...scenario.given.values()];
  const unused = new Map(given.map((entry) => [entry.key, reasonFor(scenario, entry)]));
  const use = ({ names }: Pick<Expression, 'names'>): void => {
    const used = [...names];
    for (const name of used) {
      const source = entryNamed(scenario, name);
      if (!source || !unused.get(source.key)) continue;
      unused.delete(source.key);
      if (source.form === 'formula') used.push(...source.expression.names);
    }
  };
  for (const { expression } of [...scenario.where, ...positionFormulas(scenario)]) use(expression);
  for (const text of scenario.keep ? textsOf(scenario.keep) : []) use(parseExpression(text, scopeOf(scenario)));
  for (const entry of given) if (entry.form === 'formula' && !unused.get(entry.key)) use(entry.expression);
  const settings = ['trials', 'seed', 'outage', 'precision'].filter(
    (key) =>
      !hasFading(scenario) &&
      !(key === 'seed' && hasDraws(scenario)) &&
      !unused.has(key) &&
      entryOf(scenario, key)?.raw.length,
  );
  const cases = entryOf(scenario, 'cases');
  const replaced = cases
    ? setByEveryCase(cases).filter((key) => CASE_KEYS.includes(key) && key !== 'modes' && entryOf(scenario, key))
    : [];
  const unplaced = [...scenario.positions.values()].filter((own) =>
    ENDS.every((end) => !listsAt(scenario, end).includes(own)),
  );
  return [
    ...given.flatMap((entry): [string, string][] =>
      unused.get(entry.key) && !statesTheUsual(entry) ? [[entry.key, unused.get(entry.key)!]] : [],
    ),
    ...(scenario.metrics?.includes('outage_ci') && !hasFading(scenario)
      ? [['metrics', 'on outage_ci without a finite k_factor'] as [string, string]]
      : []),
    ...(isExact(scenario) && !hasDraws(scenario) && entryOf(scenario, 'seed')
      ? [['seed', 'under trials: inf'] as [string, string]]
      : []),
    ...(hasSamples(scenario) &&
    !hasDraws(scenario) &&
    !formulasOf(scenario).some(({ expression }) => expression.names.includes('sample'))
      ? [['samples', 'without normal, uniform or lognormal in some key'] as [string, string]]
      : []),
    ...settings.map((key): [string, string] => [key, 'without a finite k_factor']),
    ...(entryOf(scenario, 'columns') && !cases?.table?.source
      ? [['columns', 'without a table of cases'] as [string, string]]
      : []),
    ...(entryOf(scenario, 'profiles') && !entryOf(scenario, 'profiles')!.table && !scenario.terrain?.ofCase
      ? [['profiles', 'unless cases name them'] as [string, string]]
      : []),
    ...(entryOf(scenario, 'radio') && !scenario.radios ? [['radio', 'without modes'] as [string, string]] : []),
    ...['diameter', 'gain']
      .filter((key) => entryOf(scenario, key) && scenario.catalogue?.every(({ values }) => key in values))
      .map((key): [string, string] => [key, 'because every antenna sets it']),
    ...replaced.map((key): [string, string] => [key, 'because every case sets it']),
    ...unplaced.map(({ key }): [string, string] => [key, 'because more specific keys win over it']),
  ];
}
