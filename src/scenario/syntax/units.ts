// Units, and numbers as people type them.
import { InputError } from '../../base/errors.js';
import { quoted } from '../../base/wording.js';
import { coordinate, quotient, rainZone } from './notations.js';

/** A number times factor and 10^exponent, plus offset, then through `convert`, is in the dimension's base unit. */
export interface Unit {
  factor?: number;
  exponent?: number;
  offset?: number;
  convert?: (x: number) => number;
}

export interface Dimension {
  /** The unit of a bare number, and of the result column. */
  base: string;
  units: Record<string, Unit>;
  /** Turns a notation of its own into a plain number. */
  notation?(text: string): string | undefined;
}

const dimension = (base: string, units: Record<string, Unit> = {}): Dimension => ({
  base,
  units: base ? { [base]: {}, ...units } : units,
});
const milliwatts = (x: number): number => 10 * Math.log10(x);
const rate = (unit: string): Record<string, Unit> =>
  Object.fromEntries(['', 'k', 'M', 'G', 'T'].map((prefix, i) => [prefix + unit, { exponent: 3 * i }]));

const QAM: Unit = { convert: Math.log2 };

const LENGTHS: Record<string, Unit> = {
  m: {},
  km: { exponent: 3 },
  cm: { exponent: -2 },
  mm: { exponent: -3 },
  mi: { factor: 1609.344 },
  ft: { factor: 0.3048 },
  in: { factor: 0.0254 },
};
const AREAS = Object.fromEntries(
  Object.entries(LENGTHS).map(([symbol, { exponent = 0, factor }]) => [
    `${symbol}²`,
    { exponent: 2 * exponent, factor: factor && factor ** 2 },
  ]),
);

const DEGREES = { '°': {}, degree: {}, degrees: {} };

export const DIMENSIONS = {
  none: dimension(''),
  fraction: dimension('', { '%': { exponent: -2 } }),
  ratio: dimension('', { dB: { convert: (x) => 10 ** (x / 10) } }),
  percent: dimension('%'),
  frequency: dimension('Hz', rate('Hz')),
  length: dimension('m', LENGTHS),
  area: dimension('m²', AREAS),
  power: dimension('dBm', {
    dBW: { offset: 30 },
    mW: { convert: milliwatts },
    W: { exponent: 3, convert: milliwatts },
  }),
  decibels: dimension('dB'),
  gain: dimension('dBi', { dB: {}, dBd: { offset: 2.15 } }),
  temperature: dimension('K', { '°C': { offset: 273.15 } }),
  angle: dimension('deg', { ...DEGREES, rad: { convert: (x) => (x * 180) / Math.PI } }),
  pressure: dimension('hPa', { mbar: {}, kPa: { exponent: 1 }, Pa: { exponent: -2 } }),
  density: dimension('g/m³', { 'g/m3': {}, 'g/m^3': {} }),
  rainRate: { ...dimension('mm/h', { 'mm/hr': {} }), notation: rainZone },
  throughput: dimension('bit/s', { ...rate('bit/s'), ...rate('bps') }),
  capacity: dimension('bit/s/Hz', { 'bps/Hz': {} }),
  modulation: dimension('bit/s/Hz', { 'bps/Hz': {}, '-QAM': QAM, QAM }),
  conductivity: dimension('S/m', { 'mS/m': { exponent: -3 } }),
  quotient: { ...dimension(''), notation: quotient },
  latitude: { ...dimension('deg', DEGREES), notation: coordinate('NS') },
  longitude: { ...dimension('deg', DEGREES), notation: coordinate('EW') },
} satisfies Record<string, Dimension>;

/** Names that an expression may use beside the parameters. */
export const DERIVED: Record<string, Dimension> = {
  wavelength: DIMENSIONS.length,
  far_field: DIMENSIONS.length,
  area: DIMENSIONS.area,
  throughput: DIMENSIONS.throughput,
  capacity: DIMENSIONS.capacity,
};

/** Only results have it, so no table's cell is read as one. */
export const DOWNTIME = dimension('min', { minutes: {}, s: { convert: (x) => x / 60 }, h: { factor: 60 } });

/** The derived names of later releases, which a variable's name wins over. */
export const LATER_DERIVED: Record<string, Dimension> = {
  mean_throughput: DIMENSIONS.throughput,
  fade_margin: DIMENSIONS.decibels,
  rain_downtime: DOWNTIME,
  multipath_downtime: DOWNTIME,
  achieved_availability: DIMENSIONS.percent,
  aperture: DIMENSIONS.length,
  rayleigh_distance: DIMENSIONS.length,
  condition_number: DIMENSIONS.decibels,
  effective_dof: DIMENSIONS.none,
};

/** Units as people write them out, in lower case and without spaces. */
const SPELLINGS: [RegExp, string][] = [
  [/^(kms|kilomet(re|er)s?)$/, 'km'],
  [/^met(re|er)s?$/, 'm'],
  [/^centimet(re|er)s?$/, 'cm'],
  [/^millimet(re|er)s?$/, 'mm'],
  [/^(statute)?miles?$/, 'mi'],
  [/^(feet|foot|'|′)$/, 'ft'],
  [/^(inch(es)?|"|″)$/, 'in'],
  [/^gigahertz$/, 'GHz'],
  [/^megahertz$/, 'MHz'],
  [/^watts?$/, 'W'],
  [/^(percent|pct)$/, '%'],
  [/^(c|degc|celsius)$/, '°C'],
  [/^mm(\/|_|p|_?per_?)?(h|hr|hour)(-1)?$/, 'mm/h'],
  [/^([kmg])(b|bits?)(\/|_|_?per_?)?s(ec)?$/, '$1bit/s'],
];

export const respelt = (text: string, spellings: [RegExp, string][]): string =>
  spellings.reduce((word, [pattern, spelling]) => word.replace(pattern, spelling), text);

/** The dimension's own symbol for a unit, in any letter case or spelling. */
export function symbolIn({ units }: Dimension, written: string): string | undefined {
  const find = (text: string): string | undefined =>
    Object.keys(units).find((known) => known.toLowerCase() === text.toLowerCase());
  const typed = written.toLowerCase().replace(/ |\.$/g, '');
  return find(typed) ?? find(respelt(typed, SPELLINGS));
}

export const isUnit = (written: string): boolean => Object.values(DIMENSIONS).some((of) => symbolIn(of, written));

/** Whether a number in this unit differs from the same number bare. */
export const rescales = ({ factor, exponent, offset, convert }: Unit): boolean =>
  Boolean(factor || exponent || offset || convert);

/** Whether twice the number is twice the quantity, which is false of W as dBm, or °C as K. */
export const isProportional = ({ offset, convert }: Unit): boolean => !offset && (convert?.(0) ?? 0) === 0;

/** Another letter case is accepted, but not where it spells a real unit a billion times larger or smaller. */
const OTHER_PREFIX: Record<string, string> = { MW: 'mW', Mw: 'mW', mHz: 'MHz', Mm: 'mm' };

export interface Quantity {
  /** The amount before `convert`, in which a range steps evenly. */
  amount: number;
  /** The number as written. */
  written: number;
  unit: Unit;
  bare: boolean;
}

export const valueOf = ({ amount, unit }: Pick<Quantity, 'amount' | 'unit'>): number =>
  unit.convert?.(amount) ?? amount;

/** x·10^exponent, rounded once, so that 35 cm is the double 0.35. */
export function shift(x: number, exponent: number): number {
  if (exponent === 0 || !Number.isFinite(x)) return x;
  const [mantissa, own = 0] = String(x).split('e');
  return Number(`${mantissa}e${Number(own) + exponent}`);
}

/** Undoes what word processors and keyboards do to plain text. */
export const plain = (text: string): string =>
  text
    .replace(/[\u200b\u2060\ufeff]/g, '')
    .replace(/\s+/g, ' ')
    .replace(/[−–‒‐‑]/g, '-')
    .replace(/[º˚]/g, '°')
    .replace(/…/g, '..')
    .replace(/[“”„]/g, '"')
    .replace(/[‘’]/g, "'")
    .trim()
    .replace(/^(["'])([^"']*)\1$/, '$2')
    .trim();

/** East Asian keyboards type wide digits and letters, and have one sign for a unit such as ㎓. */
export const narrow = (text: string): string =>
  text.replace(/[\uff01-\uff5e\u3380-\u33df℃]/g, (wide) => wide.normalize('NFKC'));

function parseNumber(text: string): number {
  if (/^[+-]?(\.?inf(inity)?|∞)$/i.test(text)) return text.startsWith('-') ? -Infinity : Infinity;
  const digits = /^[+-]?\d{1,3}( \d{3})+([.,]\d+)?$/.test(text) ? text.replaceAll(' ', '') : text;
  if (/^[+-]?[1-9]\d{0,2},\d{3}$/.test(digits)) {
    const readings = `${digits.replace(',', '')} or ${digits.replace(',', '.')}`;
    throw new InputError(`${quoted(text)} is ambiguous: the comma may mark thousands or decimals. Write ${readings}`, {
      code: 'ambiguous',
    });
  }
  if (!/^[+-]?(\d+([.,]\d*)?|\.\d+)(e[+-]?\d+)?$/i.test(digits) || digits.endsWith(',')) {
    const hint = text.includes(',')
      ? 'Leave out thousands separators, and put a list in brackets: [1, 2, 3]'
      : 'Write it like 1.5 or 42e9';
    throw new InputError(`${quoted(text)} is not a number. ${hint}`);
  }
  const value = Number(digits.replace(',', '.'));
  if (!Number.isFinite(value)) throw new InputError(`${quoted(text)} is too large. Write inf if you mean infinity`);
  return value;
}

function findUnit(symbol: string, of: Dimension): Unit {
  const { units } = of;
  const symbols = Object.keys(units);
  if (symbols.includes(OTHER_PREFIX[symbol])) {
    throw new InputError(
      `the unit ${quoted(symbol)} is ambiguous: M is mega and m is milli. Write ${OTHER_PREFIX[symbol]} if you mean that`,
      { code: 'ambiguous' },
    );
  }
  if (of === DIMENSIONS.throughput && /^[kmgtKMGT]?B(ps|[/_]?s)/.test(symbol))
    throw new InputError(`the unit ${quoted(symbol)} counts bytes. Give the rate in bits, as in Mbit/s`);
  if (/^(.*\/\/|.*[%;].)/.test(symbol))
    throw new InputError(`${quoted(symbol)} is not a unit. Start a comment with #`, { code: 'unknown' });
  const match = symbolIn(of, symbol);
  if (match) return units[match];
  const remedy = symbols.length > 0 ? `Use ${symbols.join(', ')} or a bare number` : 'Write a bare number';
  throw new InputError(`${quoted(symbol)} is not a unit of this quantity. ${remedy}`, { code: 'unknown' });
}

/** Spaces may group the digits of one number, but only a group such as 000 proves it. */
export const mayBeSeveral = (text: string): boolean => /^[-+\d., ]*\d \d/.test(text) && !/ 0\d|[\d ][NSEW]$/.test(text);

export const severalError = (text: string): InputError =>
  new InputError(
    `${quoted(text)} is ambiguous: it may be one number or several. Leave the spaces out, or write a list like [1, 2, 3]`,
    { code: 'ambiguous' },
  );

function quantityIn(unit: Unit | undefined, written: number): Quantity {
  const { factor, exponent = 0, offset } = unit ?? {};
  const scaled = shift(factor ? Number((written * factor).toPrecision(15)) : written, exponent);
  const amount = offset ? Number((scaled + offset).toFixed(12)) : scaled + 0;
  return { amount, written, unit: unit ?? {}, bare: !unit };
}

export function parseQuantity(input: string, of: Dimension): Quantity {
  // A table can hold a million of these, which need none of the care below.
  const [, digits, symbol] = /^(-?\d{1,20}(?:\.\d{1,20})?)(?: (\S+))?$/.exec(input) ?? [];
  if (digits && (!symbol || Object.hasOwn(of.units, symbol))) return quantityIn(of.units[symbol], Number(digits));
  const typed = plain(narrow(input));
  const text = of.notation?.(typed) ?? typed;
  if (text.startsWith('='))
    throw new InputError(
      `${quoted(text)} is an expression, and only a value can stand here. Sweep one of your own under variables, and make this key a single expression of it`,
    );
  const match =
    text.length > 100 ? null : /^([+-]?(?:\.?inf(?:inity)?|∞|[\d.][\d., ]*(?:e[+-]?\d+)?))\s*(.*)$/i.exec(text);
  if (!match)
    throw new InputError(
      `${quoted(text)} is not a number. Write one like ${`1.5 ${of.base}`.trim()}, or start an expression with =`,
    );
  // MATLAB writes a list as 100 200 300, and a range as 100:100:300.
  if (match[2].startsWith(':'))
    throw new InputError(`${quoted(text)} is not a range. Write it like 100 m..3.5 km step 100 m`);
  if (mayBeSeveral(match[1]) && (!match[2] || /\d \d+ \d/.test(match[1]))) throw severalError(text);
  const written = parseNumber(match[1].trim());
  if (match[2].includes(','))
    throw new InputError(`${quoted(text)} holds several values. Put a list in brackets: [1, 2, 3]`);
  return quantityIn(match[2] ? findUnit(match[2].replaceAll(' ', ''), of) : undefined, written);
}
