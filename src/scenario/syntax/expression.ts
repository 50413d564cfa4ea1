// Expressions over named numbers. jsep parses them into a tree of known operations, so a scenario can never run code.
import jsep from 'jsep';
import { InputError, messageOf } from '../../base/errors.js';
import { listing, quoted, suggestion } from '../../base/wording.js';
import { FUNCTIONS, isFunction, isWrittenOperator, isComparison } from '../../graph/operations.js';
import { degreesGiven, takesRadians } from '../checks/angles.js';
import { bareSlip } from '../checks/bare.js';
import { codeOf, dimensionOf, WORDS } from '../keys/parameters.js';
import { LIMITS } from '../limits.js';
import { outageColumn } from './column-names.js';
import { DISTRIBUTIONS, drawTerm } from './distributions.js';
import { type Context, liftLiterals, readLiteral } from './literals.js';
import { apply, eigenvalueName, type Term } from './term.js';
import { type Dimension, DIMENSIONS, plain, symbolIn } from './units.js';
import { parseProbability } from './value.js';
import { WAVELENGTHS } from './wavelengths.js';

export interface Expression {
  text: string;
  tree: Term;
  names: string[];
  /** How many random values it draws. */
  draws: number;
  /** Warnings of where it is probably not read as it was meant. */
  slips: string[];
}

/** The names that a scenario makes up, which its expressions may use. */
export interface Scope {
  /** The labels of its cases, and the models of its antennas. */
  labels?: Partial<Record<'case' | 'antenna', readonly string[]>>;
  /** Each wins over a key or a word of the same name. */
  variables?: ReadonlySet<string>;
  /** The variables that are held in percent. */
  percents?: ReadonlySet<string>;
  /** The names of its radio's modes, from none up to the fastest. */
  modes?: readonly string[];
}

type SyntaxNode = jsep.CoreExpression & { bracketed?: boolean };

const CONSTANTS = new Map([
  ['pi', Math.PI],
  ['inf', Infinity],
  ['infinity', Infinity],
  ...WORDS.map((word) => [word, codeOf(word)] as const),
]);

const SIGNS: Record<string, string> = { '∞': 'inf', '≤': '<=', '≥': '>=', '≠': '!=', '×': '*', and: '&&', or: '||' };

const NOT_ARITHMETIC =
  'this is not one arithmetic expression. Look for a missing operator, a decimal comma, or an unknown unit';

interface Parser {
  parse(): SyntaxNode;
  gobbleGroup(): SyntaxNode | false;
}

/** jsep drops brackets, and -x ** 2 differs from (-x) ** 2. */
class BracketParser extends (jsep as unknown as { Jsep: new (text: string) => Parser }).Jsep {
  override gobbleGroup(): SyntaxNode | false {
    const node = super.gobbleGroup();
    return node && { ...node, bracketed: true };
  }
}

/** `not` covers a whole comparison, as it does in Python and SQL. */
function bracketNegations(source: string): string {
  const open = [0];
  const close = (): string => ')'.repeat(open.splice(-1, 1, 0)[0]);
  return source.replace(/\bnot\b|&&|\|\||[()?:,]|$/g, (token) => {
    if (token === 'not') return (open[open.length - 1]++, '!(');
    if (token === '(') return (open.push(0), token);
    const closing = close();
    if (token === ')' && open.length > 1) open.pop();
    return closing + token;
  });
}

function syntaxTree(lifted: string, text: string): SyntaxNode {
  const source = bracketNegations(lifted.toLowerCase().replace(/[∞≤≥≠×]|\b(and|or)\b/g, (sign) => SIGNS[sign]));
  try {
    return new BracketParser(source).parse();
  } catch (error) {
    const hint = /[^=!<>]=[^=]/.test(source) ? 'Compare with ==' : 'Check its brackets, operators and units';
    throw new InputError(`cannot read ${quoted(text)}: ${messageOf(error).replace(/ at character \d+/, '')}. ${hint}`);
  }
}

const unbracketed = (node: jsep.Expression, type: string): boolean => node.type === type && !node.bracketed;

class ExpressionTranslator {
  readonly names = new Set<string>();
  readonly slips: string[] = [];
  draws = 0;

  constructor(
    private readonly literals: string[],
    private readonly variables: ReadonlySet<string>,
    private readonly percents?: ReadonlySet<string>,
    private readonly owner?: string,
  ) {}

  /** `subject` is the name of what `node` is compared with, or is the value of. */
  contextOf(node: jsep.Expression, subject: unknown): Context {
    return { subject: this.subjectOf(subject), nearby: this.dimensionsIn(node) };
  }

  term(input: jsep.Expression, context: Context): Term {
    const node = input as SyntaxNode;
    const inner = { nearby: context.subject ? [context.subject.dimension, ...context.nearby] : context.nearby };
    switch (node.type) {
      case 'Literal': {
        const value = typeof node.value === 'string' ? codeOf(node.value) : Number(node.value ?? NaN);
        if (Number.isNaN(value))
          throw new InputError(
            `${node.raw} is not a known choice. ${suggestion(String(node.value), WORDS, `There are ${WORDS.join(', ')}`)}`,
            { code: 'unknown' },
          );
        const slip = context.subject && bareSlip(context.subject.name, [value]);
        if (slip) this.slips.push(slip);
        return value;
      }
      case 'Identifier':
        return this.literal(node, '', context) ?? this.name(node.name);
      case 'UnaryExpression':
        if (node.operator === '!') return apply('!', this.term(node.argument, inner));
        if (node.operator === '+') return this.term(node.argument, context);
        if (node.operator === '-')
          return this.literal(node.argument, '-', context) ?? apply('*', -1, this.term(node.argument, inner));
        throw new InputError(`${node.operator} is not an operator here. Use ! to negate a condition`, {
          code: 'unknown',
        });
      case 'BinaryExpression':
        return this.binary(node, inner);
      case 'ConditionalExpression':
        return apply(
          '?',
          this.term(node.test, inner),
          this.term(node.consequent, context),
          this.term(node.alternate, context),
        );
      case 'CallExpression':
        return this.call(node, context, inner);
      case 'MemberExpression':
        return this.eigenvalue(node);
      default:
        throw new InputError(NOT_ARITHMETIC);
    }
  }

  private subjectOf(name: unknown): Context['subject'] {
    if (typeof name !== 'string') return undefined;
    if (this.percents?.has(name)) return { name, dimension: DIMENSIONS.percent };
    const dimension = this.variables.has(name) ? undefined : dimensionOf(name);
    return dimension && { name, dimension };
  }

  private dimensionsIn(node: unknown): Dimension[] {
    if (typeof node === 'object' && node !== null) return Object.values(node).flatMap((x) => this.dimensionsIn(x));
    const subject = this.subjectOf(node);
    return subject ? [subject.dimension] : [];
  }

  private name(name: string): Term {
    if (CONSTANTS.has(name) && !this.variables.has(name)) return CONSTANTS.get(name)!;
    this.names.add(name);
    return name;
  }

  private eigenvalue({ object, property, computed }: jsep.MemberExpression): Term {
    if (!computed || object.name !== 'eigenvalues') throw new InputError(NOT_ARITHMETIC);
    if (property.type !== 'Literal' || !Number.isSafeInteger(property.value))
      throw new InputError('eigenvalues takes a whole number in its brackets. Write eigenvalues[0] for the largest');
    return this.name(eigenvalueName(property.value as number));
  }

  /** `context` is that of the call's value, which only min and max share with their arguments. */
  private call({ callee, arguments: inputs }: jsep.CallExpression, context: Context, inner: Context): Term {
    const name = callee.type === 'Identifier' ? (callee.name as string) : '';
    if (DISTRIBUTIONS.has(name)) return this.draw(name, inputs, context, inner);
    if (!isFunction(name))
      throw new InputError(
        `${quoted(name)} is not a function. There are ${[...Object.keys(FUNCTIONS), ...DISTRIBUTIONS.keys()].join(', ')}`,
        {
          code: 'unknown',
        },
      );
    const isExtreme = name === 'min' || name === 'max';
    const args = inputs.map((input) => this.term(input, isExtreme ? context : inner));
    const count = FUNCTIONS[name].length;
    if (isExtreme ? args.length < count : args.length !== count) {
      const wanted = isExtreme ? 'two or more arguments' : ['one argument', 'two arguments'][count - 1];
      throw new InputError(`${name} takes ${wanted}. Check its commas`);
    }
    // Whatever its unit, a literal angle is held in degrees.
    const unit = this.textOf(inputs[0])?.split(' ')[1].toLowerCase();
    if (takesRadians(name) && unit && unit in DIMENSIONS.angle.units) this.slips.push(degreesGiven(name));
    return isExtreme ? args.reduce((a, b) => apply(name, a, b)) : apply(name, ...args);
  }

  private draw(name: string, inputs: jsep.Expression[], context: Context, inner: Context): Term {
    const place = this.draws++;
    const { takesTwoValues } = DISTRIBUTIONS.get(name)!;
    const args = inputs.map((input, i) => this.term(input, i === 0 || takesTwoValues ? context : inner));
    return drawTerm(name, args, this.owner, place);
  }

  private binary(node: jsep.BinaryExpression, context: Context): Term {
    const { operator, left, right } = node;
    if (!isWrittenOperator(operator))
      throw new InputError(
        `${operator} is not an operator here. Use ** for a power, && and || for logic, and == to compare`,
        { code: 'unknown' },
      );
    if (operator === '**' && unbracketed(left, 'UnaryExpression'))
      return this.term({ ...left, argument: { ...node, left: left.argument } } as jsep.Expression, context);
    if (operator === '**' && this.textOf(left) && !left.bracketed)
      this.slips.push(`the power after ${this.textOf(left)} applies to the number too. Add brackets if you mean that`);
    if (!isComparison(operator)) return apply(operator, this.term(left, context), this.term(right, context));

    if ([left, right].some((side) => unbracketed(side, 'BinaryExpression') && isComparison(side.operator as string)))
      throw new InputError('comparisons do not chain. Write a < b && b < c');
    if (unbracketed(left, 'UnaryExpression') && left.operator === '!')
      this.slips.push(`! applies before ${operator}. Write !(a ${operator} b) to negate the comparison`);
    const against = (other: jsep.Expression): Context => this.contextOf(node, other.name);
    return apply(operator, this.term(left, against(right)), this.term(right, against(left)));
  }

  private textOf({ name }: jsep.Expression): string | undefined {
    return typeof name === 'string' && /^\$\d+$/.test(name) ? this.literals[Number(name.slice(1))] : undefined;
  }

  private literal(node: jsep.Expression, sign: string, context: Context): Term | undefined {
    const text = this.textOf(node);
    if (text === undefined) return undefined;
    const [number, unit] = text.split(' ');
    if (symbolIn(WAVELENGTHS, unit)) return apply('*', Number(sign + number), this.name('wavelength'));
    const { value, slip } = readLiteral(sign + text, context);
    if (slip) this.slips.push(slip);
    return value;
  }
}

/** `case == 'north'` becomes a test of the case's number, before a label's letters can be taken for anything else. */
const numberLabels = (text: string, [axis, labels]: [string, readonly string[] | undefined]): string =>
  !labels
    ? text
    : text.replace(
        new RegExp(String.raw`\b${axis}s? ?([=!]=) ?(["'])(.*?)\2`, 'gi'),
        (_, operator: string, __, label: string) => {
          const tests = labels.flatMap((known, i) =>
            known === label || plain(known) === label ? [`${axis} == ${i + 1}`] : [],
          );
          if (tests.length === 0)
            throw new InputError(
              `there is no ${axis} ${quoted(label)}. ${suggestion(label, labels.slice(0, 1000), 'Check its label')}`,
              { code: 'unknown' },
            );
          return `(${operator === '!=' ? '!' : ''}(${tests.join(' || ')}))`;
        },
      );

/** `mode >= '64-QAM'` becomes a test of the mode's number, as a case's label does. */
const numberModes = (text: string, modes: readonly string[]): string =>
  text.replace(
    /(?<=\b|\brequired_)mode ?([=!]=|[<>]=?|[≤≥≠]) ?(?:(["'])(.*?)\2|none\b)/gi,
    (_, operator: string, __, name = modes[0]) => {
      const index = modes.findIndex((known) => plain(known) === name);
      if (index >= 0) return `mode ${operator} ${index}`;
      throw new InputError(
        `there is no mode ${quoted(name)}. ${suggestion(name, modes, `There are ${listing(modes)}`)}`,
        { code: 'unknown' },
      );
    },
  );

/** `outage(1e-4)` and `outage(0.01%)` become the name of that outage's column. */
export const withOutagesNamed = (text: string): string =>
  text.replace(/\boutage ?\(([^()]*)\)/gi, (_, share: string) => outageColumn(parseProbability(share.trim())));

/** `key` is the parameter whose value it gives, if it gives one. `owner` tells its draws from those of other expressions. */
export function parseExpression(
  input: string,
  { labels = {}, modes, variables = new Set(), percents }: Scope = {},
  key?: string,
  owner = key,
): Expression {
  if (input.length > LIMITS.expressionLength) {
    throw new InputError(
      `the expression has ${input.length} characters, and the limit is ${LIMITS.expressionLength}. Shorten it`,
      { code: 'over-limit' },
    );
  }
  const text = plain(input).replace(/^= ?/, '');
  const numbered = Object.entries(labels).reduce(numberLabels, text);
  const { source, literals } = liftLiterals(withOutagesNamed(modes ? numberModes(numbered, modes) : numbered));
  const root = syntaxTree(source, text);
  const translator = new ExpressionTranslator(literals, variables, percents, owner);
  const tree = translator.term(root, translator.contextOf(root, key));
  return { text, tree, names: [...translator.names], draws: translator.draws, slips: translator.slips };
}
