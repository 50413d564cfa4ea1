// The order of a ranking: the higher score, then the lower cost, and then the lower point. It is stated once for the host and once for
// kernels, and so is the bucket of cost that a point of a Pareto front falls in.

/** Negative if the first ranks before the second, and 0 if only their points can tell. It is NaN if a NaN decides. */
export function compareMerits(score: number, cost: number, otherScore: number, otherCost: number): number {
  if (score !== otherScore) return otherScore - score;
  return cost === otherCost ? 0 : cost - otherCost;
}

/** Whether the first ranks before the second. A NaN neither precedes nor follows. */
export function precedes(
  score: number,
  cost: number,
  point: number,
  otherScore: number,
  otherCost: number,
  otherPoint: number,
): boolean {
  const order = compareMerits(score, cost, otherScore, otherCost);
  return order < 0 || (order === 0 && point < otherPoint);
}

/** How a kernel's language writes what the order needs. */
export interface OrderSyntax<Value> {
  constant(x: number): Value;
  apply(operation: 'lt' | 'le' | 'sub' | 'mul' | 'min' | 'max', a: Value, b: Value): Value;
  round(x: Value): Value;
  all(a: Value, b: Value): Value;
  any(a: Value, b: Value): Value;
}

export type RankKey<Value> = [score: Value, cost: Value, point: Value];

/** The same as `precedes`, in a kernel. */
export function precedesIn<Value>(k: OrderSyntax<Value>, first: RankKey<Value>, second: RankKey<Value>): Value {
  const [score, cost, point] = first;
  const [otherScore, otherCost, otherPoint] = second;
  const onPoint = k.all(k.apply('le', cost, otherCost), k.apply('lt', point, otherPoint));
  const onCost = k.all(k.apply('le', otherScore, score), k.any(k.apply('lt', cost, otherCost), onPoint));
  return k.any(k.apply('lt', otherScore, score), onCost);
}

/** The buckets to a unit of cost, when `count` of them span this range. */
export const bucketScale = ([least, greatest]: readonly number[], count: number): number =>
  (count - 1) / (greatest - least || 1);

/** The bucket of a cost. Bucket 0 stays empty, as the one before the first, and a NaN falls in the first. */
export const bucketOf = (cost: number, least: number, scale: number, count: number): number =>
  Math.min(count - 1, Math.max(1, Math.round((cost - least) * scale) || 1));

/** The same as `bucketOf`, in a kernel. */
export function bucketIn<Value>(k: OrderSyntax<Value>, cost: Value, least: Value, scale: Value, count: Value): Value {
  const nearest = k.round(k.apply('mul', k.apply('sub', cost, least), scale));
  return k.apply('min', k.apply('max', k.constant(1), nearest), k.apply('sub', count, k.constant(1)));
}
