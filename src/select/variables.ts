// Names that a user can filter or rank by: a result's columns, its scenario's constants, and two derived ones.
import { InputError } from '../errors.js';
import { SPEED_OF_LIGHT } from '../model/geometry.js';
import { sourceOf } from '../scenario/lookup.js';
import { defaultOf, ENDS, KEYS } from '../scenario/parameters.js';
import { quoted, suggestion } from '../scenario/wording.js';
import { type ResultFile } from '../store/reader.js';
import { type Rows } from '../sweep/columns.js';

export type Variable = (rows: Rows) => ArrayLike<number>;

export function variableOf(file: ResultFile, name: string): Variable {
  const { scenario } = file.provenance;
  if (name === 'eigenvalues' && scenario.eigenvalues)
    throw new InputError('eigenvalues is a list, which has no order. Use dof or another column');
  if (file.columns.some((column) => column.name === name)) return (rows) => rows.values[name];
  if (name === 'throughput' || name === 'wavelength') {
    const hertz = variableOf(file, name === 'throughput' ? 'bandwidth' : 'frequency');
    return (rows) => {
      const [values, { capacity }] = [new Float64Array(hertz(rows)), rows.values];
      for (let i = 0; i < values.length; i++)
        values[i] = name === 'throughput' ? values[i] * capacity[i] : SPEED_OF_LIGHT / values[i];
      return values;
    };
  }
  const parameter = KEYS.get(name);
  const given = parameter && sourceOf(scenario, name);
  if (given && given.form !== 'constant') return (rows) => rows.values[given.key];
  if (!given && ENDS.some((end) => scenario.given.has(`${end}_${name}`)))
    throw new InputError(`${name} is set for each end. Write tx_${name} or rx_${name}`);
  const value = given?.value ?? (parameter && defaultOf(parameter));
  if (value !== undefined) return (rows) => new Float64Array(rows.length).fill(value);
  const names = [...file.columns.map((column) => column.name), 'throughput'];
  throw new InputError(
    `there is no column ${quoted(name)}. ${suggestion(name, names, '')} The columns are ${names.join(', ')}`.replace(
      '  ',
      ' ',
    ),
  );
}
