import { type Formula } from './node.js';

/** The graph spares repeats within a tile and between neighbours. This spares those further apart. */
export function remembered(formula: Formula): Formula {
  type Branch = Map<number, Branch | number>;
  const results: Branch = new Map();
  let count = 0;
  return (...args) => {
    let branch = results;
    for (let i = 1; i < args.length; i++)
      branch = (branch.get(args[i]) ?? branch.set(args[i], new Map()).get(args[i])) as Branch;
    const known = branch.get(args[0]) as number | undefined;
    if (known !== undefined) return known;
    if (++count % 2 ** 16 === 0) results.clear();
    return branch.set(args[0], formula(...args)).get(args[0]) as number;
  };
}
