// From the points that break a check to the errors that name them.
import { indicesOf } from '../../base/arrays.js';
import { InputError } from '../../base/errors.js';
import { type Interpreter } from '../../graph/interpreter.js';
import { axesOfAll, type Node } from '../../graph/node.js';
import { rowOfCase } from '../../scenario/keys/cases.js';
import { entryOf, locationOf } from '../../scenario/lookup.js';
import { show } from '../../scenario/syntax/bounds.js';
import { type Mask } from '../quantities/mask.js';
import { type Quantities } from '../quantities/quantities.js';
import { type Check, suspectsOf } from './check.js';

/** Whether what a check looks at differs between the cases, so that it may be only some that break it. */
export const isOfCases = (quantities: Quantities, { inputs }: Check): boolean =>
  axesOfAll(inputs).includes(quantities.axisOf('case'));

/** 1 for each of the tile's live points that breaks the check. It is undefined if none can. */
const breachesIn = (
  { graph }: Quantities,
  { live }: Mask,
  check: Check,
  tile: Interpreter,
): Float64Array | undefined =>
  tile.field(suspectsOf(check)).values.includes(1) ? tile.values(graph.all([check.broken, live])) : undefined;

function errorAt(quantities: Quantities, check: Check, interpreter: Interpreter, index: number): InputError {
  const { scenario, grid } = quantities;
  const { key, related = [], inputs, problem, remedy } = check;
  const valueOf = (node: Node): number => interpreter.space.pick(interpreter.field(node), Int32Array.of(index))[0];
  const axes = axesOfAll(inputs)
    .sort((a, b) => interpreter.tile.indices[a].dims[0] - interpreter.tile.indices[b].dims[0])
    .map((axis) => scenario.given.get(grid.axes[axis].key)!);
  const point = axes.map((given) => `${given.key} = ${show(given.parameter, valueOf(quantities.get(given.key)))}`);
  const where = point.length > 0 ? ` at ${point.join(', ')}` : '';
  const axisKeys = axes.map((given) => (given.key === 'case' ? 'cases' : given.key));
  return new InputError(`${problem(...inputs.map(valueOf))}${where}`, {
    ...locationOf(scenario, key, ...related, ...axisKeys),
    code: 'illegal-point',
    row: axisKeys.includes('cases')
      ? rowOfCase(entryOf(scenario, 'cases')!, valueOf(quantities.get('case')) - 1)
      : undefined,
    remedy,
  });
}

/** Throws for the first live point of the tile that breaks the check. */
export function enforce(quantities: Quantities, mask: Mask, check: Check, tile: Interpreter): void {
  const index = breachesIn(quantities, mask, check, tile)?.indexOf(1) ?? -1;
  if (index >= 0) throw errorAt(quantities, check, tile, index);
}

/** Adds an error for each case that breaks the check in this tile, by its index, unless it has one. */
export function collectByCase(
  quantities: Quantities,
  mask: Mask,
  check: Check,
  tile: Interpreter,
  errors: Map<number, InputError>,
): void {
  const breaches = breachesIn(quantities, mask, check, tile);
  if (!breaches) return;
  const numbers = tile.values(quantities.get('case'));
  for (const index of indicesOf(breaches, 1))
    if (!errors.has(numbers[index] - 1)) errors.set(numbers[index] - 1, errorAt(quantities, check, tile, index));
}
