// A Rice factor is held, and stored, as a ratio. One that was written in dB is shown in dB.
import { formatValue } from '../../base/format.js';
import { type Scenario } from '../scenario.js';
import { DIMENSIONS, parseQuantity, valueOf } from '../syntax/units.js';

const KEY = 'k_factor';

const isInDecibels = (text: string): boolean => /db\s*$/i.test(text);

/** The texts in dB among its values, by those values. A range needs none, since a result stores it as it was written. */
export function decibelTexts({ given }: Scenario): Record<number, string> {
  const own = given.get(KEY);
  if (own?.form !== 'axis' || own.range) return {};
  const texts = (own.raw as string[]).filter(isInDecibels);
  return Object.fromEntries(texts.map((text) => [valueOf(parseQuantity(text, DIMENSIONS.ratio)), text]));
}

/** Gives a column's value in dB if it was written so. */
export function decibelsOf(scenario: Scenario, name: string): (x: number) => number | undefined {
  const own = scenario.given.get(name);
  if (name !== KEY || own?.form !== 'axis') return () => undefined;
  const texts = decibelTexts(scenario);
  const isAll = own.range && isInDecibels(own.range.to!);
  return (x) => (isAll || x in texts ? Number((10 * Math.log10(x)).toFixed(9)) : undefined);
}

/** Gives a column's value as a person reads it. */
export function formatterOf(
  scenario: Scenario,
  name: string,
  unit: string,
  digits?: number,
): (value: Parameters<typeof formatValue>[0]) => string {
  const inDecibels = decibelsOf(scenario, name);
  return (value) => {
    const db = typeof value === 'number' ? inDecibels(value) : undefined;
    return db === undefined ? formatValue(value, unit, digits) : formatValue(db, 'dB');
  };
}
