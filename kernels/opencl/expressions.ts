// Reads WGSL's types and expressions.
import { type Tokens } from './tokens.js';
import {
  abstract,
  binary,
  BUILTINS,
  componentsOf,
  constructed,
  literalOf,
  nameOf,
  native,
  scalar,
  SCALARS,
  type Type,
  type TypedValue,
} from './values.js';

const LEVELS = ['||', '&&', '|', '^', '&', '== !=', '< > <= >=', '<< >>', '+ -', '* / %'];
const PRECEDENCE = new Map(LEVELS.flatMap((level, i) => level.split(' ').map((operator) => [operator, i] as const)));
const SUMS = PRECEDENCE.get('+')!;

const SUFFIXES: Record<string, string> = { f: 'float', u: 'uint', i: 'int' };

export class Expressions {
  readonly scopes = [new Map<string, TypedValue>()];
  readonly structures = new Map<string, Map<string, Type>>([
    ['Parts', new Map(Object.entries({ fract: scalar('float', ''), exp: scalar('int', '') }))],
  ]);
  readonly functions = new Map<string, { parameters: Type[]; result: Type }>();

  constructor(
    private readonly tokens: Tokens,
    private readonly approximates: boolean,
  ) {}

  /** `length` is that of an array which has one. */
  type(name = this.tokens.take()): Type & { length?: string } {
    const { tokens } = this;
    const [, width, suffix] = /^vec([234])([fui])?$/.exec(name) ?? [];
    if (suffix) return { name: SUFFIXES[suffix], width: Number(width) };
    if (!width && name !== 'array' && name !== 'atomic') return { name: SCALARS[name] ?? name, width: 1 };
    tokens.expect('<');
    const inner = this.type();
    const length = tokens.skip(',') ? this.read(SUMS).text : undefined;
    tokens.expect('>');
    return name === 'array' ? { ...inner, isArray: true, length } : { ...inner, width: Number(width ?? 1) };
  }

  /** It stops at an operator that binds less tightly than `level`. */
  read(level = 0): TypedValue {
    const { tokens } = this;
    let value = this.unary();
    for (let own; (own = PRECEDENCE.get(tokens.next!) ?? -1) >= level;)
      value = this.applied(tokens.take(), [value, this.read(own + 1)]);
    return value;
  }

  unary(): TypedValue {
    const { tokens } = this;
    if (tokens.skip('&')) return this.unary();
    const operator = ['-', '!', '~'].find((sign) => tokens.skip(sign));
    if (!operator) return this.selected(this.primary());
    const { name, width, text, literal } = this.unary();
    return literal === undefined ? { name, width, text: `(${operator}${text})` } : abstract(name, -literal);
  }

  /** `operation` is a builtin function or a binary operator. */
  private applied(operation: string, args: TypedValue[]): TypedValue {
    const quick = this.approximates && args.length > 0 ? native(operation, args) : undefined;
    return quick ?? BUILTINS[operation]?.(...args) ?? binary(operation, args[0], args[1]);
  }

  private primary(): TypedValue {
    const { tokens } = this;
    const token = tokens.take();
    if (token === '(') {
      const inner = this.read();
      tokens.expect(')');
      return inner;
    }
    if (token === 'true' || token === 'false') return scalar('int', token === 'true' ? '1' : '0');
    const [, digits, suffix] = /^(0x[\da-f]+|[\d.]+(?:e.\d*)?)([fui])?$/.exec(token) ?? [];
    if (suffix) return literalOf(SUFFIXES[suffix], Number(digits));
    if (digits) return abstract(/^0x|^\d+$/.test(digits) ? 'int' : 'float', Number(digits));
    const isCall = tokens.next === '(' || (tokens.next === '<' && /^(bitcast|vec\d)$/.test(token));
    if (isCall) return this.call(token);
    return this.scopes.findLast((scope) => scope.has(token))?.get(token) ?? tokens.refuse('a known name');
  }

  /** The value with any indices and members that follow it. */
  private selected(value: TypedValue): TypedValue {
    const { tokens } = this;
    if (tokens.skip('.')) return this.selected(this.member(value, tokens.take()));
    if (!tokens.skip('[')) return value;
    const index = this.read();
    tokens.expect(']');
    if (!value.isArray) return componentsOf(value)[index.literal!] ?? tokens.refuse('a literal index');
    const offset = value.lastIndex ? `min((uint)${index.text}, ${value.lastIndex})` : index.text;
    return this.selected({ name: value.name, width: value.width, text: `${value.text}[${offset}]` });
  }

  private member(value: TypedValue, name: string): TypedValue {
    const field = this.structures.get(value.name)?.get(name);
    if (field) return { ...field, text: `${value.text}.${name}_` };
    const parts = [...name].map((letter) => componentsOf(value)['xyzw'.indexOf(letter)]);
    return parts.length === 1 ? parts[0] : constructed({ name: value.name, width: parts.length }, parts);
  }

  private arguments(): TypedValue[] {
    this.tokens.expect('(');
    return this.tokens.list(')', () => this.read());
  }

  private call(name: string): TypedValue {
    const { tokens } = this;
    const own = this.functions.get(name);
    if (own) {
      const texts = this.arguments().map((value, i) => `, ${textAs(own.parameters[i], value)}`);
      return { ...own.result, text: `${name}_(GLOBALS${texts.join('')})` };
    }
    if (Object.hasOwn(BUILTINS, name)) return this.applied(name, this.arguments());
    if (this.structures.has(name)) return scalar(name, `make_${name}(${this.arguments().map(({ text }) => text)})`);
    if (name in SCALARS || name.startsWith('vec')) return constructed(this.type(name), this.arguments());
    if (name !== 'bitcast') return tokens.refuse('a known function');
    tokens.expect('<');
    const type = this.type();
    tokens.expect('>');
    return { ...type, text: `as_${nameOf(type)}(${this.arguments()[0].text})` };
  }
}

export const textAs = ({ name }: Type, { text, literal }: TypedValue): string =>
  literal === undefined ? text : literalOf(name, literal).text;
