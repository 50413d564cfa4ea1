// A result's grid, by which any reader can turn `point` into an index along each axis.
import { figures } from '../base/format.js';
import { Interpreter } from '../graph/interpreter.js';
import { type Scenario } from '../scenario/scenario.js';
import { Quantities } from '../sweep/quantities/quantities.js';
import { linkColumns } from '../sweep/rows/columns.js';
import { scalarOf } from './row.js';

export interface ResultAxis {
  /** The name of its column. */
  name: string;
  unit: string;
  length: number;
  /** They are absent from an axis of over 100 000, which would swell the header. Its column has them. */
  values?: (number | string | boolean)[];
}

const MAX_VALUES = 100_000;

/** The axes in the scenario's order, in which `point` counts with the last fastest. */
export function resultAxes(scenario: Scenario): ResultAxis[] {
  const quantities = new Quantities(scenario);
  const { grid } = quantities;
  const columns = linkColumns(scenario);
  return grid.axes.map(({ key: name, length, at, inWavelengths }, axis) => {
    const column = columns.find((each) => each.name === name)!;
    const { unit } = column;
    if (length > MAX_VALUES) return { name, unit, length };
    const listed = (valueAt: (i: number) => number | string | boolean): ResultAxis['values'] =>
      Array.from({ length }, (_, i) => valueAt(i));
    if (!inWavelengths) return { name, unit, length, values: listed((i) => scalarOf(column, at(i))) };
    const node = quantities.get(name);
    const metres = node.axes.length === 1 && new Interpreter(grid.along([axis]).box(0, length)).values(node);
    if (metres) return { name, unit, length, values: [...metres] };
    // Where the frequency varies, a length in wavelengths has no one value in metres.
    const isMixed = listed(inWavelengths)!.includes(false);
    const textAt = (i: number): string => `${at(i)} ${inWavelengths(i) ? 'λ' : unit}`;
    return { name, unit: isMixed ? '' : 'λ', length, values: listed(isMixed ? textAt : at) };
  });
}

const texts = new WeakMap<Scenario, string>();

/** As JSON, in which infinity is the text `inf`. It is remembered, since a run writes it several times. */
export function axesText(scenario: Scenario): string {
  const written = (_: string, x: unknown): unknown => (x === Infinity || x === -Infinity ? figures(x) : x);
  if (!texts.has(scenario)) texts.set(scenario, JSON.stringify(resultAxes(scenario), written));
  return texts.get(scenario)!;
}
