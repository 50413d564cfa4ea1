// Where a function that never falls reaches zero, with a function of its own in each lane.
import { type Real, type Operand } from '../language/builder.js';

const PRECISION = 1e-8;
/** A secant through points this close is as good as a tangent. */
const NEAR = 1e-3;
/** After so many steps, every other one halves the bracket, so that a flat stretch cannot hold the search up. */
const FREE_STEPS = 8;
/** Halving closes the widest bracket long before this. */
const MAX_STEPS = 200;

/**
 * The least x up to `limit` at which f is not negative, or infinity, by the secant method. It is not below `start`, and f's
 * slope is at most `steepest`. A lane that has found its root stands still, so that none depends on its neighbours.
 */
export function leastRoot(f: (x: Real) => Real, start: Real, limit: number, steepest: Real): Real {
  const { k } = start;
  const root = k.variable(Infinity);
  const searching = k.variable(k.select(start.lt(limit), 1, 0));
  const x = k.variable(k.select(start.lt(limit), start, limit));
  const short = k.variable(x);
  const enough = k.variable(Infinity);
  const previousX = k.variable(x.sub(1));
  const previousY = k.variable(0);
  const step = k.variable(0);
  const oddness = k.variable(0);
  const finish = (isDone: Real, value: Operand): void => {
    root.set(k.select(searching.lt(0.5), root, k.select(isDone, value, root)));
    searching.set(k.select(isDone, 0, searching));
  };

  k.repeat(MAX_STEPS, () => {
    const y = f(x);
    const isEnough = k.constant(0).le(y);
    enough.set(k.select(isEnough, x, enough));
    short.set(k.select(isEnough, short, x));
    const stride = x.sub(previousX);
    const correction = y.neg().div(k.select(step.lt(0.5), steepest, y.sub(previousY).div(stride)));
    const secant = x.add(correction);
    finish(k.constant(limit).le(k.select(isEnough, -Infinity, x)), Infinity);
    finish(k.select(stride.abs().lt(NEAR), correction.abs(), 1).lt(PRECISION), secant);
    finish(enough.sub(short).le(PRECISION), enough);

    const middle = short.add(enough).mul(0.5);
    const bracketed = k.select(short.lt(secant), k.select(secant.lt(enough), secant, middle), middle);
    const next = k.select(step.mul(oddness).le(FREE_STEPS), bracketed, middle).min(limit);
    previousX.set(x);
    previousY.set(y);
    x.set(k.select(searching.lt(0.5), x, next));
    step.set(step.add(1));
    oddness.set(oddness.neg().add(1));
    return k.constant(0.5).lt(searching);
  });
  return root;
}
