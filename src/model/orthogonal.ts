// Spacings that make the line-of-sight subchannels orthogonal (§2.2). V is the end with more elements and U the other.
import { type Vector } from './geometry.js';

/** An array's rows or its columns. */
export interface ElementLine {
  count: number;
  direction: Vector;
  /** Absent where it is to be found. */
  spacing?: number;
}

export interface Solution {
  /** For each end as given, the spacing of its rows and of its columns. It is 0 where there are no neighbours. */
  spacings: number[][];
  /** β[i][j] of Crivena (2016), equation 2.24, for V's line i and U's line j. */
  beta: number[][];
  orthogonal: boolean;
}

/** V's line i and U's line j must have this |β|. */
type Condition = [i: number, j: number, beta: number];

const elements = ([rows, cols]: ElementLine[]): number => rows.count * cols.count;
const alignment = ({ direction: a }: ElementLine, { direction: b }: ElementLine): number => a[0] * b[0] + a[2] * b[2];
const active = (lines: ElementLine[]): number[] => [0, 1].filter((i) => lines[i].count > 1);

/** The smallest families of orthogonal spacings: line against line, or one long line against both of a rectangle's. */
function families(v: ElementLine[], u: ElementLine[]): Condition[][] {
  const vs = active(v);
  const us = active(u);
  const paired = [0, 1].map((swap) => us.map((j): Condition => [j ^ swap, j, 1]));
  const folded =
    us.length === 1 && vs.length === 2
      ? vs.map((i): Condition[] => [
          [i, us[0], 1],
          [1 - i, us[0], 1 / v[i].count],
        ])
      : [];
  const unfolded =
    vs.length === 1 && us.length === 2
      ? us.map((j): Condition[] => [
          [vs[0], j, 1],
          [vs[0], 1 - j, u[j].count],
        ])
      : [];
  // Between skewed rectangles one cross term is harmless if it is a whole multiple of V's count.
  const sheared =
    us.length === 2
      ? paired.flatMap((pair) => pair.map(([i, j], n): Condition[] => [pair[n], [i, 1 - j, v[i].count], pair[1 - n]]))
      : [];
  return [...paired, ...folded, ...unfolded, ...sheared].filter((family) =>
    family.every(([i, j]) => v[i].count > 1 && Math.abs(alignment(v[i], u[j])) > 1e-6),
  );
}

/** By Crivena (2016), equation 2.23: for every pair of U's elements, the geometric sum along one of V's lines must vanish. */
function isOrthogonal(v: ElementLine[], u: ElementLine[], beta: number[][]): boolean {
  const vanishes = (x: number, count: number): boolean =>
    Math.abs(x - Math.round(x)) < 1e-3 && Math.round(x) % count !== 0;
  for (let rows = 0; rows < u[0].count; rows++) {
    for (let cols = rows === 0 ? 1 : 1 - u[1].count; cols < u[1].count; cols++) {
      if (!v.some(({ count }, i) => vanishes(beta[i][0] * rows + beta[i][1] * cols, count))) return false;
    }
  }
  return true;
}

function solve(v: ElementLine[], u: ElementLine[], family: Condition[], wavelengthTimesDistance: number): Solution {
  const [dv, du] = [v, u].map((lines) => lines.map(({ spacing }) => spacing));
  const known = ([i, j]: Condition): number => Number(dv[i] !== undefined || du[j] !== undefined);
  for (const [i, j, beta] of family.toSorted((a, b) => known(b) - known(a))) {
    const product = (beta * wavelengthTimesDistance) / (v[i].count * Math.abs(alignment(v[i], u[j])));
    dv[i] ??= product / (du[j] ?? Math.sqrt(product));
    du[j] ??= product / dv[i];
  }
  // A line of V that no condition binds may have any spacing. It takes its sibling's.
  const [sv, su] = [v, u].map((lines, end) =>
    lines.map(({ count }, i) => (count > 1 ? ([dv, du][end][i] ?? [dv, du][end][1 - i]!) : 0)),
  );
  const beta = v.map((a, i) =>
    u.map((b, j) => (a.count * sv[i] * su[j] * alignment(a, b)) / wavelengthTimesDistance + 0),
  );
  return { spacings: [sv, su], beta, orthogonal: isOrthogonal(v, u, beta) };
}

/** Every candidate for the two ends, orthogonal or not, with each β `order` times its least. There is none if an end is one element, or the ends' lines cross. */
export function candidateSpacings(ends: ElementLine[][], wavelengthTimesDistance: number, order = 1): Solution[] {
  return [0, 1].flatMap((larger) => {
    const v = ends[larger];
    const u = ends[1 - larger];
    if (elements(v) < elements(u) || elements(u) === 1) return [];
    return families(v, u).map((family) => {
      const solution = solve(
        v,
        u,
        family.map(([i, j, beta]) => [i, j, order * beta]),
        wavelengthTimesDistance,
      );
      return larger === 0 ? solution : { ...solution, spacings: solution.spacings.toReversed() };
    });
  });
}
