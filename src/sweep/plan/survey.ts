// What a grid holds, found before anything is computed.
import { addAt } from '../../base/arrays.js';
import { type CaseFault, InputError, type InputErrorCode, type Location } from '../../base/errors.js';
import { grouped } from '../../base/wording.js';
import { type Interpreter } from '../../graph/interpreter.js';
import { axesOfAll, type Node, unionOf } from '../../graph/node.js';
import { POSITION_KEYS } from '../../scenario/keys/parameters.js';
import { entryNamed, locationOf, sourceOf } from '../../scenario/lookup.js';
import { type Scenario } from '../../scenario/scenario.js';
import { type Check, suspectsOf } from '../checks/check.js';
import { checksOf } from '../checks/checks.js';
import { isOfCases, enforce, collectByCase } from '../checks/enforce.js';
import { addDropped, type Dropped, DROPPED_FOR } from '../compute/tally.js';
import { countPoints, flagsOf, type Mask } from '../quantities/mask.js';
import { type Scanner } from './scan.js';
import { likelyTrials } from './trial-counts.js';

export interface Survey {
  points: number;
  dropped: Dropped;
  trials: number;
  /** The eigenvalues of all rows, and of all trials. */
  eigenvalues: { summary: number; trials: number };
  /** Receive and transmit ports. */
  shapes: [number, number][];
  /** Estimated, for one CPU core that computes every row. */
  seconds: number;
  /** False if the grid was too large to count, and was sampled. */
  exact: boolean;
  /** The checks that could not be made at every point beforehand, by their index in `checksOf`. */
  unproven: number[];
}

const MAX_COUNTED = 2 ** 25;
/** The most points that are looked at to find every case that breaks a check. */
const MAX_BY_CASE = 2 ** 30;

/** Refuses a run that has no point. One whose cases are set aside has said why, and is only empty. */
export function checkNotEmpty(scenario: Scenario, points: number, dropped: Dropped): void {
  if (points === 0 && !dropped.setAside) throw emptyGridError(scenario, dropped);
}

const counted = (count: number, one: string, several: string): string =>
  `${grouped(count)} ${count === 1 ? one : several}`;

function emptyGridError(scenario: Scenario, { overlap, where, ground, horizon, band }: Dropped): InputError {
  const refusal = (code: InputErrorCode, location: Location, cause: string, remedy: string): InputError =>
    new InputError(`no point is left: ${cause}`, { ...location, code, remedy });
  if (band && overlap + where === 0)
    return refusal(
      'no-points',
      locationOf(scenario, scenario.catalogue ? 'antennas' : 'modes'),
      `${counted(band, 'is', 'are')} ${DROPPED_FOR.band}`,
      'Add one that serves the link',
    );
  if (horizon)
    return refusal(
      'no-points',
      locationOf(scenario, 'earth_factor'),
      `${counted(horizon, 'is', 'are')} past the horizon`,
      'Raise the ends, or shorten the path',
    );
  if (ground)
    return refusal(
      'below-ground',
      locationOf(scenario, 'tx_height'),
      `${counted(ground, 'has', 'have')} an element at or below the ground`,
      'Raise the ends',
    );
  const cause = `${grouped(where)} fail where and ${grouped(overlap)} have overlapping dishes`;
  if (where > 0) return refusal('no-points', locationOf(scenario, 'where'), cause, 'Loosen the conditions');
  const radius = sourceOf(scenario, 'tx_radius') ? 'tx_radius' : 'rx_radius';
  return refusal(
    'no-points',
    locationOf(scenario, radius, 'spacing'),
    cause,
    'Make the spacing at least twice the radius',
  );
}

/** Refuses a scenario in which a live point breaks the check. Resolves to whether every point was seen. */
async function prove(scanner: Scanner, mask: Mask, check: Check): Promise<boolean> {
  const { quantities } = scanner;
  const { scenario } = quantities;
  // The ends of the axes do not answer for what an expression gives between them.
  const erratic =
    check.key === 'where' || POSITION_KEYS.includes(check.key) || entryNamed(scenario, check.key)?.form === 'formula';
  const { found, exact } = await scanner.find(suspectsOf(check), erratic ? MAX_COUNTED : 2 ** 20);
  if (!found) return exact;
  const isSmall = scanner.grid.count(axesOfAll([check.broken, mask.live])) <= MAX_BY_CASE;
  if (!isOfCases(quantities, check) || !isSmall)
    return scanner.scan([check.broken, mask.live], MAX_COUNTED, (tile) => enforce(quantities, mask, check, tile));
  const errors = new Map<number, InputError>();
  const isWhole = await scanner.scan([check.broken, mask.live], Infinity, (tile) =>
    collectByCase(quantities, mask, check, tile, errors),
  );
  const [first] = errors.values();
  if (!first) return isWhole;
  const faults = [...errors].map(([index, { problem, options }]): CaseFault => [
    index,
    `${options.keys![0]}: ${problem}. ${options.remedy}`,
  ]);
  throw new InputError(first.problem, { ...first.options, faults });
}

/** Calls `visit` for each combination of the nodes' values in the tile, with the number of its live points. */
function eachKind(
  tile: Interpreter,
  live: Node,
  nodes: Node[],
  visit: (count: number, values: number[]) => void,
): void {
  const { space } = tile;
  const dims = unionOf(nodes.map((node) => tile.field(node).dims));
  const columns = nodes.map((node) => space.expand(tile.field(node), dims));
  const counts = new Float64Array(space.count(dims));
  if (counts.length === 1) counts[0] = tile.sum(live);
  else addAt(counts, tile.values(live), space.expand({ dims, values: counts.map((_, i) => i) }));
  counts.forEach((count, i) => {
    const values = columns.map((column) => column[i]);
    if (count > 0) visit(count, values);
  });
}

export async function surveyGrid(scanner: Scanner, mask: Mask, cost: Node): Promise<Survey> {
  const { quantities } = scanner;
  const { scenario, antennas } = quantities;
  const unproven: number[] = [];
  for (const [i, check] of checksOf(quantities, mask).entries())
    if (!(await prove(scanner, mask, check))) unproven.push(i);

  const totals = { points: 0, trials: 0, eigenvalues: { summary: 0, trials: 0 }, seconds: 0 };
  let dropped: Dropped = { overlap: 0, where: 0 };
  const shapes = new Set<number>();
  const traits = [antennas.ports('rx'), antennas.ports('tx'), quantities.get('k_factor'), cost];
  const exact = await scanner.scan([...flagsOf(mask), ...traits], MAX_COUNTED, (tile, weight) => {
    dropped = addDropped(dropped, countPoints(mask, tile.space.size, (flag) => tile.sum(flag)).dropped, weight);
    eachKind(tile, mask.live, traits, (count, [rx, tx, k, seconds]) => {
      const points = weight * count;
      const trials = points * likelyTrials(scenario, k);
      totals.points += points;
      totals.trials += trials;
      totals.eigenvalues.summary += points * Math.min(rx, tx);
      totals.eigenvalues.trials += trials * Math.min(rx, tx);
      totals.seconds += points * seconds;
      shapes.add(rx * 1000 + tx);
    });
  });
  if (exact) checkNotEmpty(scenario, totals.points, dropped);
  return {
    ...totals,
    dropped,
    exact,
    unproven,
    shapes: [...shapes].sort((a, b) => a - b).map((shape) => [Math.floor(shape / 1000), shape % 1000]),
  };
}
