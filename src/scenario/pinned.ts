// A scenario at one index along some of its axes.
import { InputError } from '../base/errors.js';
import { stridesOf } from '../base/indices.js';
import { axesOf } from './lookup.js';
import { type Given, type Scenario } from './scenario.js';
import { listed } from './syntax/form.js';

/** For each axis, by its key, the place of a point along it. */
export function axisIndicesOf(scenario: Scenario, point: number): Map<string, number> {
  const axes = axesOf(scenario);
  const lengths = axes.map(({ values }) => values.length);
  const size = lengths.reduce((a, b) => a * b, 1);
  if (!Number.isInteger(point) || point < 0 || point >= size)
    throw new InputError(`there is no point ${point}. Give a value of the column point, from 0 to ${size - 1}`);
  const strides = stridesOf(lengths);
  return new Map(axes.map(({ key }, i) => [key, Math.floor(point / strides[i]) % lengths[i]]));
}

/** Each of those axes is left with one value, and so stays a column. */
export function pinned(scenario: Scenario, indices: ReadonlyMap<string, number>): Scenario {
  const pin = (given: Given): Given => {
    const index = given.form === 'axis' ? indices.get(given.along ?? given.key) : undefined;
    return given.form === 'axis' && index !== undefined
      ? { ...given, values: listed([given.values.at(index)], [Number(given.values.inWavelengths?.(index))]) }
      : given;
  };
  return { ...scenario, given: new Map([...scenario.given].map(([key, given]) => [key, pin(given)])) };
}
