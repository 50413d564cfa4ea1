// The designs that hold up best over all the conditions of a result.
import { axesOf } from '../scenario/lookup.js';
import { type ResultFile } from '../store/reader.js';
import { selectionOf } from './best.js';
import { rolesOf } from './roles.js';
import { type RowSelection } from './selection.js';

/** Each design that lacks a condition yet takes a row of memory. */
const MOST_DESIGNS = 2 ** 18;

/** It is undefined unless the file has every row of a sweep over both conditions and designs, and not too many of those. */
export async function robustSelection(
  file: ResultFile,
  top: number,
  signal?: AbortSignal,
): Promise<RowSelection | undefined> {
  const { scenario, shard } = file.provenance;
  const { conditions, designs } = rolesOf(scenario);
  const count = axesOf(scenario).reduce(
    (product, { key, values }) => product * (designs.includes(key) ? values.length : 1),
    1,
  );
  if (scenario.keep || shard || conditions.length === 0 || designs.length === 0 || count > MOST_DESIGNS)
    return undefined;
  return selectionOf(file, { worstOver: conditions, top, signal });
}
