// Names that a user can filter or rank by: a result's columns, its scenario's constants, and two derived ones.
import { InputError } from '../base/errors.js';
import { farField } from '../model/budget.js';
import { SPEED_OF_LIGHT } from '../model/geometry.js';
import { sourceOf } from '../scenario/lookup.js';
import { operate } from '../scenario/operations.js';
import { defaultOf, type End, ENDS, KEYS, ratioOf } from '../scenario/parameters.js';
import { type Scenario } from '../scenario/scenario.js';
import { quoted, suggestion } from '../base/wording.js';
import { summaryColumns } from '../sweep/columns.js';
import { type Table } from './table.js';

export type Variable = (table: Pick<Table, 'length' | 'column'>) => Float64Array;

export function variableOf(scenario: Scenario, name: string): Variable {
  const columns = summaryColumns(scenario);
  if (name === 'eigenvalues' && scenario.eigenvalues)
    throw new InputError('eigenvalues is a list, which has no order. Use dof or another column');
  if (columns.some((column) => column.name === name)) return (table) => table.column(name);
  if (name === 'throughput') {
    const bandwidth = variableOf(scenario, 'bandwidth');
    return (table) => operate('*', [bandwidth(table), table.column('capacity')]);
  }
  if (name === 'wavelength') {
    const frequency = variableOf(scenario, 'frequency');
    return (table) => operate('/', [Float64Array.of(SPEED_OF_LIGHT), frequency(table)]);
  }
  if (name === 'far_field') {
    const radius = (end: End): Variable =>
      sourceOf(scenario, `${end}_radius`)
        ? variableOf(scenario, `${end}_radius`)
        : ({ length }) => new Float64Array(length);
    const inputs = [radius('tx'), radius('rx'), variableOf(scenario, 'wavelength')];
    return (rows) => {
      const [tx, rx, wavelength] = inputs.map((input) => input(rows));
      return wavelength.map((lambda, i) => farField(tx[i], rx[i], lambda));
    };
  }
  const parameter = KEYS.get(name);
  const given = sourceOf(scenario, name);
  if (given && given.key !== name) {
    const source = variableOf(scenario, given.key);
    const ratio = ratioOf(parameter!, given.parameter);
    return ratio === 1 ? source : (rows) => source(rows).map((x) => x * ratio);
  }
  if (!given && ENDS.some((end) => scenario.given.has(`${end}_${name}`)))
    throw new InputError(`${name} is set for each end. Write tx_${name} or rx_${name}`);
  const value =
    given?.form === 'constant' ? given.value : name === 'seed' ? scenario.seed : parameter && defaultOf(parameter);
  if (value !== undefined) return (rows) => new Float64Array(rows.length).fill(value);
  const names = [...columns.map((column) => column.name), 'throughput'];
  throw new InputError(
    `there is no column ${quoted(name)}. ${suggestion(name, names, '')} The columns are ${names.join(', ')}`.replace(
      '  ',
      ' ',
    ),
  );
}
