// What fade one link can stand, and for how much of a year that is enough.
import { type Evaluate } from '../backends/backend.js';
import { isFading, type RowRequest } from '../backends/request.js';
import { type Node } from '../graph/node.js';
import { fromDb, SNR_RANGE_DB } from '../model/budget.js';
import { outageMinutes, RAIN_RANGE } from '../model/propagation/rain.js';
import { hasMultipath, hasRain } from '../scenario/lookup.js';
import { clearSnr, levelsOf } from '../sweep/quantities/budget.js';
import { availabilityAt, isRainHeld, multipathDowntime, rainDowntime } from '../sweep/quantities/downtime.js';
import { type Quantities } from '../sweep/quantities/quantities.js';
import { type Table } from '../sweep/rows/table.js';
import { bisect, capacityOf } from './point.js';

export interface Requirement {
  /** The required throughput, in bit/s. */
  throughput: number;
  /** The snr that carries it, in dB. It is null, as the margins are, if no snr does. */
  snr: number | null;
  /** The fade that the link can stand without rain, in dB. */
  fadeMargin: number | null;
  /** What is left of that in the rain of the scenario's `availability`. */
  marginInRain: number | null;
  /** The percentage of a year in which the fades leave enough. It is null unless `status` is `within-range`. */
  availability: number | null;
  /** The rest of the year, in minutes. */
  outageMinutes: number | null;
  /** Where the rain's share stands to the range of ITU-R P.530. It is `no-rain` only if there is no multipath either. */
  status: 'within-range' | 'above-range' | 'below-range' | 'no-rain' | 'unreachable';
  /** Minutes of a year, for each cause that is counted. Outside the range of P.530 the rain's are extrapolated. */
  downtime: { rain?: number; multipath?: number };
  /** What those leave of the year, in percent. */
  achievedAvailability: number;
  /** Whether the rain law is held at its turning point, so that the availability is at least that. */
  isLowerBound: boolean;
}

export interface ModeReport {
  name: string;
  /** The throughput of all the streams together, in bit/s. */
  throughput: number;
  /** The fade in which it or a faster mode works, in dB. It is null if no snr is enough. */
  fadeMargin: number | null;
  /** The percentages of a year in which it or a faster mode works, and in which it is the one in use. */
  availability: number;
  share: number;
  isLowerBound: boolean;
  /** What one port sends in it, and what an element then receives without rain, in dBm. They are null if the scenario fixes the snr. */
  power: number | null;
  receivedLevel: number | null;
}

/** Under fading it is the mean capacity that must be enough, and no back end has a search of its own for that. */
export async function searchedMargin(
  quantities: Quantities,
  throughput: number,
  request: RowRequest,
  evaluate: Evaluate,
): Promise<number> {
  const wanted = throughput / quantities.valueOf('bandwidth');
  const power = isFading(request) ? request.snr[0] / fromDb(quantities.valueOf('snr')) || 1 : 1;
  // A modem can carry exactly its limit, which rounding must not deny.
  const carries = async (db: number): Promise<boolean> =>
    (await capacityOf(evaluate, { ...request, snr: Float64Array.of(power * fromDb(db)) })) >=
    wanted * (request.modem ? 1 - 1e-6 : 1);
  let enough = 0;
  while (enough <= SNR_RANGE_DB.most && !(await carries(enough))) enough += 20;
  if (enough > SNR_RANGE_DB.most) return -Infinity;
  const snr = await bisect(enough, enough > 0 ? enough - 20 : SNR_RANGE_DB.least, 28, carries);
  return quantities.valueOf(clearSnr(quantities)) - snr;
}

function statusOf(fadeMargin: number, { rain, multipath }: Requirement['downtime']): Requirement['status'] {
  const [longest, shortest] = RAIN_RANGE.availability.map(outageMinutes);
  if (fadeMargin === -Infinity) return 'unreachable';
  if (rain === undefined) return multipath === undefined ? 'no-rain' : 'within-range';
  return rain > longest ? 'below-range' : rain <= shortest ? 'above-range' : 'within-range';
}

const isHeldAt = (quantities: Quantities, margin: Node): boolean =>
  hasRain(quantities.scenario) && quantities.valueOf(isRainHeld(quantities, margin)) === 1;

export function requirementOf(quantities: Quantities, throughput: number, fadeMargin: number): Requirement {
  const margin = quantities.graph.constant(fadeMargin);
  const downtime = {
    ...(quantities.valueOf('rain_rate') > 0 && { rain: quantities.valueOf(rainDowntime(quantities, margin)) }),
    ...(hasMultipath(quantities.scenario) && { multipath: quantities.valueOf(multipathDowntime(quantities, margin)) }),
  };
  const status = statusOf(fadeMargin, downtime);
  const achievedAvailability = quantities.valueOf(availabilityAt(quantities, margin));
  const snr = quantities.valueOf(clearSnr(quantities)) - fadeMargin;
  const reached = (x: number): number | null => (status === 'unreachable' ? null : x);
  const vouched = (x: number): number | null => (status === 'within-range' ? x : null);
  return {
    throughput,
    snr: reached(snr),
    fadeMargin: reached(fadeMargin),
    marginInRain: reached(quantities.valueOf('snr') - snr),
    availability: vouched(achievedAvailability),
    outageMinutes: vouched(outageMinutes(achievedAvailability)),
    status,
    downtime,
    achievedAvailability,
    isLowerBound: isHeldAt(quantities, margin),
  };
}

/** Reports on each of a radio's modes, the slowest first. `raysDb` is what the beams and the ground do to the level. */
export function modeReports(quantities: Quantities, computed: Table, raysDb: number): ModeReport[] {
  const { scenario, graph, margins, radioModes } = quantities;
  const { modes } = scenario.radios!.all[quantities.valueOf(radioModes.index)];
  const own = margins.modeMargins.slice(0, modes.length).map((node) => graph.constant(computed.values(node)[0]));
  const availabilities = own.map((margin) => quantities.valueOf(availabilityAt(quantities, margin)));
  const levelsIn = (mode: number): Pick<ModeReport, 'power' | 'receivedLevel'> => {
    if (scenario.given.has('snr')) return { power: null, receivedLevel: null };
    const { portPower, received } = levelsOf(quantities, radioModes.of(mode, 'power'));
    return { power: quantities.valueOf(portPower), receivedLevel: quantities.valueOf(received) + raysDb };
  };
  return modes.map(({ name }, mode) => ({
    name,
    throughput: quantities.valueOf(margins.rateOf(mode)),
    fadeMargin: own[mode].value === -Infinity ? null : own[mode].value!,
    availability: availabilities[mode],
    share: availabilities[mode] - (availabilities[mode + 1] ?? 0),
    isLowerBound: isHeldAt(quantities, own[mode]),
    ...levelsIn(mode),
  }));
}
