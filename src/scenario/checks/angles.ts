// A scenario's angles are in degrees, and the functions of expressions work in radians. This finds where the two meet.
import { type Term } from '../syntax/term.js';

export type AngleUnit = 'degrees' | 'radians';

/** The unit of a name, if it is an angle. */
type Units = (name: string) => AngleUnit | undefined;

const TAKE_RADIANS = ['sin', 'cos', 'tan'];
const GIVE_RADIANS = ['asin', 'acos', 'atan', 'atan2'];
/** The operations whose result has the unit of their operands. */
const KEEP_UNITS = ['+', '-', '%', 'min', 'max', 'abs', 'round', 'floor', 'ceil'];
const ORDERINGS = ['+', '-', '<', '<=', '>', '>=', '==', '!='];
const CONVERSIONS = [Math.PI, 2 * Math.PI, 90, 180, 360, Math.PI / 180, 180 / Math.PI];

/** A full turn is a little over 6 radians, and is seldom passed by a number that someone wrote out. */
export const looksLikeDegrees = (x: number): boolean => Number.isInteger(x) && Math.abs(x) > 7;

const factorsOf = (term: Term): Term[] =>
  typeof term === 'object' && (term.operation === '*' || term.operation === '/')
    ? term.operands.flatMap(factorsOf)
    : [term];

/** Anything but an exact multiple of the angle may be a conversion, or make another quantity of it. */
function unitOfProduct(factors: Term[], unitOfName: Units): AngleUnit | undefined {
  const others = factors.filter((factor) => typeof factor !== 'number');
  const converts = factors.some(
    (x) => typeof x === 'number' && CONVERSIONS.some((known) => Math.abs(x / known - 1) < 0.01),
  );
  return others.length === 1 && !converts ? unitOf(others[0], unitOfName) : undefined;
}

export function unitOf(term: Term, unitOfName: Units): AngleUnit | undefined {
  if (typeof term !== 'object') return typeof term === 'string' ? unitOfName(term) : undefined;
  const { operation, operands } = term;
  if (GIVE_RADIANS.includes(operation)) return 'radians';
  if (operation === '*' || operation === '/') return unitOfProduct(factorsOf(term), unitOfName);
  const alike = operation === '?' ? operands.slice(1) : KEEP_UNITS.includes(operation) ? operands : [];
  return alike.map((operand) => unitOf(operand, unitOfName)).find(Boolean);
}

export const takesRadians = (operation: string): boolean => TAKE_RADIANS.includes(operation);

export const degreesGiven = (operation: string): string =>
  `${operation} takes radians, and is given degrees. Multiply them by pi / 180`;

const RADIANS_TAKEN =
  'asin, acos, atan and atan2 give radians, which are read here as degrees. Multiply them by 180 / pi';

/** `givesAngle` says that the whole is the value of an angle. */
export function angleSlips(tree: Term, unitOfName: Units, givesAngle = false): string[] {
  if (givesAngle && unitOf(tree, unitOfName) === 'radians')
    return [...new Set([RADIANS_TAKEN, ...angleSlips(tree, unitOfName)])];
  if (typeof tree !== 'object') return [];
  const { operation, operands } = tree;
  const [first] = operands;
  const units = operands.map((operand) => unitOf(operand, unitOfName));
  const isGivenDegrees = units[0] === 'degrees' || (typeof first === 'number' && looksLikeDegrees(first));
  const isMixed = ORDERINGS.includes(operation) && units.includes('degrees') && units.includes('radians');
  const slips = [
    ...(takesRadians(operation) && isGivenDegrees ? [degreesGiven(operation)] : []),
    ...(isMixed ? [RADIANS_TAKEN] : []),
    ...operands.flatMap((operand) => angleSlips(operand, unitOfName)),
  ];
  return [...new Set(slips)];
}
