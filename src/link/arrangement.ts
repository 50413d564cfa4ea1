// Arrays at chosen spacings, and how far spacing and distance may stray.
import { type Evaluate } from '../backends/backend.js';
import { modemAt, SCHEME } from '../backends/request.js';
import { fromDb } from '../model/budget.js';
import { txPorts } from '../model/geometry.js';
import { ENDS, KEYS } from '../scenario/keys/parameters.js';
import { canHave } from '../scenario/keys/shapes.js';
import { type Given, type Scenario } from '../scenario/scenario.js';
import { LINES } from '../sweep/quantities/layouts.js';
import { type Quantities } from '../sweep/quantities/quantities.js';
import { capacityIfLegal } from './peaks.js';
import { bisect, evaluatePoint, onlyLink } from './point.js';

/** An end is null where no limit was found within a factor of 1000. */
export type Tolerance = [number | null, number | null];

/**
 * Lengths are in metres. A spacing is null where there are no neighbours, and a range where the spacing was given. A ring's
 * chord is its `rowSpacing`.
 */
export interface DesignedEnd {
  rowSpacing: number | null;
  colSpacing: number | null;
  rowSpacingRange: Tolerance | null;
  colSpacingRange: Tolerance | null;
  height: number;
  width: number;
  area: number;
}

export interface Arrangement {
  tx: DesignedEnd;
  rx: DesignedEnd;
  /** β[i][j] for line i of the end with more elements and line j of the other, rows first. Rings have none. */
  beta: number[][];
  area: number;
  snr: number;
  /** The capacity with spherical wavefronts, and without fading. */
  capacity: number;
  eigenvalues: number[];
  /** What equal eigenvalues would give. */
  idealCapacity: number;
  /** The ranges keep 95% of `capacity`. The spacings that were found move together, and the snr follows the distance. */
  distanceRange: Tolerance;
}

const KEPT_SHARE = 0.95;

export function withValues(scenario: Scenario, values: Record<string, number>): Scenario {
  const given = Object.entries(values).map(([key, value]): [string, Given] => [
    key,
    { form: 'constant', key, value, parameter: KEYS.get(key)!, origin: scenario.file, raw: String(value) },
  ]);
  return { ...scenario, given: new Map([...scenario.given, ...given]) };
}

/** Walks out from 1 in both directions to the first factor at which `holds` fails. */
async function factorRange(holds: (factor: number) => Promise<boolean>): Promise<Tolerance> {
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

const scaled = ([low, high]: Tolerance, by: number): Tolerance => [low && low * by, high && high * by];

/** A spacing for each end and line. It is 0 where there are no neighbours. */
export type Spacings = { value: number; found: boolean }[][];

/** The link without fading, with the spacings that were found, and the distance, multiplied. */
export function variantOf(quantities: Quantities, spacings: Spacings, stretch = 1, reach = 1): Scenario {
  const { scenario } = quantities;
  const entries = ENDS.flatMap((end, e) =>
    spacings[e].flatMap(({ value, found }, l) =>
      found
        ? [[canHave(scenario, end, 'ring') ? `${end}_spacing` : `${end}_${LINES[l]}_spacing`, stretch * value]]
        : [],
    ),
  );
  return withValues(scenario, {
    ...Object.fromEntries(entries),
    distance: reach * quantities.valueOf('distance'),
    k_factor: Infinity,
  });
}

export async function arrange(
  quantities: Quantities,
  spacings: Spacings,
  beta: number[][],
  evaluate: Evaluate,
): Promise<Arrangement> {
  const chosen = variantOf(quantities, spacings);
  const { row, request } = await evaluatePoint(chosen, evaluate);
  const { capacity, snr, area } = row as Record<string, number>;
  // Overlapping dishes, or a path too long for the rain model, end a range too.
  const keeps = async (stretch: number, reach: number): Promise<boolean> =>
    (await capacityIfLegal(variantOf(quantities, spacings, stretch, reach), evaluate)) >= KEPT_SHARE * capacity;
  const stretches = spacings.flat().some(({ found }) => found)
    ? await factorRange((factor) => keeps(factor, 1))
    : undefined;
  const reaches = await factorRange((factor) => keeps(1, factor));

  const arranged = onlyLink(chosen);
  const [tx, rx] = ENDS.map((end, e): DesignedEnd => {
    const [height, width] = arranged.antennas.sides(end).map((node) => arranged.valueOf(node));
    const [rowSpacing, colSpacing] = spacings[e].map(({ value }) => value || null);
    const [rowSpacingRange, colSpacingRange] = spacings[e].map(({ value, found }) =>
      found ? scaled(stretches!, value) : null,
    );
    return { rowSpacing, colSpacing, rowSpacingRange, colSpacingRange, height, width, area: height * width };
  });
  const eigenvalues = row.eigenvalues as number[];
  const mean = eigenvalues.reduce((a, b) => a + b) / eigenvalues.length;
  const streams = request.scheme[0] === SCHEME.waterfilling ? eigenvalues.length : txPorts(request.shape);
  const { gap, ceiling } = modemAt(request, 0);
  const idealCapacity = eigenvalues.length * Math.log2(Math.min(ceiling, 1 + ((fromDb(snr) / streams) * mean) / gap));
  return {
    tx,
    rx,
    beta,
    area,
    snr,
    capacity,
    eigenvalues,
    idealCapacity,
    distanceRange: scaled(reaches, quantities.valueOf('distance')),
  };
}
