// One link: its budget, its capacity, and what fade it can stand.
import { type Backend, type Job, SCHEME } from '../backends/backend.js';
import { InputError } from '../base/errors.js';
import { within } from '../base/wording.js';
import { fromDb } from '../model/budget.js';
import { rxPorts, txPorts } from '../model/geometry.js';
import { availabilityFactor, outageMinutes, RAIN_RANGE } from '../model/rain.js';
import { bareSlip } from '../scenario/bare.js';
import { tableNotes } from '../scenario/lookup.js';
import { HIGHEST_SNR_DB } from '../scenario/parameters.js';
import { checkedScenario, passing } from '../scenario/read/load.js';
import { type Scenario } from '../scenario/scenario.js';
import { DIMENSIONS, parseQuantity } from '../scenario/units.js';
import { type Row } from '../store/row.js';
import { budgetTerms, rainLoss001 } from '../sweep/budget.js';
import { Plan } from '../sweep/plan.js';
import { type Quantities } from '../sweep/quantities.js';
import { type Evaluated } from '../sweep/tally.js';
import { warn, warningsOf } from '../sweep/warnings.js';
import { type Effect, effectsOf } from './effects.js';
import { bisect, capacityOf, evaluatePoint, onlyLink, withCpu } from './point.js';

export interface LinkOptions {
  /** A required throughput, in bit/s or as text such as `10 Gbit/s`. */
  throughput?: number | string;
  /** Told each warning. */
  onNote?(text: string): void;
}

export interface Requirement {
  /** In bit/s. */
  throughput: number;
  /** The snr that carries it, in dB. It is null, as the margins are, if no snr does. */
  snr: number | null;
  /** The fade that the link can stand without rain, in dB. */
  fadeMargin: number | null;
  /** What is left of that in the rain of the scenario's `availability`. */
  marginInRain: number | null;
  /** The percentage of a year in which rain leaves enough. It is null unless `status` is `within-range`. */
  availability: number | null;
  /** The rest of the year, in minutes. */
  outageMinutes: number | null;
  status: 'within-range' | 'above-range' | 'below-range' | 'no-rain' | 'unreachable';
}

export interface LinkReport {
  /** The lines sum to `snr`. There are none if the scenario fixes it. */
  budget: { name: string; label: string; db: number }[];
  snr: number;
  /** What one receive element gets of the whole transmit power, in dBm, with the `effects`. It is null if the scenario fixes the snr. */
  receivedLevel: number | null;
  ports: { tx: number; rx: number };
  area: number;
  eigenvalues: number[];
  dof: number;
  /** In bit/s/Hz, and a mean under fading. */
  capacity: number;
  /** In bit/s. */
  throughput: number;
  /** One port at each end, with the same budget and fading. `gain` is the ratio of the capacities. */
  singleAntenna: { capacity: number; gain: number | null };
  /** What the beams and then the ground do, each against the link without it. It is empty for a link with neither. */
  effects: Effect[];
  /** Every column that a sweep would give this point. */
  row: Row;
  evaluated: Evaluated;
  required?: Requirement;
  warnings: string[];
}

function parseThroughput(input: number | string): { amount: number; slip?: string } {
  const { amount, bare } = parseQuantity(String(input), DIMENSIONS.throughput);
  if (bare && typeof input === 'string' && amount > 0 && amount < 1000)
    throw new InputError(`a bare ${amount} means ${amount} bit/s. Add the unit, as in ${amount} Gbit/s`);
  if (amount > 0 && amount < Infinity) return { amount, slip: bare ? bareSlip('throughput', [amount]) : undefined };
  throw new InputError(`${input} is out of range. Give a rate above 0, such as 10 Gbit/s`);
}

async function requirementOf(
  quantities: Quantities,
  throughput: number,
  job: Job,
  backend: Backend,
): Promise<Requirement> {
  const actual = quantities.valueOf('snr');
  const wanted = throughput / quantities.valueOf('bandwidth');
  const power = job.fading ? job.snr[0] / fromDb(actual) || 1 : 1;
  // A modem can carry exactly its limit, which rounding must not deny.
  const carries = async (db: number): Promise<boolean> =>
    (await capacityOf(backend, { ...job, snr: Float64Array.of(power * fromDb(db)) })) >=
    wanted * (job.modem ? 1 - 1e-6 : 1);
  let enough = 0;
  while (enough <= HIGHEST_SNR_DB && !(await carries(enough))) enough += 20;
  if (enough > HIGHEST_SNR_DB)
    return {
      throughput,
      snr: null,
      fadeMargin: null,
      marginInRain: null,
      availability: null,
      outageMinutes: null,
      status: 'unreachable',
    };

  const snr = await bisect(enough, enough > 0 ? enough - 20 : -150, 28, carries);
  const rains = quantities.valueOf('rain_rate') > 0;
  const fadeMargin = actual + (rains ? quantities.valueOf('rain_loss') : 0) - snr;
  const margins = { throughput, snr, fadeMargin, marginInRain: actual - snr, availability: null, outageMinutes: null };
  if (!rains) return { ...margins, status: 'no-rain' };
  const ghz = quantities.valueOf('frequency') / 1e9;
  const loss001 = quantities.valueOf(rainLoss001(quantities));
  const survives = (availability: number): boolean => loss001 * availabilityFactor(ghz, availability) <= fadeMargin;
  const [least, most] = RAIN_RANGE.availability;
  if (!survives(least)) return { ...margins, status: 'below-range' };
  if (survives(most)) return { ...margins, status: 'above-range' };
  const availability = await bisect(least, most, 40, survives);
  return { ...margins, availability, outageMinutes: outageMinutes(availability), status: 'within-range' };
}

/** The scenario must have a single point. */
export async function link(input: Scenario, options: LinkOptions = {}): Promise<LinkReport> {
  const plan = await passing(await checkedScenario(input), (each) => Plan.of(onlyLink(each).scenario));
  const { scenario, quantities } = plan;
  for (const text of tableNotes(scenario)) options.onNote?.(text);
  const required =
    options.throughput === undefined ? undefined : within('--throughput', () => parseThroughput(options.throughput!));
  const slips = required?.slip ? [`--throughput: ${required.slip}`] : [];
  const warnings = warn([...(await warningsOf(plan)).warnings, ...slips], options.onNote);
  return withCpu(async (backend) => {
    const { row, job, evaluated } = await evaluatePoint(scenario, backend);
    const { snr, area, dof, capacity } = row as Record<string, number>;
    const effects = await effectsOf(job, backend);
    const shape = {
      ...job.shape,
      txLayout: 'grid' as const,
      rxLayout: 'grid' as const,
      txRows: 1,
      txCols: 1,
      rxRows: 1,
      rxCols: 1,
      polarizations: 1,
    };
    const single = await capacityOf(backend, { ...job, shape, scheme: Uint8Array.of(SCHEME.equal) });
    return {
      budget: scenario.given.has('snr')
        ? []
        : budgetTerms(quantities).map(({ name, label, sign, db }) => ({
            name,
            label,
            db: sign * quantities.valueOf(db) + 0,
          })),
      snr,
      receivedLevel: scenario.given.has('snr')
        ? null
        : snr +
          quantities.valueOf('thermal_noise') +
          quantities.valueOf('noise_figure') +
          effects.reduce((sum, { db }) => sum + db, 0),
      ports: { tx: txPorts(job.shape), rx: rxPorts(job.shape) },
      area,
      eigenvalues: row.eigenvalues as number[],
      dof,
      capacity,
      throughput: capacity * quantities.valueOf('bandwidth'),
      singleAntenna: { capacity: single, gain: single > 0 ? capacity / single : null },
      effects,
      row,
      evaluated,
      required: required === undefined ? undefined : await requirementOf(quantities, required.amount, job, backend),
      warnings,
    };
  });
}
