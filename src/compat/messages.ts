// Earlier releases told some things only by the words of a message. Those words are in their files for good, so here alone it is
// safe to read them.
import { type BackendName } from '../backends/result.js';
import { backendsOf, type DeviceTrials, type Evaluated, type Tally } from '../sweep/compute/tally.js';

/** The warning that counts the points in the near field, in a file from before 0.3. */
export const nearFieldIn = (warnings: string[]): string | undefined =>
  warnings.find((text) => text.includes('near field'));

/** The warnings that count rows with an extrapolated rain law, in a file from before 0.4. */
export const extrapolationsIn = (findings: string[] = []): string[] =>
  findings.filter((text) => text.startsWith('rain_downtime:'));

/** Whether a run had to leave its GPU, by a journal from before 0.3. */
export const saysGpuWasLeft = (notes: string[]): boolean => notes.some((text) => text.includes('going on with'));

/** The devices of a file or a journal from before 0.4, which has only their names. Those of one back end stand together. */
export function devicesIn(names: string[], evaluated: Evaluated): DeviceTrials[] {
  const backendOf = (name: string): BackendName =>
    name.startsWith('float64 ') ? 'reference' : / SIMD threads?$/.test(name) ? 'cpu' : 'gpu';
  return backendsOf(evaluated).map((backend) => ({
    backend,
    name: names.filter((name) => backendOf(name) === backend).join('; '),
    trials: evaluated[backend],
  }));
}

/** A journal's tally in today's form. */
export function withDeviceTrials(tally: Tally): Tally {
  const devices: unknown[] = tally.devices;
  return devices.every((name) => typeof name === 'string')
    ? { ...tally, devices: devicesIn(devices, tally.evaluated) }
    : tally;
}

/** The reasons for which a column still gives way, as it did before 0.4. */
const CLASHES =
  /" gives [\w ]+$|is not a unit of \w+$|the scenario varies|take the place of (snr_gap|stream_limit)|takes the place of|fixed snr|replaces the link budget|steady channel|gain follows from|height of both ends/;

/** Whether a run from before 0.4 left out a column of its cases for a fault of some of them. */
export const saysColumnWasDropped = (warnings: string[]): boolean =>
  warnings.some((text) => /the column ".*" is ignored: /.test(text) && !CLASHES.test(text));
