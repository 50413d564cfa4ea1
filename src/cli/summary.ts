// What is printed when a result file is finished.
import { type RunResult } from '../run/outcome.js';
import { formatValue } from '../scenario/format.js';
import { grouped } from '../scenario/wording.js';
import { type Dropped } from '../sweep/survey.js';
import { describeTrials } from '../sweep/tally.js';
import { describePoint } from './print.js';
import { formatDuration } from './progress.js';

export function describeDropped({ overlap, where }: Dropped): string {
  const reasons = [
    overlap > 0 && `${grouped(overlap)} dropped for overlapping dishes`,
    where > 0 && `${grouped(where)} dropped by where`,
  ].filter(Boolean);
  return reasons.length > 0 ? ` (${reasons.join(', ')})` : '';
}

export function summaryOf({
  out,
  trialsOut,
  upToDate,
  points,
  droppedBy,
  seconds,
  evaluated,
  backend,
  device,
  best,
}: RunResult): string {
  if (upToDate) return `${out} is up to date (computed on ${backend || 'nothing'}). Add --force to compute it again`;
  return [
    `${grouped(points)} point${points === 1 ? '' : 's'}${describeDropped(droppedBy)} in ${formatDuration(seconds)}`,
    `Trials  ${describeTrials(evaluated)}${device && ` (${device})`}`,
    best && `Best    ${formatValue(best.capacity, 'bit/s/Hz')}${describePoint(best).replace(/^./, ' at $&')}`,
    out !== '-' && `Wrote   ${[out, trialsOut].filter(Boolean).join(' and ')}`,
  ]
    .filter(Boolean)
    .join('\n');
}
