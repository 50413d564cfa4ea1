// An axis of the sweep as an axis of a chart: its scale, its labels and its side.
import { type PageAxis, type PageValue } from '../content.js';
import { labelOf, scaleOf, type Slices } from '../slices.js';

const LONGEST_LABEL = 24;

const isNumeric = ({ length, values }: PageAxis): boolean => length > 3 && values.every((x) => typeof x === 'number');

/** Values in geometric progression are drawn on a log scale. */
function isGeometric({ values }: PageAxis): boolean {
  const x = values as number[];
  const decades = Math.abs(Math.log10(x[x.length - 1] / x[0]));
  return decades >= 1 && Math.abs(Math.log10(x[1] / x[0])) * (x.length - 1) < 1.5 * decades;
}

/** A long label loses its middle, and gains a number if it would then read as another does. */
export function shortened(labels: string[]): string[] {
  const half = LONGEST_LABEL / 2;
  const short = labels.map((text) =>
    text.length > LONGEST_LABEL ? `${text.slice(0, half)}…${text.slice(1 - half)}` : text,
  );
  const isShared = new Set(short).size < short.length;
  return isShared ? short.map((text, i) => `${i + 1}. ${text}`) : short;
}

export const labelsOf = (axis: PageAxis): string[] => shortened(axis.values.map((_, i) => labelOf(axis, i)));

/** An axis of the sweep as one of a chart: its encoding, and where each row lies on it. */
export function channelOf(
  { data, indices }: Slices,
  a: number,
  field: string,
): { encoding: object; at(row: number): PageValue } {
  const axis = data.axes[a];
  if (!isNumeric(axis)) {
    const labels = labelsOf(axis);
    const isCase = axis.name === 'case';
    const encoding = {
      field,
      type: 'ordinal',
      title: isCase ? null : axis.name,
      scale: { domain: labels },
      axis: { labelAngle: 0, labelOverlap: !isCase, labelLimit: 200 },
    };
    return { encoding, at: (row) => labels[indices[a][row]] };
  }
  const { title, size } = scaleOf(axis, axis.values);
  const isWhole = size === 1 && axis.values.every(Number.isInteger);
  const scale = { nice: false, padding: 8, ...(isGeometric(axis) ? { type: 'log' } : { zero: false }) };
  return {
    encoding: { field, type: 'quantitative', title, scale, axis: isWhole ? { tickMinStep: 1 } : {} },
    at: (row) => (axis.values[indices[a][row]] as number) / size,
  };
}

/** The names of cases are long, and each one matters, so they go down the side. */
export function placed(across: PageAxis, along: object, measured: object): { height?: number; encoding: object } {
  return across.name === 'case'
    ? { height: 20 * across.values.length, encoding: { y: along, x: measured } }
    : { encoding: { x: along, y: measured } };
}
