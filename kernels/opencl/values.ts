// WGSL's values, each with its type and its text in OpenCL C.

export interface Type {
  /** A scalar's name in C, or a structure's. */
  name: string;
  /** Above 1 for a vector. */
  width: number;
  isArray?: boolean;
}

export interface TypedValue extends Type {
  text: string;
  /** The value of a literal without a suffix, which takes the type of whatever it meets. */
  literal?: number;
  /** The last index of an array whose indices are to be held within it. */
  lastIndex?: string;
}

export const SCALARS: Record<string, string> = { f32: 'float', f64: 'double', u32: 'uint', i32: 'int', bool: 'int' };

export const scalar = (name: string, text: string): TypedValue => ({ name, width: 1, text });

export const nameOf = ({ name, width }: Type): string => (width > 1 ? `${name}${width}` : name);

const isReal = ({ name }: Type): boolean => name === 'float' || name === 'double';

export function literalOf(name: string, x: number): TypedValue {
  const digits = isReal({ name, width: 1 }) ? Math.abs(x).toExponential() : String(Math.abs(x));
  const text = digits + ({ float: 'f', uint: 'u' }[name] ?? '');
  return scalar(name, x < 0 || Object.is(x, -0) ? `(-${text})` : text);
}

export const abstract = (name: string, literal: number): TypedValue => ({ ...literalOf(name, literal), literal });

/** The values, with each literal in the type that the others have. */
function agreed(values: TypedValue[]): TypedValue[] {
  const { name } = values.find(({ literal }) => literal === undefined) ?? values.find(isReal) ?? values[0];
  return values.map((value) => (value.literal === undefined ? value : literalOf(name, value.literal)));
}

export const componentsOf = ({ name, width, text }: TypedValue): TypedValue[] =>
  [...'xyzw'].slice(0, width).map((letter) => scalar(name, width > 1 ? `${text}.${letter}` : text));

/** C leaves a conversion out of range undefined, and WGSL saturates. */
function converted(name: string, value: TypedValue): string {
  if (value.literal !== undefined) return literalOf(name, value.literal).text;
  if (value.name === name) return value.text;
  return isReal(value) && !isReal({ name, width: 1 }) ? `convert_${name}_sat(${value.text})` : `(${name})${value.text}`;
}

export function constructed(type: Type, parts: TypedValue[]): TypedValue {
  const scalars = parts.flatMap((part) => (part.width > 1 ? componentsOf(part) : [part]));
  const texts = scalars.map((value) => converted(type.name, value));
  const all = texts.length === 1 ? Array(type.width).fill(texts[0]) : texts;
  return { ...type, text: `${type.width > 1 ? `make_${nameOf(type)}` : ''}(${all.join(', ')})` };
}

const FOLDED: Record<string, (a: number, b: number) => number> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
};

export function binary(operator: string, left: TypedValue, right: TypedValue): TypedValue {
  const isShift = operator === '<<' || operator === '>>';
  const [a, b] = isShift ? [left, right] : agreed([left, right]);
  if (left.literal !== undefined && right.literal !== undefined && operator in FOLDED)
    return abstract(a.name, FOLDED[operator](left.literal, right.literal));
  // In WGSL, a whole number over zero is that number.
  const mayBeZero = '/%'.includes(operator) && b.name === 'uint' && !/^[1-9]\d*u$/.test(b.text);
  const text = `(${a.text} ${operator} ${mayBeZero ? `max(${b.text}, 1u)` : b.text})`;
  if (/^([<>]=?|[=!]=|&&|\|\|)$/.test(operator)) return scalar('int', text);
  return { name: a.name, width: Math.max(a.width, b.width), text };
}

type Builtin = (...args: TypedValue[]) => TypedValue;

/** A function that gives a value of its arguments' type. */
const like =
  (real: string, whole = real): Builtin =>
  (...args) => {
    const all = agreed(args);
    const { name, width } = all[0];
    return { name, width, text: `${isReal(all[0]) ? real : whole}(${all.map(({ text }) => text).join(', ')})` };
  };

/** The hardware's own operations, which WGSL has anyway. OpenCL's are nearer the truth, and take ten times the instructions. */
const NATIVE: Record<string, string> = { sqrt: 'native_sqrt', log2: 'native_log2', '/': 'native_divide' };

/** The native form of an operation, if it has one for these arguments. */
export function native(operation: string, args: TypedValue[]): TypedValue | undefined {
  const isPlain = agreed(args).every(({ name, width }) => name === 'float' && width === 1);
  // A compiler makes a product of a division by a literal.
  const isFolded = args.at(-1)!.literal !== undefined;
  return Object.hasOwn(NATIVE, operation) && isPlain && !isFolded ? like(NATIVE[operation])(...args) : undefined;
}

export const BUILTINS: Record<string, Builtin> = {
  abs: like('fabs', 'abs'),
  min: like('fmin', 'min'),
  max: like('fmax', 'max'),
  round: like('rint'),
  floor: like('floor'),
  sqrt: like('sqrt'),
  log2: like('log2'),
  exp2: like('exp2'),
  pow: like('pow'),
  fma: like('fma'),
  countLeadingZeros: like('clz'),
  firstLeadingBit: (x) => scalar('uint', `(31u - clz(${x.text}))`),
  frexp: (x) => scalar('Parts', `partsOf(${x.text})`),
  dot: (x, y) =>
    componentsOf(x)
      .map((each, i) => binary('*', each, componentsOf(y)[i]))
      .reduce((sum, term) => binary('+', sum, term)),
  select(ifFalse, ifTrue, test) {
    const [no, yes] = agreed([ifFalse, ifTrue]);
    return { name: no.name, width: no.width, text: `(${test.text} ? ${yes.text} : ${no.text})` };
  },
  atomicAdd: (target, x) => scalar('uint', `atomic_add(&${target.text}, ${x.text})`),
  atomicMax: (target, x) => scalar('uint', `atomic_max(&${target.text}, ${x.text})`),
  atomicLoad: (target) => target,
  atomicStore: (target, x) => scalar('void', `${target.text} = ${x.text}`),
  workgroupBarrier: () => scalar('void', 'BARRIER()'),
  // No kernel writes such a variable again, so the barrier that WGSL also has after the load is left out.
  workgroupUniformLoad: (target) => ({ ...target, text: `(BARRIER(), ${target.text})` }),
};
