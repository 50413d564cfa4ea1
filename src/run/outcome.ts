// What a finished run tells its caller, and where it writes by default.
import { join } from 'node:path';
import { type Traffic } from '../backends/gpu/protocol.js';
import { type Scenario } from '../scenario/scenario.js';
import { type Row } from '../store/row.js';
import { unservedIn } from '../store/unserved.js';
import { closingWarnings } from '../sweep/checks/warnings.js';
import {
  computersOf,
  type DeviceTrials,
  type Dropped,
  type Evaluated,
  noTrials,
  type Reused,
  type Tally,
  totalDropped,
  type UnservedHop,
} from '../sweep/compute/tally.js';
import { type Shard } from '../sweep/plan/plan.js';

export interface RunResult {
  name: string;
  out: string;
  trialsOut?: string;
  /** The file already held this scenario, and nothing was computed. */
  upToDate: boolean;
  points: number;
  /** Under `keep`: how many of them are rows of the file. */
  kept?: number;
  /** Under `precision`: the rows that took all their trials without meeting it. */
  capped?: number;
  dropped: number;
  droppedBy: Dropped;
  /** The points that an earlier, stopped run had finished. */
  resumed: number;
  seconds: number;
  /** The trials that each back end computed in this call. */
  evaluated: Evaluated;
  /** With `reuse`: the rows that came from the earlier result. */
  reused?: Reused;
  /** What computed the file's rows, such as `cpu` or `gpu+cpu`. */
  backend: string;
  device: string;
  /** Each device with the trials that it computed for the file, in this call or before. */
  devices: DeviceTrials[];
  /** Input that is legal, but is probably not what was meant. */
  warnings: string[];
  /** The hops that have no row, if there are any: those that were set aside, and those that `keep` found no design for. */
  unserved?: UnservedHop[];
  /** The row of highest capacity, and among equals the smallest. */
  best?: Row;
  /** What passed between the host and the GPUs, if any was used. */
  traffic?: Traffic;
}

/** A scenario's name is text, never a path. */
export const fileStem = ({ name }: Scenario): string =>
  name
    .replace(/[^\p{L}\p{N} _.,+=@()-]+/gu, '_')
    .replace(/^[. -]+/, '')
    .slice(0, 60) || 'scenario';

export const defaultOut = (scenario: Scenario, shard?: Shard): string =>
  join('results', `${fileStem(scenario)}${shard ? `.shard-${shard.index}-of-${shard.count}` : ''}.arrow`);

export function resultOf(scenario: Scenario, out: string, tally: Tally, rest: Partial<RunResult>): RunResult {
  const { points, dropped } = tally;
  const unserved = unservedIn(scenario, tally.review);
  const counts = {
    points,
    ...(scenario.keep && { kept: tally.kept ?? 0 }),
    ...(scenario.precision && { capped: tally.capped ?? 0 }),
    dropped: totalDropped(dropped),
    droppedBy: dropped,
    resumed: 0,
    ...(unserved.length > 0 && { unserved }),
    ...(tally.reused && { reused: tally.reused }),
  };
  return {
    name: scenario.name,
    out,
    upToDate: false,
    ...counts,
    seconds: 0,
    evaluated: noTrials(),
    ...computersOf(tally),
    devices: tally.devices,
    ...rest,
    warnings: [...(rest.warnings ?? []), ...closingWarnings(tally)],
  };
}
