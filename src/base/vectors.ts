// Linear algebra on a few long vectors.
import { allocateFresh } from './scratch.js';

export function dotOf(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

export function productOf(a: Float64Array, b: Float64Array, allocate = allocateFresh): Float64Array {
  const out = allocate(a.length);
  for (let i = 0; i < a.length; i++) out[i] = a[i] * b[i];
  return out;
}

export function weightedDot(a: Float64Array, b: Float64Array, weights: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i] * weights[i];
  return sum;
}

export function addMultiple(target: Float64Array, factor: number, x: Float64Array): void {
  for (let i = 0; i < target.length; i++) target[i] += factor * x[i];
}

export function scaleBy(target: Float64Array, factor: number): void {
  for (let i = 0; i < target.length; i++) target[i] *= factor;
}

/** Takes from `target` its part along each of `basis`, as the same one of `duals` measures it. */
export function projectOut(target: Float64Array, basis: Float64Array[], duals: Float64Array[]): void {
  for (let i = 0; i < basis.length; i++) addMultiple(target, -dotOf(target, duals[i]), basis[i]);
}

/** Gram–Schmidt, twice over, since once leaves nearly parallel vectors far from orthogonal. */
export function orthonormalize(vectors: Float64Array[]): void {
  const done: Float64Array[] = [];
  for (const vector of vectors) {
    projectOut(vector, done, done);
    projectOut(vector, done, done);
    scaleBy(vector, 1 / Math.sqrt(dotOf(vector, vector)));
    done.push(vector);
  }
}

/** Combines the vectors so that each gives 1 with its own dual, and 0 with the others. It is Gauss–Jordan with pivoting. */
export function makeDual(vectors: Float64Array[], duals: Float64Array[]): void {
  for (let column = 0; column < duals.length; column++) {
    const entries = vectors.map((vector) => dotOf(vector, duals[column]));
    let pivot = column;
    for (let row = column + 1; row < entries.length; row++)
      if (Math.abs(entries[row]) > Math.abs(entries[pivot])) pivot = row;
    const own = vectors[pivot];
    scaleBy(own, 1 / entries[pivot]);
    for (let row = 0; row < entries.length; row++) if (row !== pivot) addMultiple(vectors[row], -entries[row], own);
    vectors[pivot] = vectors[column];
    vectors[column] = own;
  }
}
