// A trace's steps at one point, in plain JavaScript.
import { hasDim } from './schedule.js';
import { isFold, SCALARS, type Step, stepsBehind } from './trace.js';

const LOGIC: Partial<Record<Step['operation'], (a: number, b: number, c: number) => number>> = {
  ...SCALARS,
  select: (mask, yes, no) => (mask ? yes : no),
  both: (a, b) => a & b,
  either: (a, b) => a | b,
  not: (mask) => 1 - mask,
};

/** An input's value at a point, which has an index along each dim. */
export type Lookup = (input: Step, point: number[]) => number;

/** Gives the way from a point to the values of the roots there. */
export function evaluatorOf(roots: Step[], extents: number[], lookup: Lookup): (point: number[]) => number[] {
  const steps = stepsBehind(roots, isFold);
  const indices = new Map(steps.map((step, i) => [step, i]));
  const values = new Float64Array(steps.length);
  const computeOf = (step: Step): ((point: number[]) => number) => {
    if (step.operation === 'literal') return () => step.value!;
    if (step.operation === 'input') return (point) => lookup(step, point);
    if (isFold(step)) return folderOf(step, extents, lookup);
    const scalar = LOGIC[step.operation]!;
    const [a, b = a, c = a] = step.operands.map((operand) => indices.get(operand)!);
    return () => scalar(values[a], values[b], values[c]);
  };
  const computes = steps.map(computeOf);
  return (point) => {
    for (let i = 0; i < computes.length; i++) values[i] = computes[i](point);
    return roots.map((root) => values[indices.get(root)!]);
  };
}

function folderOf({ operation, operands, dims }: Step, extents: number[], lookup: Lookup): (point: number[]) => number {
  const evaluate = evaluatorOf(operands, extents, lookup);
  const folded = [...extents.keys()].filter((dim) => hasDim(operands[0].dims & ~dims, dim));
  const join = SCALARS[operation === 'least' ? 'min' : operation === 'greatest' ? 'max' : 'add']!;
  const over = (depth: number, point: number[]): number => {
    if (depth === folded.length) return evaluate(point)[0];
    let total = over(depth + 1, point.with(folded[depth], 0));
    for (let i = 1; i < extents[folded[depth]]; i++) total = join(total, over(depth + 1, point.with(folded[depth], i)));
    return total;
  };
  return (point) => over(0, point);
}
