// One link: its budget, its capacity, and what fade it can stand.
import { isDeepStrictEqual } from 'node:util';
import { times } from '../../kernels/language/builder.js';
import { type Evaluate } from '../backends/backend.js';
import { withCpu } from '../backends/choice/shared.js';
import { waterfillingSinrs } from '../backends/reference/channel.js';
import { modemAt, hasReceivers, SCHEME, trialCount } from '../backends/request.js';
import { InputError, within } from '../base/errors.js';
import { type Node } from '../graph/node.js';
import { LAYOUT, modes, rxPorts, txPorts } from '../model/geometry.js';
import { bareSlip } from '../scenario/checks/bare.js';
import { countAlong, hasSubcarriers, SUBCARRIER } from '../scenario/keys/numbered-axes.js';
import { hasRequirement, hasSites, inputsOf, tableNotes } from '../scenario/lookup.js';
import { pinned, axisIndicesOf } from '../scenario/pinned.js';
import { toEntry } from '../scenario/read/document.js';
import { checkedScenario, passing, withKeys } from '../scenario/read/load.js';
import { type Scenario } from '../scenario/scenario.js';
import { variablesIn } from '../scenario/syntax/entry.js';
import { DIMENSIONS, parseQuantity } from '../scenario/syntax/units.js';
import { alreadyThere, isTaken } from '../store/files.js';
import { writeMatrix } from '../store/formats/matrix.js';
import { type Row, rowAt } from '../store/row.js';
import { extrapolationWarnings } from '../sweep/checks/extrapolation.js';
import { warn, warningsOf } from '../sweep/checks/warnings.js';
import { type Part, capacitiesOf } from '../sweep/compute/part.js';
import { type Evaluated } from '../sweep/compute/tally.js';
import { type Plan } from '../sweep/plan/plan.js';
import { budgetTerms, clearSnr, noiseLevel } from '../sweep/quantities/budget.js';
import { Quantities } from '../sweep/quantities/quantities.js';
import { summaryColumns } from '../sweep/rows/columns.js';
import { atCarrier, bandCapacity } from './band.js';
import { type CasePoint, pointOfCase, checkNotSetAside } from './case.js';
import { type Change, type Effect, effectsOf } from './effects.js';
import { matrixOf } from './matrix.js';
import { capacityOf, computePoint, onlyLink, planOfPoint, rowOfPoint } from './point.js';
import { type ModeReport, modeReports, type Requirement, requirementOf, searchedMargin } from './requirement.js';

export interface LinkOptions {
  /** A required throughput, in bit/s or as text such as `10 Gbit/s`. It is `required_throughput`, and works under fading too. */
  throughput?: number | string;
  /** Takes this point of a sweep, as its result's column `point` counts. */
  point?: number;
  /** Takes the case with this label, in the design that a run would keep for it, or else in the one that comes nearest. */
  case?: string;
  /** Writes H to this file: `.csv`, `.npy` or `.mat`. */
  matrix?: string;
  /** The trial whose H that is. */
  trial?: number;
  /** Replace that file. */
  force?: boolean;
  /** It is called with each warning. */
  onNote?(text: string): void;
}

export interface LinkReport {
  /** The lines sum to `snr`. There are none if the scenario fixes it. */
  budget: { name: string; label: string; db: number }[];
  snr: number;
  /** What one receive element gets of the whole transmit power, in dBm, with the `effects`. It is null if the scenario fixes the snr. */
  receivedLevel: number | null;
  /** The same without rain. */
  clearAirLevel: number | null;
  ports: { tx: number; rx: number };
  area: number;
  eigenvalues: number[];
  dof: number;
  /** Under water-filling, the streams that get power. With fading it is a mean over the first trials. */
  streams?: number;
  /** The capacity in bit/s/Hz, which is a mean under fading. */
  capacity: number;
  /** The throughput in bit/s. */
  throughput: number;
  /** One port at each end, with the same budget and fading. `gain` is the ratio of the capacities. */
  singleAntenna: { capacity: number; gain: number | null };
  /** What the beams and then the ground do, each against the link without it. It is empty for a link with neither. */
  effects: Effect[];
  /** Every column that a sweep would give this point. */
  row: Row;
  evaluated: Evaluated;
  /** With `subcarriers`: their number, and the capacity at the carrier. `capacity` and `throughput` are then the band's means, and all else is the carrier's. */
  band?: { subcarriers: number; carrierCapacity: number };
  required?: Requirement;
  /** A report on each of a radio's modes, the slowest first. */
  modes?: ModeReport[];
  /** The path, if there is a profile or there are sites. The clearance is in first Fresnel radii. */
  path?: { distance: number; clearance?: number; earthFactor?: number };
  warnings: string[];
}

function parseThroughput(input: number | string): { amount: number; slip?: string } {
  const { amount, bare } = parseQuantity(String(input), DIMENSIONS.throughput);
  if (bare && typeof input === 'string' && amount > 0 && amount < 1000)
    throw new InputError(`a bare ${amount} means ${amount} bit/s. Add the unit, as in ${amount} Gbit/s`);
  if (amount > 0 && amount < Infinity) return { amount, slip: bare ? bareSlip('throughput', [amount]) : undefined };
  throw new InputError(`${input} is out of range. Give a rate above 0, such as 10 Gbit/s`, { code: 'out-of-range' });
}

/** The scenario with the throughput as its key. One that fades, or that has taken a name for a variable, cannot have it. */
function withRequirement(scenario: Scenario, throughput: number): Scenario {
  try {
    const entry = toEntry('required_throughput', `${throughput} bit/s`, '--throughput');
    return variablesIn(scenario.entries).has(entry.key) ? scenario : withKeys(scenario, [entry]);
  } catch (error) {
    if (error instanceof InputError && !scenario.radios) return scenario;
    throw error;
  }
}

const ONE_PORT = {
  txLayout: LAYOUT.grid,
  rxLayout: LAYOUT.grid,
  txRows: 1,
  txCols: 1,
  rxRows: 1,
  rxCols: 1,
  polarizations: 1,
};

const singleAntenna: Change = (request) => ({
  ...request,
  shape: { ...request.shape, ...ONE_PORT },
  ...(hasReceivers(request) && { scheme: Uint8Array.of(SCHEME.equal) }),
});

/** The eigenvalues of this many trials, and no more numbers than the second, tell how many streams get power. */
const WATERFILLING_SAMPLE = { trials: 10_000, numbers: 2 ** 16 };

async function poweredStreams(part: Part, evaluate: Evaluate): Promise<number> {
  const { request } = part;
  const width = modes(request.shape);
  const trials = Math.min(trialCount(request), WATERFILLING_SAMPLE.trials, WATERFILLING_SAMPLE.numbers / width) | 0;
  const spectra =
    request.kind === 'fading'
      ? (await evaluate({ ...request, trials: { ...request.trials, count: trials }, ranks: [], keepTrials: true }))
          .trialEigenvalues
      : capacitiesOf(part).eigenvalues;
  const { gap, ceiling } = modemAt(request, 0);
  const counts = times(trials, (trial) => {
    const eigenvalues = [...spectra.subarray(trial * width, (trial + 1) * width)].filter((lambda) => lambda > 0);
    return waterfillingSinrs(eigenvalues, request.snr[0], gap, ceiling).filter((sinr) => sinr > 0).length;
  });
  return counts.reduce((a, b) => a + b) / trials;
}

function budgetOf(quantities: Quantities): LinkReport['budget'] {
  if (quantities.scenario.given.has('snr')) return [];
  return budgetTerms(quantities).map(({ name, label, sign, db }) => ({
    name,
    label,
    db: sign * quantities.valueOf(db) + 0,
  }));
}

function pathOf(quantities: Quantities): LinkReport['path'] {
  const { scenario } = quantities;
  const valueOf = (name: string): number => quantities.valueOf(quantities.own(name));
  if (!scenario.terrain) return hasSites(scenario) ? { distance: valueOf('distance') } : undefined;
  return { distance: valueOf('distance'), clearance: valueOf('clearance'), earthFactor: valueOf('earth_factor') };
}

/** `throughput` is one that the scenario could not take as its key. */
async function reportOn(plan: Plan, evaluate: Evaluate, throughput?: number): Promise<LinkReport> {
  const { scenario, quantities } = plan;
  const computed = await computePoint(plan, evaluate);
  const rows = computed.all();
  const row = await rowOfPoint(plan, computed, evaluate);
  const { request } = computed.parts[0];
  const { snr, area, dof, capacity } = row as Record<string, number>;
  const capacityWith = async (change: Change): Promise<number> => {
    if (!scenario.radios) return capacityOf(evaluate, change(request));
    const changed = await computePoint(plan, (each) => evaluate(change(each)));
    return (changed.values(quantities.get('capacity'))[0] * txPorts(change(request).shape)) / txPorts(request.shape);
  };
  const effects = await effectsOf(request, evaluate, capacityWith);
  const single = await capacityWith(singleAntenna);
  const required = hasRequirement(scenario)
    ? requirementOf(quantities, quantities.valueOf('required_throughput'), row.fade_margin as number)
    : throughput === undefined
      ? undefined
      : requirementOf(quantities, throughput, await searchedMargin(quantities, throughput, request, evaluate));
  const path = pathOf(quantities);
  const raysDb = effects.reduce((sum, { db }) => sum + db, 0);
  const levelAt = (node: Node): number | null =>
    scenario.given.has('snr') ? null : quantities.valueOf(node.add(noiseLevel(quantities))) + raysDb;
  return {
    budget: budgetOf(quantities),
    snr,
    receivedLevel: levelAt(quantities.get('snr')),
    clearAirLevel: levelAt(clearSnr(quantities)),
    ports: { tx: txPorts(request.shape), rx: rxPorts(request.shape) },
    area,
    eigenvalues: row.eigenvalues as number[],
    dof,
    ...(request.scheme[0] === SCHEME.waterfilling && {
      streams: await poweredStreams(computed.parts[0], evaluate),
    }),
    capacity,
    throughput: capacity * quantities.valueOf('bandwidth'),
    singleAntenna: { capacity: single, gain: single > 0 ? capacity / single : null },
    effects,
    row: rowAt(summaryColumns(scenario), rows, 0),
    evaluated: computed.evaluated,
    required,
    ...(scenario.radios && { modes: modeReports(quantities, computed, raysDb) }),
    ...(path && { path }),
    warnings: extrapolationWarnings(quantities, rows),
  };
}

async function overBand(carrier: LinkReport, scenario: Scenario, evaluate: Evaluate): Promise<LinkReport> {
  const subcarriers = countAlong(scenario, SUBCARRIER);
  const capacity = await bandCapacity(scenario, evaluate);
  const { singleAntenna: single } = carrier;
  return {
    ...carrier,
    capacity,
    throughput: capacity * new Quantities(scenario).valueOf('bandwidth'),
    singleAntenna: { ...single, gain: single.capacity > 0 ? capacity / single.capacity : null },
    band: { subcarriers, carrierCapacity: carrier.capacity },
  };
}

/** The scenario at a point of the sweep, along each axis that it still has from that. */
function atPoint(scenario: Scenario, sweep: Scenario, point: number): Scenario {
  const indices = within('--point', () => axisIndicesOf(sweep, point));
  const isUnchanged = ([key]: [string, number]): boolean => {
    const [own, old] = [scenario, sweep].map(({ given }) => given.get(key));
    return (
      own?.form === 'axis' &&
      old?.form === 'axis' &&
      own.values.length === old.values.length &&
      isDeepStrictEqual(own.raw, old.raw)
    );
  };
  return pinned(scenario, new Map([...indices].filter(isUnchanged)));
}

/** The scenario must have a single point, unless one is named. */
export const link = (scenario: Scenario, options: LinkOptions = {}): Promise<LinkReport> => linkIn(scenario, options);

/** `sweep` is the one whose points are meant, if some of its keys have since been replaced. */
export async function linkIn(input: Scenario, options: LinkOptions, sweep?: Scenario): Promise<LinkReport> {
  const { throughput, matrix, trial, force = false, onNote } = options;
  const given = await checkedScenario(input);
  if (trial !== undefined && matrix === undefined)
    throw new InputError(
      '--trial: it chooses the H that --matrix writes. Add --matrix FILE, or did you mean --trials?',
    );
  const required = throughput === undefined ? undefined : within('--throughput', () => parseThroughput(throughput));
  if (required && hasSubcarriers(given))
    throw new InputError('--throughput: a fade margin needs a flat channel, and there are subcarriers. Remove one', {
      code: 'conflict',
    });
  const asked = required ? withRequirement(given, required.amount) : given;
  if (options.case !== undefined && options.point !== undefined)
    throw new InputError('--case and --point each choose the link. Give one', { code: 'conflict' });
  const { point, lack }: Partial<CasePoint> =
    options.case === undefined ? { point: options.point } : await pointOfCase(asked, options.case);
  const { plan, whole, single } = await passing(asked, async (each) => {
    const single = point === undefined ? each : atPoint(each, sweep ?? given, point);
    return { plan: await planOfPoint(onlyLink(atCarrier(single)).scenario), whole: each, single };
  });
  if (whole.setAside.size > 0) checkNotSetAside(whole, plan.quantities.valueOf('case') - 1);
  for (const text of tableNotes(plan.scenario)) onNote?.(text);
  const slips = [...(required?.slip ? [`--throughput: ${required.slip}`] : []), ...(lack ? [`--case: ${lack}`] : [])];
  const warnings = warn([...(await warningsOf(plan, undefined, whole)).warnings, ...slips], onNote);
  const report = await withCpu(async (evaluate) => {
    const own = await reportOn(plan, evaluate, required?.amount);
    return hasSubcarriers(single) ? overBand(own, single, evaluate) : own;
  });
  if (matrix !== undefined) {
    if (isTaken(matrix, inputsOf(given)) && !force) throw alreadyThere(matrix);
    await writeMatrix(matrix, matrixOf(plan, trial), force);
  }
  const row = { ...report.row, point: point ?? 0 };
  return { ...report, row, warnings: [...warnings, ...warn(report.warnings, onNote)] };
}
