// The words and figures of a second look's warnings.
import { formatValue } from '../../base/format.js';
import { formatterOf } from '../../scenario/keys/decibels.js';
import { dimensionOf } from '../../scenario/keys/parameters.js';
import { rankingsOf } from '../../scenario/keys/settings.js';
import { type Row } from '../../store/row.js';
import { type Quantities } from '../../sweep/quantities/quantities.js';
import { summaryColumns } from '../../sweep/rows/columns.js';
import { type Query } from '../query.js';

/** A ranking may be this much worse than was said, as a share. */
export const TOLERANCE = 0.01;

/** What a look has found. */
export interface Doubt {
  /** The key that its warning starts with. */
  key: string;
  /** It goes on from a design's name. */
  finding: string;
  remedy: string;
}

/** A file's header has room for only so much of a user's text. */
export const shortened = (text: string): string => (text.length > 200 ? `${text.slice(0, 199)}…` : text);

export const rankingName = ({ keep }: Query): string => shortened(rankingsOf(keep)[0]);

export const whereText = ({ keep: { where = [] } }: Query): string => shortened(where.join(' and '));

/** A score as the value of the ranking, with its unit. */
export function rankingText(query: Query, score: number): string {
  const name = rankingName(query);
  const unit = summaryColumns(query.quantities.scenario).find((column) => column.name === name)?.unit;
  return formatValue(query.keep.ascending ? -score : score, unit ?? dimensionOf(name)?.base ?? '', 4);
}

const unitOf = ({ scenario }: Quantities, key: string): string => scenario.given.get(key)!.parameter.dimension.base;

export const valueText = (quantities: Quantities, key: string, value: Row[string]): string =>
  `${key} ${formatterOf(quantities.scenario, key, unitOf(quantities, key))(value)}`;

/** The greatest of 1, 2 or 5 times a power of ten that is within this width. */
export function stepText(quantities: Quantities, key: string, width: number): string {
  const power = 10 ** Math.floor(Math.log10(width));
  const step = [5, 2, 1].find((digit) => digit * power <= width * (1 + 1e-9)) ?? 1;
  return formatValue(step * power, unitOf(quantities, key));
}
