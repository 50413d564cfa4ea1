// Where a function that never falls reaches zero.

export interface Rising {
  at(x: number): number;
}

const PRECISION = 1e-8;
/** A secant through points this close is as good as a tangent. */
const NEAR = 1e-3;
/** After so many steps, every other one halves the bracket, so that a flat stretch cannot hold the search up. */
const FREE_STEPS = 8;

/**
 * The least x up to `most` at which f is not negative, or infinity. It is not below `start`, and f's slope is at most
 * `steepest`. The secant method finds it in a few steps.
 */
export function leastRoot(f: Rising, start: number, most: number, steepest: number): number {
  let short = start;
  let enough = Infinity;
  let x = start;
  let y = f.at(x);
  if (y >= 0) return x;
  let next = x - y / steepest;
  for (let step = 0; enough - short > PRECISION; step++) {
    const isSlow = step > FREE_STEPS && step % 2 === 1;
    if (isSlow || !(next > short && next < enough)) next = (short + enough) / 2;
    next = Math.min(next, most);
    const value = f.at(next);
    if (value >= 0) enough = next;
    else if (next === most) return Infinity;
    else short = next;
    const stride = next - x;
    const correction = (-value * stride) / (value - y);
    if (Math.abs(stride) < NEAR && Math.abs(correction) < PRECISION) return next + correction;
    x = next;
    y = value;
    next += correction;
  }
  return enough;
}
