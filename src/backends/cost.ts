// A rough model of CPU time. It reads no clock, so every machine cuts a sweep into the same batches. It may be tuned.
import { rxPorts, txPorts } from '../model/geometry.js';
import {
  type BackendRequest,
  rowCount,
  channelCount,
  hasReceivers,
  isLinear,
  isFading,
  trialCount,
} from './request.js';

/** Seconds of one core for one trial of one row, when `sharing` rows share the channel's decomposition. */
export function trialSeconds(rx: number, tx: number, fading: boolean, sharing: number): number {
  const order = Math.min(rx, tx);
  const length = Math.max(rx, tx);
  const decomposition = order * length <= 4 ? 1 : order * length * (0.8 + 0.1 * order);
  return (
    1e-9 * (fading ? decomposition / sharing + 0.4 * order : (6 * decomposition + 40 * order * length) / sharing + 30)
  );
}

/** Seconds of one core for a row's exact statistics. `hasTails` is whether it has outages or rates. */
export function exactSeconds(streams: number, hasTails: boolean, sharing: number): number {
  const [channel, row] = hasTails ? [40, 6] : [10, 0.05];
  return 1e-6 * streams ** 2 * (channel / sharing + row);
}

/** Seconds of one core for one trial of one row, in a request where every row has a linear receiver or none has. */
export function rowSeconds(request: BackendRequest): number {
  const rx = rxPorts(request.shape);
  const tx = txPorts(request.shape);
  const sharing = rowCount(request) / channelCount(request);
  if (request.kind === 'requiredSnr') return demandSeconds(rx, tx, request.targets.length, sharing);
  if (request.kind === 'exact')
    return exactSeconds(Math.min(rx, tx), request.outages.length + request.rates.length > 0, sharing);
  const sharesNothing = hasReceivers(request) && isLinear(request.scheme[0]);
  return trialSeconds(rx, tx, isFading(request), sharesNothing ? 1 : sharing);
}

export const requestSeconds = (request: BackendRequest): number =>
  rowCount(request) * trialCount(request) * rowSeconds(request);

/** Seconds of one core for a row's required snrs, whose channel is decomposed on its own. */
export const demandSeconds = (rx: number, tx: number, targets: number, sharing: number): number =>
  1e-9 * ((5 * tx * tx * (rx + tx) + 300 * targets) / sharing + 30 * targets);

/** Seconds of one core that beams and the ground add to one channel. */
export const raySeconds = (rx: number, tx: number): number => 8e-8 * rx * tx;

/** Seconds of one core to draw one trial's W. Channels share it, so it counts only where they are few. */
export const drawSeconds = (rx: number, tx: number): number => 6e-9 * rx * tx;
