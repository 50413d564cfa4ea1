// The trials that the GPU could not vouch for are computed by a more precise back end, and added to their rows.
import { type Recomputed } from '../cpu/compute/single-trials.js';
import { selectRows } from '../split.js';
import { countBelow } from '../statistics/counts.js';
import { addTrials } from '../statistics/moments.js';
import { mergeWindow, windowOf, valueAt } from '../statistics/windows.js';
import { type Helpers } from './audit.js';
import { type DeviceBlock, type DeviceAttempt } from './protocol.js';

/** `indices` are those of the trials in the block. */
function addToRow(
  block: DeviceBlock,
  attempt: DeviceAttempt,
  row: number,
  indices: number[],
  recomputed: Recomputed,
): void {
  const { request, trials, order } = block;
  const { result, windows } = attempt;
  const { capacities, onReference } = recomputed;
  addTrials(result, row, capacities);
  countBelow(result.below, row, request.rates, capacities);
  result.onCpu[row] = indices.length - onReference;
  result.onReference[row] = onReference;
  if (request.keepTrials)
    indices.forEach((index, i) => (result.trialCapacities[row * trials.count + index] = capacities[i]));
  windows[row].forEach((window, i) => {
    mergeWindow(window, windowOf([window.low, window.high], capacities, 0));
    if (order.kind === 'values')
      result.orderStatistics[row * request.ranks.length + i] = valueAt(window, request.ranks[i]);
  });
}

export async function recomputeDoubtful(block: DeviceBlock, attempt: DeviceAttempt, helpers: Helpers): Promise<void> {
  const rows = [...attempt.doubtful.keys()].sort((a, b) => a - b);
  if (rows.length === 0) return;
  const indices = rows.map((row) => attempt.doubtful.get(row)!);
  const trials = indices.map((own) => own.map((index) => block.trials.first + index));
  const recomputed = await helpers.recompute({ request: selectRows(block.request, rows), trials });
  rows.forEach((row, i) => addToRow(block, attempt, row, indices[i], recomputed[i]));
}
