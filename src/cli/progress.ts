// A bar on a terminal, and a plain line now and then in a log.
import { formatCount } from '../base/format.js';
import { type Progress } from '../sweep/compute/meter.js';

const BAR_WIDTH = 24;

export function formatDuration(seconds: number): string {
  if (seconds < 60) return `${seconds < 10 ? seconds.toFixed(2) : seconds.toFixed(0)} s`;
  const minutes = Math.round(seconds / 60);
  return minutes < 120 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

/** One printer can follow several sweeps in turn. */
export function progressPrinter(): (progress: Progress) => void {
  const { stderr } = process;
  let started = performance.now();
  let shown = stderr.isTTY ? -Infinity : started;
  let first: { fraction: number; time: number } | undefined;
  return ({ fraction, trials }) => {
    const now = performance.now();
    first ??= { fraction, time: now };
    if (fraction === 1) {
      if (stderr.isTTY) stderr.write('\r\x1b[K');
      started = now;
      first = undefined;
      return;
    }
    if (now - shown < (stderr.isTTY ? 100 : Math.min(60_000, Math.max(2000, (now - started) / 4)))) return;
    shown = now;
    const left = (((now - first.time) / 1000) * (1 - fraction)) / (fraction - first.fraction);
    const rate = `${formatCount((1000 * trials) / (now - started))} trials/s`;
    const text = `${(100 * fraction).toFixed(0).padStart(3)}%  ${rate}${Number.isFinite(left) ? `  ${formatDuration(left)} left` : ''}`;
    const bar = '█'.repeat(Math.round(BAR_WIDTH * fraction)).padEnd(BAR_WIDTH, '░');
    stderr.write(
      stderr.isTTY ? `\r\x1b[K${`${bar} ${text}`.slice(0, (stderr.columns || 80) - 1)}` : `${text.trim()}\n`,
    );
  };
}
