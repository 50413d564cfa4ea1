// A rough model of CPU time. It sizes batches, tasks and shards and feeds the progress bar, and no result depends on it.

/** Seconds of one core for one trial of one row, when `sharing` rows share the channel's decomposition. */
export function trialSeconds(rx: number, tx: number, fading: boolean, sharing: number): number {
  const [order, length] = [Math.min(rx, tx), Math.max(rx, tx)];
  const decomposition = order * length <= 4 ? 1 : order * length * (0.8 + 0.1 * order);
  return (
    1e-9 * (fading ? decomposition / sharing + 0.4 * order : (6 * decomposition + 40 * order * length) / sharing + 30)
  );
}
