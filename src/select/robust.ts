// The designs that hold up best over all the conditions of a result.
import { axesOf } from '../scenario/lookup.js';
import { type ResultFile } from '../store/reader.js';
import { selectionOf } from './best.js';
import { rolesOf } from './roles.js';
import { type RowSelection } from './selection.js';

/** Each design that lacks a condition yet takes a row of memory. */
const MAX_DESIGNS = 2 ** 18;

/**
 * Selects by the worst case of the band's mean, if the file has every row of a sweep over conditions and not too many designs. `per` names the
 * conditions in each of which there is a design of its own.
 */
export async function robustSelection(
  file: ResultFile,
  top: number,
  signal?: AbortSignal,
  per: string[] = [],
): Promise<RowSelection | undefined> {
  const { scenario, shard } = file.provenance;
  const { conditions, averaged: meanOver } = rolesOf(scenario);
  const worstOver = conditions.filter((name) => !per.includes(name));
  const count = axesOf(scenario).reduce(
    (product, { key, values }) => product * ([...worstOver, ...meanOver].includes(key) ? 1 : values.length),
    1,
  );
  if (scenario.keep || shard || worstOver.length + meanOver.length === 0 || count > MAX_DESIGNS) return undefined;
  return selectionOf(file, { worstOver, meanOver, per, top, signal });
}
