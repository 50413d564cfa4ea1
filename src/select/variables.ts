// Names that a user can filter or rank by: a result's columns, its scenario's constants, and two derived ones.
import { InputError } from '../errors.js';
import { farField } from '../model/budget.js';
import { SPEED_OF_LIGHT } from '../model/geometry.js';
import { sourceOf } from '../scenario/lookup.js';
import { defaultOf, type End, ENDS, KEYS, ratioOf } from '../scenario/parameters.js';
import { quoted, suggestion } from '../scenario/wording.js';
import { type ResultFile } from '../store/reader.js';
import { type Rows } from '../sweep/columns.js';

export type Variable = (rows: Rows) => Float64Array;

const asFloat64 = (values: Rows['values'][string]): Float64Array =>
  values instanceof Float64Array ? values : new Float64Array(values);

export function variableOf(file: ResultFile, name: string): Variable {
  const { scenario } = file.provenance;
  if (name === 'eigenvalues' && scenario.eigenvalues)
    throw new InputError('eigenvalues is a list, which has no order. Use dof or another column');
  if (file.columns.some((column) => column.name === name)) return (rows) => asFloat64(rows.values[name]);
  if (name === 'throughput' || name === 'wavelength') {
    const hertz = variableOf(file, name === 'throughput' ? 'bandwidth' : 'frequency');
    return (rows) => {
      const [values, { capacity }] = [new Float64Array(hertz(rows)), rows.values];
      for (let i = 0; i < values.length; i++)
        values[i] = name === 'throughput' ? values[i] * capacity[i] : SPEED_OF_LIGHT / values[i];
      return values;
    };
  }
  if (name === 'far_field') {
    const radius = (end: End): Variable =>
      sourceOf(scenario, `${end}_radius`)
        ? variableOf(file, `${end}_radius`)
        : ({ length }) => new Float64Array(length);
    const inputs = [radius('tx'), radius('rx'), variableOf(file, 'wavelength')];
    return (rows) => {
      const [tx, rx, wavelength] = inputs.map((input) => input(rows));
      return wavelength.map((lambda, i) => farField(tx[i], rx[i], lambda));
    };
  }
  const parameter = KEYS.get(name);
  const given = parameter && sourceOf(scenario, name);
  if (given && given.key !== name) {
    const [source, ratio] = [variableOf(file, given.key), ratioOf(parameter, given.parameter)];
    return ratio === 1 ? source : (rows) => source(rows).map((x) => x * ratio);
  }
  if (!given && ENDS.some((end) => scenario.given.has(`${end}_${name}`)))
    throw new InputError(`${name} is set for each end. Write tx_${name} or rx_${name}`);
  const value = given?.form === 'constant' ? given.value : parameter && defaultOf(parameter);
  if (value !== undefined) return (rows) => new Float64Array(rows.length).fill(value);
  const names = [...file.columns.map((column) => column.name), 'throughput'];
  throw new InputError(
    `there is no column ${quoted(name)}. ${suggestion(name, names, '')} The columns are ${names.join(', ')}`.replace(
      '  ',
      ' ',
    ),
  );
}
