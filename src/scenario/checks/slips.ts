// Values that are legal, but are probably not read as they were meant.
import { quoted } from '../../base/wording.js';
import { cellDimension, looksLikeTotal, totalSlip } from '../keys/cases.js';
import { dimensionOf, type Parameter } from '../keys/parameters.js';
import { canGive } from '../lookup.js';
import { type Given, type Scenario } from '../scenario.js';
import { allows, show } from '../syntax/bounds.js';
import { type Expression } from '../syntax/expression.js';
import { parseStep, type AxisValues } from '../syntax/range.js';
import { DIMENSIONS, isProportional, parseQuantity, plain, type Quantity, rescales, valueOf } from '../syntax/units.js';
import { quantityOf } from '../syntax/value.js';
import { angleSlips, type AngleUnit, looksLikeDegrees, unitOf } from './angles.js';
import { bareSlip } from './bare.js';
import { formulasInOrder } from './formulas.js';

/** `10,20` is 10.2, but could as well be two values. With a unit, only an unlikely decimal is suspect. */
function commaSlip(parameter: Parameter, text: string): string | undefined {
  const [, whole, part, unit] = /^([+-]?\d+),(0|[1-9]\d*) ?([^\d.].*)?$/.exec(plain(text)) ?? [];
  if (!whole) return undefined;
  const pair = [whole, part].map((number) => `${number} ${unit ?? ''}`.trim());
  const legal = pair.every((item) => allows(parameter, valueOf(parseQuantity(item, parameter.dimension))));
  const odd = part.length > 2 || (part.length === 2 && (part.endsWith('0') || (whole.length === 2 && part > whole)));
  if (!legal || (unit && !odd)) return undefined;
  return `${quoted(text)} is read as the one value ${Number(`${whole}.${part}`)}. Write a decimal point, or the list [${pair.join(', ')}]`;
}

function mixedSlip({ dimension }: Parameter, quantities: Quantity[]): string | undefined {
  const unit = quantities.find((quantity) => rescales(quantity.unit))?.unit;
  // A bare 0 is how Rayleigh's K is written.
  const bare = quantities.find(
    ({ bare, amount }) =>
      bare &&
      Number.isFinite(amount) &&
      (amount !== 0 || (unit && !isProportional(unit) && dimension !== DIMENSIONS.ratio)),
  );
  if (!unit || !bare) return undefined;
  return `the bare ${bare.amount} is read as ${dimension.base ? `${bare.amount} ${dimension.base}` : 'a plain ratio'}, not in the unit beside it. Give each value its unit`;
}

function repeatSlip({ parameter }: Given, { length, at }: AxisValues): string | undefined {
  const seen = new Set<number>();
  for (let i = 0; i < length; seen.add(at(i++))) {
    if (seen.has(at(i)))
      return `${show(parameter, at(i))} is listed twice, which repeats rows. Lists are crossed, not paired: to pair values, use cases`;
  }
  return undefined;
}

function labelSlips(labels: string[]): string[] {
  const seen = new Set<string>();
  const twice = labels.find((label) => seen.has(label) || !seen.add(label));
  const last = labels[labels.length - 1];
  return [
    ...(twice === undefined ? [] : [`${quoted(twice)} is the label of several cases, which only point tells apart`]),
    ...(looksLikeTotal(last) ? [totalSlip(quoted(last))] : []),
  ];
}

type UnitOfName = (name: string) => AngleUnit | undefined;

/** A variable has no unit of angle, so its values or its formula must tell. The rules have refused any cycle. */
function findAngleUnits(scenario: Scenario): UnitOfName {
  const known = new Map<string, AngleUnit | undefined>();
  const find = (name: string): AngleUnit | undefined => {
    const given = scenario.given.get(name);
    if (!given?.parameter.isVariable) return dimensionOf(name) === DIMENSIONS.angle ? 'degrees' : undefined;
    if (given.parameter.dimension !== DIMENSIONS.none) return undefined;
    if (given.form === 'formula') return unitOf(given.expression.tree, unitOfName);
    return canGive(given, looksLikeDegrees) ? 'degrees' : undefined;
  };
  const unitOfName = (name: string): AngleUnit | undefined => {
    if (!known.has(name)) known.set(name, find(name));
    return known.get(name);
  };
  for (const { key } of formulasInOrder(scenario)) unitOfName(key);
  return unitOfName;
}

const angleUnits = new WeakMap<Scenario, UnitOfName>();

function angleUnitsIn(scenario: Scenario): UnitOfName {
  if (!angleUnits.has(scenario)) angleUnits.set(scenario, findAngleUnits(scenario));
  return angleUnits.get(scenario)!;
}

/** The likely slips in an expression of the scenario, or in one that is asked of it. */
export function expressionSlips(scenario: Scenario, { text, tree, slips }: Expression, givesAngle = false): string[] {
  const hasAngles = /sin|cos|tan/i.test(text) || givesAngle;
  return [...new Set([...slips, ...(hasAngles ? angleSlips(tree, angleUnitsIn(scenario), givesAngle) : [])])];
}

export function slipsOf(scenario: Scenario, given: Given): string[] {
  const { key, parameter, raw } = given;
  if (parameter.kind === 'label') return key === 'case' ? labelSlips(raw as string[]) : [];
  if (given.form === 'formula') {
    const radians =
      parameter.dimension === DIMENSIONS.angle &&
      /\bpi\b/i.test(given.expression.text) &&
      !/180|360/.test(given.expression.text);
    return [
      ...expressionSlips(scenario, given.expression, parameter.dimension === DIMENSIONS.angle),
      ...(radians ? ['the expression is read in degrees. Multiply radians by 180 / pi'] : []),
    ];
  }
  const range = given.form === 'axis' ? given.range : undefined;
  const slips = [given.form === 'axis' && !range && !given.along ? repeatSlip(given, given.values) : undefined];
  if (given.form === 'axis' && given.values.inWavelengths) return [];
  if (parameter.kind === 'real' || parameter.kind === 'count') {
    const texts = range ? [range.from!, range.to!] : [raw as string | string[]].flat();
    const quantities = texts.map((text) => quantityOf(text, cellDimension(parameter)));
    const step = range?.step === undefined ? [] : [parseStep(range.step, parameter.dimension)];
    // A bare step of dB beside dBW is right as it is.
    const stepsAlike = quantities.every(({ unit }) => !unit.exponent && !unit.factor);
    slips.push(
      mixedSlip(parameter, stepsAlike && step[0]?.bare ? quantities : [...quantities, ...step]),
      quantities.every(({ bare }) => bare) && !parameter.isVariable
        ? bareSlip(key, quantities.map(valueOf))
        : undefined,
      given.form === 'constant' ? commaSlip(parameter, texts[0]) : undefined,
    );
  }
  return slips.filter((slip) => slip !== undefined);
}
