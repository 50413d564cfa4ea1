import { type Formula } from './node.js';

/**
 * The graph spares repeats within a tile and between neighbours. This spares those further apart. `effort` is about how many
 * plain operations one value takes, and a scan sizes its tiles by it.
 */
export function remembered(formula: Formula, effort = 1, most = 2 ** 16): Formula {
  type Branch = Map<number, Branch | number>;
  const results: Branch = new Map();
  let count = 0;
  const recall: Formula = (...args) => {
    let branch = results;
    for (let i = 1; i < args.length; i++)
      branch = (branch.get(args[i]) ?? branch.set(args[i], new Map()).get(args[i])) as Branch;
    const known = branch.get(args[0]) as number | undefined;
    if (known !== undefined) return known;
    if (++count % most === 0) results.clear();
    return branch.set(args[0], formula(...args)).get(args[0]) as number;
  };
  return Object.assign(recall, { effort });
}
