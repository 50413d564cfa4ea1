// A few points with very many trials would leave most of a card idle. So a long block is cut into segments, which go through the
// kernels side by side as rows of their own.
import { times } from '../../../../kernels/language/builder.js';
import { mergeBlock } from '../../blocks.js';
import { rowCount } from '../../request.js';
import { repeated, takeResult, unionOfRows } from '../../split.js';
import { mergeWindow } from '../../statistics/windows.js';
import { type DeviceAttempt, type DeviceBlock } from '../protocol.js';
import { emptyAttempt } from './statistics.js';

/** A block as the kernels take it. */
export interface SegmentedBlock extends DeviceBlock {
  /** For each row, how far its trials start after the block's first. */
  starts?: number[];
}

/** The block has given windows, and a whole number of segments of `length` trials. */
export function segmented(block: DeviceBlock, length: number): SegmentedBlock {
  const { request, trials, order, auditedTrial } = block;
  const segments = times(trials.count / length, (i) => i * length);
  return {
    ...block,
    request: repeated(request, segments.length),
    trials: { ...trials, count: length },
    order: order.kind === 'windows' ? { ...order, ends: segments.flatMap(() => order.ends) } : order,
    auditedTrial: auditedTrial % length,
    starts: segments.flatMap((start) => times(rowCount(request), () => start)),
  };
}

/** The attempt of the block, from that of its segments. */
export function joinSegments(block: DeviceBlock, length: number, parts: DeviceAttempt): DeviceAttempt {
  const rows = rowCount(block.request);
  const { count } = block.trials;
  const whole = emptyAttempt(block);
  for (let start = 0, first = 0; start < count; start += length, first += rows) {
    const own = times(rows, (row) => first + row);
    mergeBlock(whole.result, takeResult(parts.result, own), start, length, count);
    for (let row = 0; row < rows; row++) {
      const windows = parts.windows[first + row] ?? [];
      if (whole.windows[row]) whole.windows[row].forEach((window, i) => windows[i] && mergeWindow(window, windows[i]));
      else whole.windows[row] = windows;
      const doubtful = parts.doubtful.get(first + row)?.map((trial) => start + trial);
      if (doubtful) whole.doubtful.set(row, (whole.doubtful.get(row) ?? []).concat(doubtful));
    }
    if (block.auditedTrial >= start) whole.auditedCapacities = parts.auditedCapacities.slice(first, first + rows);
  }
  whole.deferred = unionOfRows(
    parts.deferred.map((row) => row % rows),
    [],
  );
  return whole;
}
