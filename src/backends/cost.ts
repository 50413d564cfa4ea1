// A rough model of CPU time. It reads no clock, so every machine cuts a sweep alike.
import { rxPorts, txPorts } from '../model/geometry.js';
import { isLinear, type Job } from './backend.js';

/** Seconds of one core for one trial of one row, when `sharing` rows share the channel's decomposition. Shards are cut by it. */
export function trialSeconds(rx: number, tx: number, fading: boolean, sharing: number): number {
  const order = Math.min(rx, tx);
  const length = Math.max(rx, tx);
  const decomposition = order * length <= 4 ? 1 : order * length * (0.8 + 0.1 * order);
  return (
    1e-9 * (fading ? decomposition / sharing + 0.4 * order : (6 * decomposition + 40 * order * length) / sharing + 30)
  );
}

/** The same for a job in which every row has a linear receiver, or none has. */
export function rowSeconds({ shape, fading, scheme, snr, kFactor, demands }: Job): number {
  if (demands)
    return demandSeconds(rxPorts(shape), txPorts(shape), demands.targets.length, snr.length / kFactor.length);
  const sharing = isLinear(scheme[0]) ? 1 : snr.length / kFactor.length;
  return trialSeconds(rxPorts(shape), txPorts(shape), fading, sharing);
}

/** For a row's required snrs, which are found one channel at a time. */
export const demandSeconds = (rx: number, tx: number, targets: number, sharing: number): number =>
  1e-9 * ((5 * tx * tx * (rx + tx) + 300 * targets) / sharing + 30 * targets);

/** What beams and the ground add to one channel. Under fading its rays are traced one at a time, and else in lanes. */
export const raySeconds = (rx: number, tx: number, fading: boolean): number => (fading ? 6e-7 : 8e-8) * rx * tx;

/** Seconds of one core to draw one trial's W. Channels share it, so it counts only where they are few. */
export const drawSeconds = (rx: number, tx: number): number => 6e-9 * rx * tx;
