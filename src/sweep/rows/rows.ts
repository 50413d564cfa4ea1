// Taking rows out of a batch, and joining batches. What comes back has memory of its own.
import { type Rows } from './columns.js';

function picked(values: ArrayLike<number>, indices: ArrayLike<number>): Float64Array {
  const out = new Float64Array(indices.length);
  for (let i = 0; i < out.length; i++) out[i] = values[indices[i]];
  return out;
}

/** The given rows, in the given order. */
export function takeRows({ values, offsets }: Rows, indices: ArrayLike<number>): Rows {
  const taken: Rows = { length: indices.length, values: {} };
  for (const [name, column] of Object.entries(values))
    if (name !== 'eigenvalues') taken.values[name] = picked(column, indices);
  if (!offsets) return taken;
  const ends = new Int32Array(indices.length + 1);
  const sources: number[] = [];
  for (let i = 0; i < indices.length; ends[++i] = sources.length)
    for (let at = offsets[indices[i]]; at < offsets[indices[i] + 1]; at++) sources.push(at);
  return { ...taken, values: { ...taken.values, eigenvalues: picked(values.eigenvalues, sources) }, offsets: ends };
}

export function joinRows(all: Rows[]): Rows {
  const pieces = all.filter(({ length }) => length > 0);
  if (pieces.length < 2) return pieces[0] ?? { length: 0, values: {} };
  const joined: Rows = { length: pieces.reduce((sum, { length }) => sum + length, 0), values: {} };
  for (const name of Object.keys(pieces[0].values)) {
    const column = (joined.values[name] = new Float64Array(
      pieces.reduce((sum, { values }) => sum + values[name].length, 0),
    ));
    pieces.reduce((at, { values }) => (column.set(values[name], at), at + values[name].length), 0);
  }
  if (!pieces[0].offsets) return joined;
  const ends = (joined.offsets = new Int32Array(joined.length + 1));
  let row = 0;
  for (const { length, offsets } of pieces)
    for (let i = 0; i < length; i++, row++) ends[row + 1] = ends[row] + offsets![i + 1] - offsets![i];
  return joined;
}

/** Each row's eigenvalue with this index, or NaN if it has fewer. */
export function eigenvaluesAt({ length, values, offsets }: Rows, index: number): Float64Array {
  return new Float64Array(length).map((_, row) =>
    offsets![row] + index < offsets![row + 1] ? values.eigenvalues[offsets![row] + index] : NaN,
  );
}
