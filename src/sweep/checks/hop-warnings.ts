// Warnings about hops: their paths, their radios, and what their availability leaves out.
import { quoted, grouped } from '../../base/wording.js';
import { type Node } from '../../graph/node.js';
import { radioHorizon, curveTurn } from '../../model/propagation/ground.js';
import { MULTIPATH_RANGE } from '../../model/propagation/multipath.js';
import { CLEARED } from '../../model/propagation/terrain.js';
import { radioKey } from '../../scenario/keys/tables/modes.js';
import {
  canGive,
  caseLabels,
  hasGround,
  hasMultipath,
  hasRain,
  hasRequirement,
  sourceOf,
} from '../../scenario/lookup.js';
import { type Scenario } from '../../scenario/scenario.js';
import { type Plan } from '../plan/plan.js';
import { type Scanner } from '../plan/scan.js';
import { combinationsWith, namesOf } from './point-names.js';

/** The degrees by which the earth's curve may turn the reflected ray before that deserves a warning. */
const MAX_TURN = 45;
/** Tables round their lengths and their coordinates. */
const SITE_TOLERANCE = 0.05;

/** Below this frequency, in Hz, rain seldom decides a hop. */
const RAIN_MATTERS = 10e9;
const MAX_SET_ASIDE = 20;

/** Names the hops, or else the values, at which a live point has the flag. It is undefined if none has. */
async function subjectWith(flag: Node, { quantities, mask }: Plan, scanner: Scanner): Promise<string | undefined> {
  if (quantities.ranges.settled(flag).value === 0) return undefined;
  const hops = flag.axes.filter((axis) => axis === quantities.axisOf('case'));
  const axes = hops.length > 0 ? hops : flag.axes;
  const { indices } = await combinationsWith(scanner, quantities.graph.all([flag, mask.live]), axes);
  if (indices.size === 0) return undefined;
  return axes.length > 0 ? `at ${namesOf(quantities, axes, [...indices])} ` : '';
}

/** Warns of a ground that is taken as flat only because nothing says otherwise. */
export async function curveWarnings(plan: Plan, scanner: Scanner): Promise<string[]> {
  const { scenario, quantities, mask } = plan;
  if (!hasGround(scenario) || sourceOf(scenario, 'earth_factor')) return [];
  const hidden = quantities.call(radioHorizon, 'tx_height', 'rx_height').below(quantities.get('distance'));
  const where = await subjectWith(hidden, plan, scanner);
  const turn = quantities.call(curveTurn, 'distance', 'tx_height', 'rx_height', 'wavelength');
  const isTurned = quantities.graph.all([hidden.isZero(), quantities.graph.constant(MAX_TURN).below(turn)]);
  const warnings: string[] = [];
  if (where !== undefined)
    warnings.push(
      `distance: ${where}the link is past the horizon of an earth of 4/3 its radius, and is computed as if the ground were flat. Raise the masts`,
    );
  if ((await scanner.countBoth(isTurned, mask.live)).count > 0)
    warnings.push(
      `earth_factor: the ground is taken as flat, and an earth of 4/3 its radius would turn the reflected ray by over ${MAX_TURN}°. Give earth_factor: 4/3, or inf to keep it flat`,
    );
  return warnings;
}

export async function pathWarnings(plan: Plan, scanner: Scanner): Promise<string[]> {
  const { scenario, quantities } = plan;
  const { graph, path } = quantities;
  const warnings: string[] = [];
  const distance = quantities.get('distance');
  const apart = path.siteDistance;
  const differs =
    apart && apart !== distance && apart.sub(distance).apply('abs').apply('>', distance.mul(SITE_TOLERANCE));
  const where = differs ? await subjectWith(differs, plan, scanner) : undefined;
  if (where !== undefined)
    warnings.push(
      `distance: ${where}it differs by over ${100 * SITE_TOLERANCE}% from that between the sites, and wins. Check the coordinates`,
    );
  const isHigh = graph.constant(MULTIPATH_RANGE.mostGhz * 1e9).below(quantities.get('frequency'));
  if (hasMultipath(scenario) && (await scanner.countBoth(isHigh, plan.mask.live)).count > 0)
    warnings.push(
      `frequency: the multipath law of ITU-R P.530 holds up to ${MULTIPATH_RANGE.mostGhz} GHz, and is extrapolated above`,
    );
  return warnings;
}

/** The warning for each flag that some live point has. `text` is given the words that name those points. */
async function warningsWhere(
  plan: Plan,
  scanner: Scanner,
  flagged: [Node, text: (where: string) => string][],
): Promise<string[]> {
  const warnings: string[] = [];
  for (const [flag, text] of flagged) {
    const where = await subjectWith(flag, plan, scanner);
    if (where !== undefined) warnings.push(text(where));
  }
  return warnings;
}

export async function terrainWarnings(plan: Plan, scanner: Scanner): Promise<string[]> {
  const { path } = plan.quantities;
  if (!plan.scenario.terrain) return [];
  return warningsWhere(plan, scanner, [
    [path.lacksProfile, (where) => `profile: ${where}there is none, so the path is taken to be clear`],
    [
      path.hidesClutter,
      (where) =>
        `profile: ${where}clutter within ${CLEARED} m of an end is higher than the antenna, and was left out. If it is in the way, raise the mast, or add it to the elevation`,
    ],
  ]);
}

/** A sweep that compares rain with none has left nothing out. */
export async function uncountedFadeWarnings(plan: Plan, scanner: Scanner): Promise<string[]> {
  const { scenario, quantities } = plan;
  const { graph } = quantities;
  if (!hasRequirement(scenario) || scenario.given.has('snr')) return [];
  const rain = quantities.get('rain_rate');
  const isCompared = rain.axes.some((axis) => axis !== quantities.axisOf('case')) && hasRain(scenario);
  const isDry = isCompared ? graph.constant(0) : rain.isZero();
  const isSteady = graph.constant(Number(!hasMultipath(scenario)));
  return warningsWhere(plan, scanner, [
    [
      graph.all([isDry, graph.constant(RAIN_MATTERS).below(quantities.get('frequency'))]),
      (where) =>
        `rain_rate: ${where}the availability counts no rain, which decides most hops above ${RAIN_MATTERS / 1e9} GHz. Give the rate or the zone`,
    ],
    [
      graph.all([isSteady, graph.constant(1000 * MULTIPATH_RANGE.leastKm).below(quantities.get('distance'))]),
      (where) =>
        `geoclimatic_factor: ${where}the availability counts no multipath fading, which can decide a hop of over ${MULTIPATH_RANGE.leastKm} km. Give it, or 0 to leave that out`,
    ],
  ]);
}

/** Warns of a table that takes no notice of what changes between the points. */
export function tableWarnings(scenario: Scenario): string[] {
  const { radios, catalogue, given, setAside } = scenario;
  const varies = (key: string, groupOf: (i: number) => string | undefined): boolean => {
    const own = given.get(key);
    if (own?.form !== 'axis') return false;
    const { length, at } = own.values;
    if (!own.along) return canGive(own, (x) => x !== at(0));
    const firsts = new Map<string | undefined, number>();
    const counted = Array.from({ length }, (_, i) => i).filter((i) => !setAside.has(i) && groupOf(i) !== undefined);
    return counted.some((i) => at(i) !== (firsts.get(groupOf(i)) ?? firsts.set(groupOf(i), at(i)).get(groupOf(i))));
  };
  const widthless = new Set(
    radios?.all.filter(({ bandwidth }) => bandwidth === undefined).map(({ name }) => radioKey(name)),
  );
  const radioOf = (i: number): string | undefined =>
    [radioKey(radios!.wanted[i] ?? radios!.wanted[0])].find((key) => widthless.has(key));
  const isBandless = catalogue?.some(({ band, values }) => 'gain' in values && band[0] === 0 && band[1] === Infinity);
  return [
    ...(widthless.size > 0 && varies('bandwidth', radioOf)
      ? [
          'modes: the bandwidths differ, and the table has none, so a narrow channel is given the throughputs of a wide one. Add a column bandwidth to the modes',
        ]
      : []),
    ...(isBandless && varies('frequency', () => '')
      ? ['antennas: a gain without a band serves every frequency. Add the columns min_frequency and max_frequency']
      : []),
  ];
}

export function setAsideWarnings(scenario: Scenario): string[] {
  const all = [...scenario.setAside].sort(([a], [b]) => a - b);
  const unnamed = all.length - MAX_SET_ASIDE;
  return [
    ...all
      .slice(0, MAX_SET_ASIDE)
      .map(([index, cause]) => `cases: ${quoted(caseLabels(scenario)![index])} is set aside, and has no row: ${cause}`),
    ...(unnamed > 0
      ? [`cases: ${grouped(unnamed)} more are set aside. A workbook or a report of the result lists them`]
      : []),
    ...(all.length === caseLabels(scenario)?.length
      ? ['cases: no case is left. If a column means something else than it was read as, say so under columns']
      : []),
  ];
}
