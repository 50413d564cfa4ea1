// What a report and a workbook say of a result's scenario and of its run.
import { figures, formatValue, unitFor } from '../../base/format.js';
import { grouped, listing } from '../../base/wording.js';
import { decibelTexts } from '../../scenario/keys/decibels.js';
import { KEYS, POSITION_KEYS } from '../../scenario/keys/parameters.js';
import { rankingsOf } from '../../scenario/keys/settings.js';
import { type Mode, describeRadio } from '../../scenario/keys/tables/modes.js';
import {
  canBe,
  caseLabels,
  hasRain,
  hasRequiredMode,
  hasRequirement,
  isExact,
  sourceOf,
} from '../../scenario/lookup.js';
import { resolveScenario } from '../../scenario/resolved.js';
import { type Keep, type Scenario, type ScenarioValue } from '../../scenario/scenario.js';
import { type RangeFields } from '../../scenario/syntax/range.js';
import { shift } from '../../scenario/syntax/units.js';
import { computersOf, describeDropped, describeReuse, describeTrials } from '../../sweep/compute/tally.js';
import { type Provenance } from '../provenance.js';

const MAX_LISTED = 40;

/** Puts a selection in words, as in "the lowest cost for each case, where …". */
export function describeKeep(keep: Keep): string {
  const {
    ascending,
    per = [],
    worst_over: worstOver = [],
    mean_over: meanOver = [],
    weight,
    percentile,
    where = [],
  } = keep;
  const [by, pareto] = rankingsOf(keep);
  const parts = [
    pareto ? `the front of ${by} against ${pareto}` : `the ${ascending ? 'lowest' : 'highest'} ${by}`,
    meanOver.length > 0 && ` as a mean over ${listing(meanOver)}`,
    weight && ` weighted by ${weight}`,
    worstOver.length > 0 &&
      ` ${percentile ? `at the worst ${shift(percentile, 2)}%` : 'in the worst case'} over ${listing(worstOver)}`,
    per.length > 0 && ` for each ${listing(per)}`,
    where.length > 0 && `, where ${where.join(' and ')}`,
  ];
  return parts.filter(Boolean).join('');
}

/** Says what an availability counts, and which columns belong to it. It is undefined for a scenario that has none. */
export function describeAvailability(scenario: Scenario): string | undefined {
  if (!hasRequirement(scenario)) return undefined;
  const causes = { rain: hasRain(scenario), 'multipath fading': canBe(scenario, 'geoclimatic_factor', (k) => k > 0) };
  const counted = Object.entries(causes).map(([cause, isCounted]) => (isCounted ? cause : `no ${cause}`));
  const own = sourceOf(scenario, 'availability');
  const share =
    !own || own.form === 'constant'
      ? `${own?.value ?? KEYS.get('availability')!.default}% of a year`
      : "each row's availability";
  return [
    `achieved_availability counts ${counted.join(' and ')}, one way`,
    hasRequiredMode(scenario) && ', and is that of required_mode',
    causes.rain && `. ${scenario.radios ? 'mode and throughput hold' : 'throughput holds'} in the rain of ${share}`,
  ]
    .filter(Boolean)
    .join('');
}

export function factsOf(provenance: Provenance): string[][] {
  const { points, dropped, evaluated, reused, version, notes, shard, scenario } = provenance;
  return [
    ['Computed by', `mimo-sweep ${version}${shard ? `; shard ${shard.index} of ${shard.count} only` : ''}`],
    ['Points', grouped(points) + describeDropped(dropped)],
    ...(scenario.keep ? [['Kept', describeKeep(scenario.keep)]] : []),
    ...(hasRequirement(scenario) ? [['Counts', describeAvailability(scenario)!]] : []),
    [isExact(scenario) ? 'Exact rows' : 'Trials', describeTrials(evaluated)],
    ...(reused ? [['Reused', describeReuse(reused)]] : []),
    ['Back end', computersOf(provenance).backend],
    ['Device', computersOf(provenance).device],
    ...notes.map((note) => ['Note', note]),
  ];
}

function inFull(x: number, unit: string): string {
  const [name, size] = unitFor(x, unit);
  return `${figures(x / size, 12)} ${name}`.trim();
}

function describeValue(value: ScenarioValue | undefined, unit: string): string {
  if (typeof value === 'number') return inFull(value, unit);
  if (typeof value !== 'object')
    return String(value).replace(/^([\d.]+) (Hz|bit\/s|m)$/, (_, x, base) => inFull(Number(x), base));
  if (!Array.isArray(value)) {
    const { from, to, step, count, scale } = value as RangeFields;
    if (from !== undefined)
      return `${from}..${to}${step ? ` step ${step}` : ''}${count ? ` count ${count}` : ''}${scale === 'log' ? ' log' : ''}`;
    const unitOf = (key: string): string => KEYS.get(key)?.dimension.base ?? '';
    const fields = Object.entries(value).map(([key, inner]) => `${key}: ${describeValue(inner, unitOf(key))}`);
    return `{ ${fields.join(', ')} }`;
  }
  const more = value.length > MAX_LISTED ? [`… ${grouped(value.length - MAX_LISTED)} more`] : [];
  return `[${[...value.slice(0, MAX_LISTED).map((item) => describeValue(item, unit)), ...more].join(', ')}]`;
}

/** Each key with its value, as a person would write it. A table is only counted. */
export function scenarioLines(scenario: Scenario): string[][] {
  const { terrain, radios, catalogue } = scenario;
  const counted = (count: number, noun: string): string => `${grouped(count)} ${noun}${count === 1 ? '' : 's'}`;
  const own = terrain?.all.find(({ name }) => name === '');
  const describeMode = ({ name, throughput, threshold, power }: Mode): string =>
    `${name}: ${formatValue(throughput, 'bit/s')} from ${threshold} dBm${power === undefined ? '' : `, sent at ${power} dBm`}`;
  const modes = radios?.all
    .slice(0, MAX_LISTED)
    .map((radio) => [describeRadio(radio), radio.modes.map(describeMode).join('; ')].filter(Boolean).join(' has '));
  const tables = new Map([
    ['cases', counted(caseLabels(scenario)?.length ?? 0, 'case')],
    ['modes', modes?.join('. ')],
    ['antennas', listing(catalogue?.map(({ model }) => model) ?? [], MAX_LISTED)],
    ['profile', own && `${counted(own.distance.length, 'point')} over ${formatValue(own.distance.at(-1)!, 'm')}`],
    ['profiles', listing(terrain?.all.map(({ name }) => name).filter(Boolean) ?? [], MAX_LISTED)],
  ]);
  const unitOf = (key: string): string => (POSITION_KEYS.includes(key) ? 'm' : (KEYS.get(key)?.dimension.base ?? ''));
  const keys = resolveScenario(scenario);
  for (const given of scenario.given.values()) {
    if (given.parameter.isVariable && given.form === 'axis' && given.along)
      Object.assign(keys.variables!, { [given.key]: `by ${given.along}` });
  }
  const texts = decibelTexts(scenario);
  if (Array.isArray(keys.k_factor)) keys.k_factor = keys.k_factor.map((x) => texts[x] ?? x);
  return Object.entries(keys).map(([key, value]) => [key, tables.get(key) ?? describeValue(value, unitOf(key))]);
}
