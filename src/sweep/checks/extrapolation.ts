// Where a row's availability rests on the rain law outside its range.
import { sumOf } from '../../base/arrays.js';
import { grouped } from '../../base/wording.js';
import { type Node } from '../../graph/node.js';
import { outageMinutes, RAIN_RANGE } from '../../model/propagation/rain.js';
import { marginColumns } from '../../scenario/lookup.js';
import { isRainHeld, rains } from '../quantities/downtime.js';
import { type Quantities } from '../quantities/quantities.js';
import { type Rows } from '../rows/columns.js';
import { tableOf } from '../rows/table.js';

export interface Reach {
  /** For each row, 1 if its rain downtime lies on that side of the law's range. */
  rare: Float64Array;
  common: Float64Array;
  /** 1 if it is held at the law's turning point, so that the availability is at least what the row says. */
  held: Float64Array;
}

/** Where each row stands to the rain law's range, or undefined if the rows have no rain downtime. */
export function reachOf(quantities: Quantities, rows: Rows): Reach | undefined {
  if (!marginColumns(quantities.scenario).includes('rain_downtime')) return undefined;
  const table = tableOf(quantities, rows);
  const margin = quantities.own('fade_margin');
  const downtime = quantities.own('rain_downtime');
  const [longest, shortest] = RAIN_RANGE.availability.map(outageMinutes);
  const where = (test: Node): Float64Array =>
    table.values(quantities.graph.all([rains(quantities), margin.apply('>', 0), test]));
  return {
    rare: where(downtime.apply('<', shortest)),
    common: where(downtime.apply('>', longest)),
    held: table.values(isRainHeld(quantities, margin)),
  };
}

/** Warns of the extrapolations among rows that the user is shown. */
export function extrapolationWarnings(quantities: Quantities, rows: Rows): string[] {
  const reach = reachOf(quantities, rows);
  if (!reach) return [];
  const [least, most] = RAIN_RANGE.availability;
  const among = (flags: Float64Array): string =>
    rows.length === 1 ? '' : `in ${grouped(sumOf(flags))} of these ${grouped(rows.length)} rows `;
  const held = sumOf(reach.held) > 0 ? ', and is held at its turning point where it says "at least"' : '';
  const sides = [
    { flags: reach.rare, text: `past ${most}% of a year${held}` },
    { flags: reach.common, text: `below ${least}% of a year` },
  ];
  return sides
    .filter(({ flags }) => sumOf(flags) > 0)
    .map(({ flags, text }) => `rain_downtime: ${among(flags)}the rain law of ITU-R P.530 is extrapolated ${text}`);
}
