/** A complex vector, as (re, im) pairs. */
export type ComplexVector = Float64Array;

export function squaredLength(x: ComplexVector, length: number): number {
  let sum = 0;
  for (let i = 0; i < 2 * length; i++) sum += x[i] * x[i];
  return sum;
}

/**
 * One-sided Jacobi: rotates the vectors in place until their first `length` entries are orthogonal. Their squared
 * lengths are then the eigenvalues of their Gram matrix. Any further entries are rotated along.
 */
export function orthogonalize(vectors: ComplexVector[], length: number): void {
  const negligible = 1e-36 * vectors.reduce((sum, x) => sum + squaredLength(x, length), 0);
  for (let sweep = 0, rotated = true; rotated && sweep < 100; sweep++) {
    rotated = false;
    for (let i = 0; i < vectors.length; i++) {
      for (let j = i + 1; j < vectors.length; j++)
        rotated = rotate(vectors[i], vectors[j], length, negligible) || rotated;
    }
  }
}

function rotate(x: ComplexVector, y: ComplexVector, length: number, negligible: number): boolean {
  const p = squaredLength(x, length);
  const q = squaredLength(y, length);
  let re = 0;
  let im = 0;
  for (let i = 0; i < 2 * length; i += 2) {
    re += x[i] * y[i] + x[i + 1] * y[i + 1];
    im += x[i + 1] * y[i] - x[i] * y[i + 1];
  }
  const coupling = re * re + im * im;
  if (Math.min(p, q) <= negligible || coupling <= 1e-29 * p * q) return false;

  const half = (q - p) / 2;
  const ratio = 1 / (half + (half < 0 ? -1 : 1) * Math.sqrt(half * half + coupling));
  const cos = 1 / Math.sqrt(1 + ratio * ratio * coupling);
  const sinRe = cos * ratio * re;
  const sinIm = cos * ratio * im;
  for (let i = 0; i < x.length; i += 2) {
    const xRe = x[i];
    const xIm = x[i + 1];
    x[i] = cos * xRe - (sinRe * y[i] - sinIm * y[i + 1]);
    x[i + 1] = cos * xIm - (sinRe * y[i + 1] + sinIm * y[i]);
    y[i] = cos * y[i] + (sinRe * xRe + sinIm * xIm);
    y[i + 1] = cos * y[i + 1] + (sinRe * xIm - sinIm * xRe);
  }
  return true;
}

/**
 * The squared singular values, largest first. Gram–Schmidt, taking the longest vector at each step, gives a triangular factor
 * with the same singular values. Jacobi needs few sweeps on its rows, and a channel of low rank has few rows. The vectors are
 * used up.
 */
export function squaredSingularValues(vectors: ComplexVector[]): number[] {
  const count = vectors.length;
  const length = vectors[0].length / 2;
  const negligible = 1e-31 * vectors.reduce((sum, x) => sum + squaredLength(x, length), 0);
  const rows: ComplexVector[] = [];
  for (const left = [...vectors.keys()]; left.length > 0;) {
    const squares = left.map((j) => squaredLength(vectors[j], length));
    const longest = Math.max(...squares);
    if (longest <= negligible) break;
    const [pivot] = left.splice(squares.indexOf(longest), 1);
    const row = new Float64Array(2 * count);
    row[2 * pivot] = Math.sqrt(longest);
    for (const j of left) row.set(subtractProjection(vectors[j], vectors[pivot], longest), 2 * j);
    rows.push(row);
  }
  orthogonalize(rows, count);
  return vectors.map((_, i) => (i < rows.length ? squaredLength(rows[i], count) : 0)).sort((a, b) => b - a);
}

/** Takes x's part along y out of it, and returns that part's coordinate. `squared` is y's squared length. */
function subtractProjection(x: ComplexVector, y: ComplexVector, squared: number): number[] {
  let re = 0;
  let im = 0;
  for (let i = 0; i < x.length; i += 2) {
    re += x[i] * y[i] + x[i + 1] * y[i + 1];
    im += x[i + 1] * y[i] - x[i] * y[i + 1];
  }
  re /= squared;
  im /= squared;
  for (let i = 0; i < x.length; i += 2) {
    x[i] -= re * y[i] - im * y[i + 1];
    x[i + 1] -= re * y[i + 1] + im * y[i];
  }
  return [re * Math.sqrt(squared), im * Math.sqrt(squared)];
}
