// A block's attempt on its way from the driver. It passes through the main thread, whose time for it goes by its bytes.
import { emptyResult, type FadingResult } from '../result.js';
import { type DeviceAttempt, type DeviceBlock, type SentAttempt } from './protocol.js';

export function toWire({ result, ...rest }: DeviceAttempt): SentAttempt {
  const { mean, squares, below, eigenvalues, dof, trialCapacities, trialEigenvalues, min, max, orderStatistics } =
    result;
  return {
    ...rest,
    whole: { mean, squares, below, eigenvalues, dof, trialCapacities, trialEigenvalues },
    singles: {
      min: new Float32Array(min),
      max: new Float32Array(max),
      orderStatistics: new Float32Array(orderStatistics),
    },
  };
}

export function fromWire({ request, trials }: DeviceBlock, { whole, singles, ...rest }: SentAttempt): DeviceAttempt {
  const result: FadingResult = { ...emptyResult({ ...request, trials, keepTrials: false }, 'gpu'), ...whole };
  for (const name of ['min', 'max', 'orderStatistics'] as const) result[name].set(singles[name]);
  result.count.fill(trials.count);
  for (const [row, unsafe] of rest.doubtful) result.count[row] -= unsafe.length;
  return { ...rest, result };
}
