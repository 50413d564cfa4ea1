// The optimal spacing for a link, checked against the exact spherical model.
import { type Backend } from '../backends/backend.js';
import { InputError } from '../errors.js';
import { fromDb } from '../model/budget.js';
import { colDirection, overlaps, rowDirection, side } from '../model/geometry.js';
import { candidateSpacings, type Line, type Solution } from '../model/orthogonal.js';
import { checkedScenario } from '../scenario/load.js';
import { dishEnds, placeOf, sourceOf } from '../scenario/lookup.js';
import { codeOf, type End, ENDS, KEYS } from '../scenario/parameters.js';
import { type Given, type Scenario } from '../scenario/scenario.js';
import { Plan } from '../sweep/plan.js';
import { type Quantities } from '../sweep/quantities.js';
import { keyWarnings, pointWarnings, warn } from '../sweep/warnings.js';
import { bisect, evaluatePoint, onlyLink, valueIn, withCpu } from './point.js';

/** An end is null where no limit was found within a factor of 1000. */
export type Interval = [number | null, number | null];

/** In metres. A spacing is null where there are no neighbours, and a range where the spacing was given. */
export interface DesignedEnd {
  rowSpacing: number | null;
  colSpacing: number | null;
  rowSpacingRange: Interval | null;
  colSpacingRange: Interval | null;
  height: number;
  width: number;
  area: number;
}

export interface Arrangement {
  tx: DesignedEnd;
  rx: DesignedEnd;
  /** β[i][j] for line i of the end with more elements and line j of the other, rows first. */
  beta: number[][];
  area: number;
  snr: number;
  /** By the exact spherical model, without fading. */
  capacity: number;
  eigenvalues: number[];
  /** What equal eigenvalues would give. */
  idealCapacity: number;
  /** The ranges keep 95% of `capacity`. The spacings that were found move together, and the snr follows the distance. */
  distanceRange: Interval;
}

/** Without an orthogonal design, `reason` says why, and any arrangement meets only some of the conditions. */
export type Design = Solved & { warnings: string[] };
type Solved = { orthogonal: boolean; reason?: string } & (Arrangement | Partial<Record<keyof Arrangement, undefined>>);

const LINES = ['row', 'col'] as const;
const KEPT_SHARE = 0.95;
const MOST_ORDER = 25;

function linesOf(quantities: Quantities, end: End): Line[] {
  const [theta, phi, alpha] = ['theta', 'phi', 'alpha'].map((angle) => valueIn(quantities, `${end}_${angle}`));
  return LINES.map((line) => ({
    count: valueIn(quantities, `${end}_${line}s`),
    direction: line === 'row' ? rowDirection(theta, phi) : colDirection(theta, phi, alpha),
    spacing: sourceOf(quantities.scenario, `${end}_${line}_spacing`) && valueIn(quantities, `${end}_${line}_spacing`),
  }));
}

function withValues(scenario: Scenario, values: Record<string, number>): Scenario {
  const given = Object.entries(values).map(([key, value]): [string, Given] => [
    key,
    { form: 'constant', key, value, parameter: KEYS.get(key)!, origin: scenario.file, raw: String(value) },
  ]);
  return { ...scenario, given: new Map([...scenario.given, ...given]) };
}

/** Walks out from 1 in both directions to the first factor at which `holds` fails. */
async function factorRange(holds: (factor: number) => Promise<boolean>): Promise<Interval> {
  const edge = async (direction: number): Promise<number | null> => {
    for (let reached = 0; reached < Math.log(1000);) {
      const next = reached + (reached < 1 ? 0.02 : 0.1);
      const at = (log: number): Promise<boolean> => holds(Math.exp(direction * log));
      if (!(await at(next))) return Math.exp(direction * (await bisect(reached, next, 14, at)));
      reached = next;
    }
    return null;
  };
  return Promise.all([edge(-1), edge(1)]);
}

const scaled = ([low, high]: Interval, by: number): Interval => [low && low * by, high && high * by];

async function arrange(
  quantities: Quantities,
  ends: Line[][],
  { spacings, beta }: Solution,
  backend: Backend,
): Promise<Arrangement> {
  const variant = (stretch: number, reach: number): Scenario => {
    const entries = ENDS.flatMap((end, e) =>
      LINES.map((line, l) => [`${end}_${line}_spacing`, ends[e][l].spacing ?? stretch * spacings[e][l]]),
    );
    return withValues(quantities.scenario, {
      ...Object.fromEntries(entries),
      distance: reach * valueIn(quantities, 'distance'),
      k_factor: Infinity,
    });
  };
  const { row } = await evaluatePoint(variant(1, 1), backend);
  const { capacity, snr, area } = row as Record<string, number>;
  // Overlapping dishes, or a path too long for the rain model, end a range too.
  const keeps = (scenario: Scenario): Promise<boolean> =>
    evaluatePoint(scenario, backend).then(
      (point) => (point.row.capacity as number) >= KEPT_SHARE * capacity,
      (error) => (error instanceof InputError ? false : Promise.reject(error)),
    );
  const found = ends.map((lines) => lines.map(({ count, spacing }) => count > 1 && spacing === undefined));
  const stretches = found.flat().includes(true) ? await factorRange((factor) => keeps(variant(factor, 1))) : undefined;
  const reaches = await factorRange((factor) => keeps(variant(1, factor)));

  const [tx, rx] = ENDS.map((end, e): DesignedEnd => {
    const [height, width] = ends[e].map(({ count }, l) =>
      side(count, spacings[e][l], valueIn(quantities, `${end}_radius`)),
    );
    const [rowSpacingRange, colSpacingRange] = found[e].map((free, l) =>
      free ? scaled(stretches!, spacings[e][l]) : null,
    );
    return {
      rowSpacing: spacings[e][0] || null,
      colSpacing: spacings[e][1] || null,
      rowSpacingRange,
      colSpacingRange,
      height,
      width,
      area: height * width,
    };
  });
  const eigenvalues = row.eigenvalues as number[];
  const mean = eigenvalues.reduce((a, b) => a + b) / eigenvalues.length;
  const streams =
    valueIn(quantities, 'scheme') === codeOf('waterfilling') ? eigenvalues.length : quantities.ports('tx').values[0];
  const idealCapacity = eigenvalues.length * Math.log2(1 + (fromDb(snr) / streams) * mean);
  return {
    tx,
    rx,
    beta,
    area,
    snr,
    capacity,
    eigenvalues,
    idealCapacity,
    distanceRange: scaled(reaches, valueIn(quantities, 'distance')),
  };
}

/** Finds the spacings that the scenario, which must have a single point, leaves out. */
export async function design(input: Scenario, { onNote }: { onNote?(text: string): void } = {}): Promise<Design> {
  const scenario = await checkedScenario(input);
  for (const key of ['frequency', 'distance'].filter((name) => !scenario.given.has(name)))
    throw new InputError(`${placeOf(scenario, key)}: is missing, and a spacing depends on it. Give it`);
  const quantities = onlyLink(scenario);
  const spaced = await Plan.of({
    ...withValues(scenario, { spacing: 1e6, ...Object.fromEntries(dishesApart(scenario)) }),
    where: [],
  });
  const warnings = warn([...(await pointWarnings(spaced)), ...keyWarnings(scenario)], onNote);
  return { ...(await solve(quantities)), warnings };
}

/** Spacings that were given may be too short for the dishes, which is an answer and no error. */
const dishesApart = (scenario: Scenario): [string, number][] =>
  dishEnds(scenario).flatMap((end) => LINES.map((line): [string, number] => [`${end}_${line}_spacing`, 1e6]));

async function solve(quantities: Quantities): Promise<Solved> {
  const ends = ENDS.map((end) => linesOf(quantities, end));
  const none = (why: string): Solved => ({ orthogonal: false, reason: `No orthogonal design exists: ${why}.` });
  if (ends.some((lines) => lines.every(({ count }) => count === 1)))
    return none('an end with a single element has one subchannel at any spacing');

  const reach = ({ spacings }: Solution): number =>
    Math.max(...spacings.flatMap((pair, e) => pair.map((spacing, l) => spacing * (ends[e][l].count - 1))));
  const crowded = ({ spacings }: Solution): boolean =>
    ENDS.some((end, e) =>
      ends[e].some(({ count }, l) => overlaps(count, spacings[e][l], valueIn(quantities, `${end}_radius`))),
    );
  const product = valueIn(quantities, 'wavelength') * valueIn(quantities, 'distance');
  // Higher orders of the same solutions make room for dishes that are too large for the first.
  const orders = Array.from({ length: MOST_ORDER }, (_, i) => candidateSpacings(ends, product, i + 1));
  if (orders[0].length === 0)
    return none("seen along the link, one array's lines have no extent parallel to the other's");
  const [chosen] = orders
    .flat()
    .filter((solution) => !crowded(solution))
    .sort((a, b) => Number(b.orthogonal) - Number(a.orthogonal) || reach(a) - reach(b));
  if (!chosen) return none('the dishes would overlap at every spacing that gives one');
  const arrangement = await withCpu((backend) => arrange(quantities, ends, chosen, backend));
  const reason =
    'No orthogonal design exists for these element counts, angles and given spacings. This is the smallest that meets some of the conditions.';
  if (!chosen.orthogonal) return { orthogonal: false, reason, ...arrangement };
  // (2.23) is a Fresnel approximation, which fails for arrays that are large beside their distance.
  if (
    arrangement.eigenvalues.at(-1)! > 0.5 * arrangement.eigenvalues[0] ||
    quantities.antennas.counts.polarizations.values[0] > 1
  )
    return { orthogonal: true, ...arrangement };
  return {
    orthogonal: false,
    reason:
      'No orthogonal design exists at this short range: the exact spherical model departs from the design equations.',
    ...arrangement,
  };
}
