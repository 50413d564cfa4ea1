// The orthogonal spacing for a link, checked with spherical wavefronts, and the best one.
import { type Evaluate } from '../backends/backend.js';
import { withCpu } from '../backends/choice/shared.js';
import { InputError } from '../base/errors.js';
import { overlaps, type Vector } from '../model/geometry.js';
import { candidateSpacings, type ElementLine, type Solution } from '../model/orthogonal.js';
import { codeOf, type End, ENDS } from '../scenario/keys/parameters.js';
import { layoutsAt } from '../scenario/keys/shapes.js';
import { dishEnds, hasGround, hasMargins, hasModePowers, hasSites, locationOf, sourceOf } from '../scenario/lookup.js';
import { checkedScenario } from '../scenario/read/load.js';
import { type Given, type Scenario } from '../scenario/scenario.js';
import { keyWarnings, pointWarnings, spreadWarnings, warn } from '../sweep/checks/warnings.js';
import { Plan } from '../sweep/plan/plan.js';
import { Scanner } from '../sweep/plan/scan.js';
import { featuresOf } from '../sweep/quantities/antennas.js';
import { LINES } from '../sweep/quantities/layouts.js';
import { type Quantities } from '../sweep/quantities/quantities.js';
import { arrange, type Arrangement, type Spacings, variantOf, withValues } from './arrangement.js';
import { atCarrier } from './band.js';
import { type BestSpacing, bestSpacing } from './best-spacing.js';
import { onlyLink } from './point.js';
import { bestRingSpacings } from './rings.js';

/** Without an orthogonal design, `reason` says why, and any arrangement meets only some of the conditions. */
export type Design = Solved & { warnings: string[] };
type Solved = {
  orthogonal: boolean;
  reason?: string;
  /** The spacings that carry most at this snr and scheme, if any were left to find. */
  best?: BestSpacing;
} & (Arrangement | Partial<Record<keyof Arrangement, undefined>>);

const MAX_ORDER = 25;

const PLANNING_KEYS = ['required_throughput', 'geoclimatic_factor', 'latitude', 'longitude', 'altitude'];

function linesOf(quantities: Quantities, end: End): ElementLine[] {
  const directions = quantities.antennas.directions(end);
  return LINES.map((line, l) => ({
    count: quantities.valueOf(`${end}_${line}s`),
    direction: directions[l].map((node) => quantities.valueOf(node)) as Vector,
    spacing: sourceOf(quantities.scenario, `${end}_${line}_spacing`) && quantities.valueOf(`${end}_${line}_spacing`),
  }));
}

/** A spacing goes by the channel's own capacity, at any distance. So the radio's modes and the terrain give only a power and a length. */
function withoutPlanning(scenario: Scenario, onNote?: (text: string) => void): Scenario {
  const { radios, terrain } = scenario;
  if (!hasMargins(scenario) && !terrain && !hasSites(scenario)) return scenario;
  const quantities = onlyLink(atCarrier(scenario));
  const names = ['distance', ...(hasModePowers(scenario) && !scenario.given.has('snr') ? ['port_power'] : [])];
  const { given } = withValues(scenario, Object.fromEntries(names.map((name) => [name, quantities.valueOf(name)])));
  const dropped = [...PLANNING_KEYS, ...(terrain ? ['height', 'earth_factor'] : [])];
  const isKept = ([, { parameter }]: [string, Given]): boolean =>
    parameter.isVariable || !dropped.includes(parameter.name);
  if (radios || terrain)
    onNote?.("design goes by Shannon's capacity over a clear path, and leaves out the modes and the terrain");
  const where = scenario.where.filter(({ expression }) => !terrain || !expression.names.includes('clearance'));
  return { ...scenario, radios: undefined, terrain: undefined, where, given: new Map([...given].filter(isKept)) };
}

/** Finds the spacings that the scenario, which must have a single point, leaves out. */
export async function design(input: Scenario, { onNote }: { onNote?(text: string): void } = {}): Promise<Design> {
  const scenario = withoutPlanning(await checkedScenario(input), onNote);
  for (const key of ['frequency', 'distance'].filter((name) => !scenario.given.has(name)))
    throw new InputError('is missing, and a spacing depends on it. Give it', {
      ...locationOf(scenario, key),
      code: 'missing',
    });
  const quantities = onlyLink(atCarrier(scenario));
  const layouts = ENDS.map((end) => layoutsAt(scenario, end)[0]);
  if (layouts.includes('list')) {
    const { origin, key } = [...scenario.positions.values()][0];
    throw new InputError(
      `${origin}: ${key}: design finds a spacing, and cannot solve for a list of positions. Sweep them with variables, and ask "best"`,
    );
  }
  if (layouts[0] !== layouts[1])
    throw new InputError(
      'design solves two grids or two rings, and cannot solve one of each. Sweep the spacings with "run", and ask "best"',
      locationOf(scenario, `${ENDS[layouts.indexOf('ring')]}_ring`),
    );
  // Spacings that were given may be too short for the dishes or too long for the masts, which is an answer and no error.
  const given = new Map(
    [...withValues(scenario, { spacing: 1e6, ...Object.fromEntries(dishesApart(scenario)) }).given].filter(
      ([, { parameter }]) => parameter.name !== 'height',
    ),
  );
  const spaced = await Plan.of(withValues({ ...scenario, given, where: [] }, { amplitudes: codeOf('equal') }));
  const warnings = warn([...(await pointWarnings(spaced)).warnings, ...keyWarnings(scenario)], onNote);
  const solved = await (layouts[0] === 'ring' ? solveRings : solveGrids)(quantities).catch((error) => {
    if (hasGround(scenario) && error instanceof InputError && error.code === 'below-ground')
      return none('the spacing that gives one puts an element under the ground');
    throw error;
  });
  const spread = solved.tx ? await spreadWarningsOf(scenario, solved) : [];
  return { ...solved, warnings: [...warnings, ...warn(spread, onNote)] };
}

/** Warns of uneven amplitudes at the spacings that were found. */
async function spreadWarningsOf(scenario: Scenario, arrangement: Arrangement): Promise<string[]> {
  const spacings = ENDS.map((end) =>
    LINES.map((line) => arrangement[end][`${line}Spacing`]).map((value) => ({
      value: value ?? 0,
      found: value !== null,
    })),
  );
  const plan = await Plan.of(variantOf(onlyLink(atCarrier(scenario)), spacings));
  return spreadWarnings(plan, new Scanner(plan.quantities));
}

const dishesApart = (scenario: Scenario): [string, number][] =>
  dishEnds(scenario).flatMap((end) =>
    ['row_', 'col_', ''].map((line): [string, number] => [`${end}_${line}spacing`, 1e6]),
  );

const none = (why: string): Solved => ({ orthogonal: false, reason: `No orthogonal design exists: ${why}.` });

async function arrangeWithBest(
  quantities: Quantities,
  spacings: Spacings,
  beta: number[][],
  evaluate: Evaluate,
): Promise<Arrangement & Pick<Solved, 'best'>> {
  const arrangement = await arrange(quantities, spacings, beta, evaluate);
  return { ...arrangement, best: await bestSpacing(quantities, spacings, evaluate) };
}

async function solveRings(quantities: Quantities): Promise<Solved> {
  const arrangement = await withCpu(async (evaluate) => {
    const spacings = await bestRingSpacings(quantities, evaluate);
    return spacings && arrangeWithBest(quantities, spacings, [], evaluate);
  });
  if (!arrangement) return none('every spacing that was tried overlaps the dishes, or breaks another condition');
  const { eigenvalues } = arrangement;
  // Two polarisations split each eigenvalue in two.
  const upper = eigenvalues.slice(0, eigenvalues.length / quantities.valueOf(quantities.antennas.counts.polarizations));
  if (upper.at(-1)! >= 0.98 * upper[0]) return { orthogonal: true, ...arrangement };
  const found = [arrangement.tx, arrangement.rx].some(({ rowSpacingRange }) => rowSpacingRange);
  const reason = found
    ? 'No spacing makes these rings orthogonal. This one gives the most capacity at this snr.'
    : 'These rings are not orthogonal at the given spacings.';
  return { orthogonal: false, reason, ...arrangement };
}

async function solveGrids(quantities: Quantities): Promise<Solved> {
  const ends = ENDS.map((end) => linesOf(quantities, end));
  if (ends.some((lines) => lines.every(({ count }) => count === 1)))
    return none('an end with a single element has one subchannel at any spacing');

  const reach = ({ spacings }: Solution): number =>
    Math.max(...spacings.flatMap((pair, e) => pair.map((spacing, l) => spacing * (ends[e][l].count - 1))));
  const crowded = ({ spacings }: Solution): boolean =>
    ENDS.some((end, e) =>
      ends[e].some(({ count }, l) => overlaps(count, spacings[e][l], quantities.valueOf(`${end}_radius`))),
    );
  const product = quantities.valueOf('wavelength') * quantities.valueOf('distance');
  // Higher orders of the same solutions make room for dishes that are too large for the first.
  const orders = Array.from({ length: MAX_ORDER }, (_, i) => candidateSpacings(ends, product, i + 1));
  if (orders[0].length === 0)
    return none("seen along the link, one array's lines have no extent parallel to the other's");
  const [chosen] = orders
    .flat()
    .filter((solution) => !crowded(solution))
    .sort((a, b) => Number(b.orthogonal) - Number(a.orthogonal) || reach(a) - reach(b));
  if (!chosen) return none('the dishes would overlap at every spacing that gives one');
  const spacings = ends.map((lines, e) =>
    lines.map(({ count, spacing }, l) => ({ value: chosen.spacings[e][l], found: count > 1 && spacing === undefined })),
  );
  const arrangement = await withCpu((evaluate) => arrangeWithBest(quantities, spacings, chosen.beta, evaluate));
  const reason =
    'No orthogonal design exists for these element counts, angles and given spacings. This is the smallest that meets some of the conditions.';
  if (!chosen.orthogonal) return { orthogonal: false, reason, ...arrangement };
  // The condition for orthogonality is a Fresnel approximation, which fails for arrays that are large beside their distance.
  if (
    arrangement.eigenvalues.at(-1)! > 0.5 * arrangement.eigenvalues[0] ||
    quantities.valueOf(quantities.antennas.counts.polarizations) > 1
  )
    return { orthogonal: true, ...arrangement };
  return {
    orthogonal: false,
    reason: featuresOf(quantities.scenario).shaded
      ? 'The design equations leave out the beams and the ground, and with those this spacing is not orthogonal. Sweep the spacing to find the best.'
      : 'No orthogonal design exists at this short range: the exact spherical model departs from the design equations.',
    ...arrangement,
  };
}
