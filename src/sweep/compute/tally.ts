// Running totals of a sweep. They are plain data, so that a journal can hold them.
import { type BackendName, BACKEND_NAMES } from '../../backends/result.js';
import { grouped } from '../../base/wording.js';

/** The trials that each back end computed. */
export type Evaluated = Record<BackendName, number>;

export const noTrials = (): Evaluated => ({ gpu: 0, cpu: 0, reference: 0 });

export interface Dropped {
  overlap: number;
  where: number;
  /** The points with an element at or below the ground. It is absent if there are none. */
  ground?: number;
  /** The points whose ends a curved ground hides from each other. It is absent if there are none. */
  horizon?: number;
  /** The points outside an antenna's band, or at a bandwidth that the radio lacks. It is absent if there are none. */
  band?: number;
  /** The points of the cases that were set aside. It is absent if there are none. */
  setAside?: number;
}

/** How to say each reason, after "dropped". */
export const DROPPED_FOR: Record<keyof Dropped, string> = {
  setAside: 'with the cases that are set aside',
  band: 'outside the band of an antenna or a radio',
  overlap: 'for overlapping dishes',
  horizon: 'past the horizon',
  ground: 'for an element under the ground',
  where: 'by where',
};

const REASONS = Object.keys(DROPPED_FOR) as (keyof Dropped)[];

export function addDropped(a: Dropped, b: Dropped, weight = 1): Dropped {
  const sums = REASONS.map((reason) => [reason, (a[reason] ?? 0) + weight * (b[reason] ?? 0)] as const);
  return { overlap: 0, where: 0, ...Object.fromEntries(sums.filter(([, count]) => count > 0)) };
}

export const totalDropped = (dropped: Dropped): number =>
  REASONS.reduce((sum, reason) => sum + (dropped[reason] ?? 0), 0);

/** A hop that has no row in an answer. */
export interface UnservedHop {
  /** Its label, and its place among the cases, from 0. */
  case: string;
  index: number;
  cause: string;
  /** The point of the design that came nearest, if any could be computed. */
  point?: number;
}

/** What the chosen rows do not tell by themselves. */
export interface Review {
  /** The hops that no design serves. Those that are set aside are the scenario's to tell. */
  unserved: UnservedHop[];
  /** For each tested column, its worst over a design's conditions, by the point of that design's row. JSON has no infinity, so it is text. */
  worst: Record<string, Record<number, string>>;
}

/** The rows that came from an earlier result, and what computed that. */
export interface Reused {
  file: string;
  rows: number;
  backend: string;
  device: string;
}

const joinedOnce = (a: string, b: string, separator: string): string =>
  distinct([a, b].flatMap((text) => text.split(separator)).filter(Boolean)).join(separator);

function addReused(a?: Reused, b?: Reused): Reused | undefined {
  if (!a || !b) return a ?? b;
  return {
    file: joinedOnce(a.file, b.file, ', '),
    rows: a.rows + b.rows,
    backend: joinedOnce(a.backend, b.backend, '+'),
    device: joinedOnce(a.device, b.device, '; '),
  };
}

export const describeReuse = ({ rows, file, backend }: Reused): string =>
  `${grouped(rows)} row${rows === 1 ? '' : 's'} of ${file}${rows > 0 ? `, computed on ${backend}` : ''}`;

/** The trials that one device computed. */
export interface DeviceTrials {
  backend: BackendName;
  name: string;
  trials: number;
}

/** A cluster can have many kinds of device, and the file's header has room for only so many letters of their names. */
const MAX_NAME_LETTERS = 2000;

/** Devices of one name count as one. The cards come first. */
function addDevices(all: DeviceTrials[]): DeviceTrials[] {
  const sums = new Map<string, DeviceTrials>();
  let letters = 0;
  for (const { backend, name, trials } of all) {
    const isKnown = sums.has(backend + name);
    if (!isKnown) letters += name.length + 20;
    const own = isKnown || letters <= MAX_NAME_LETTERS ? name : 'others';
    sums.set(backend + own, { backend, name: own, trials: trials + (sums.get(backend + own)?.trials ?? 0) });
  }
  const rank = ({ backend }: DeviceTrials): number => BACKEND_NAMES.indexOf(backend);
  return [...sums.values()].sort((a, b) => rank(a) - rank(b) || Number(a.name > b.name) - Number(a.name < b.name));
}

export const namesOf = (devices: DeviceTrials[]): string[] => devices.map(({ name }) => name);

export interface Tally {
  points: number;
  /** Under `keep`: the rows in the file. */
  kept?: number;
  /** The rows that took all their trials without meeting `precision`, if any did. */
  capped?: number;
  /** The warnings that only the kept rows could give. */
  findings?: string[];
  /** The findings that count the rows whose rain law is extrapolated. A selection counts its own rows instead. */
  extrapolations?: string[];
  review?: Review;
  dropped: Dropped;
  /** The rows that were reused are not among these. */
  evaluated: Evaluated;
  reused?: Reused;
  /** Wall-clock time, summed over the runs and shards that took part. */
  elapsed: number;
  /** The devices that computed anything. */
  devices: DeviceTrials[];
  notes: string[];
  /** The run was on cards alone until they failed, and the CPU took over. */
  leftGpu?: boolean;
}

export const emptyTally = (): Tally => ({
  points: 0,
  dropped: { overlap: 0, where: 0 },
  evaluated: noTrials(),
  elapsed: 0,
  devices: [],
  notes: [],
});

/** The file's header has room for only so many. */
const distinct = (texts: string[]): string[] => [...new Set(texts.map((text) => text.slice(0, 240)))].slice(0, 6);

export const addEvaluated = (a: Evaluated, b: Evaluated): Evaluated =>
  Object.fromEntries(BACKEND_NAMES.map((name) => [name, a[name] + b[name]])) as Evaluated;

export function addTallies(a: Tally, b: Tally): Tally {
  return {
    points: a.points + b.points,
    kept: b.kept ?? a.kept,
    capped: (a.capped ?? 0) + (b.capped ?? 0) || undefined,
    findings: b.findings ?? a.findings,
    extrapolations: b.extrapolations ?? a.extrapolations,
    review: b.review ?? a.review,
    dropped: addDropped(a.dropped, b.dropped),
    evaluated: addEvaluated(a.evaluated, b.evaluated),
    reused: addReused(a.reused, b.reused),
    elapsed: a.elapsed + b.elapsed,
    devices: addDevices([...a.devices, ...b.devices]),
    notes: distinct([...a.notes, ...b.notes]),
    leftGpu: a.leftGpu || b.leftGpu || undefined,
  };
}

export const backendsOf = (evaluated: Evaluated): BackendName[] => BACKEND_NAMES.filter((name) => evaluated[name] > 0);

export const totalTrials = ({ gpu, cpu, reference }: Evaluated): number => gpu + cpu + reference;

/** What really computed the rows, such as `gpu+cpu`, and on what. */
export function computersOf({ evaluated, devices, reused }: Tally): { backend: string; device: string } {
  const earlier = reused?.rows ? reused : undefined;
  const device = namesOf(devices).join('; ');
  const hasComputed = (name: BackendName): boolean => evaluated[name] > 0 || Boolean(earlier?.backend.includes(name));
  return {
    backend: BACKEND_NAMES.filter(hasComputed).join('+'),
    device: earlier ? joinedOnce(device, earlier.device, '; ') : device,
  };
}

export const describeTrials = (evaluated: Evaluated): string =>
  backendsOf(evaluated)
    .map((name) => `${grouped(evaluated[name])} on ${name}`)
    .join(', ') || 'none';

export function describeDropped(dropped: Dropped): string {
  const reasons = REASONS.filter((reason) => dropped[reason]).map(
    (reason) => `${grouped(dropped[reason]!)} dropped ${DROPPED_FOR[reason]}`,
  );
  return reasons.length > 0 ? ` (${reasons.join(', ')})` : '';
}
