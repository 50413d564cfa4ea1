// Emits kernels as C. Nothing but these texts and numbers reaches the source.
import { Real } from '../language/builder.js';
import { type Index, Int, type IntOperation, plus, scaled } from '../language/indices.js';
import { type FunctionSource, type Target, VectorBuilder } from '../language/vector.js';
import { log2Parabolas } from '../math/elementary.js';
import { type Dialect, type Spelling, vectorTypes } from './dialect.js';
import { neon } from './neon.js';
import { x86 } from './x86.js';

const INTEGERS: Record<IntOperation, string> = {
  add: '$0 + $1',
  sub: '$0 - $1',
  mul: '$0 * $1',
  and: '$0 & $1',
  shr: '$0 >> $1',
  lt: '$0 < $1',
  le: '$0 <= $1',
  popcount: '__builtin_popcountl($0)',
  log2: '31 - __builtin_clz($0)',
  proportion: '$0 * $1 / $2',
  load: '*(int *)(memory + $0)',
};

type CValue = Real | Index;

const literal = (x: number): string =>
  Number.isFinite(x) ? x.toExponential() : Number.isNaN(x) ? '__builtin_nan("")' : `${x < 0 ? '-' : ''}__builtin_inf()`;

const templates = new Map<string, string[]>();

/** Texts, with the number of an operand between each two. A $ before a space is the assembler's own. */
function piecesOf(template: string): string[] {
  if (!templates.has(template))
    templates.set(
      template,
      template.split(/\$(\d)/).map((text) => text.replace('$ ', '$')),
    );
  return templates.get(template)!;
}

export class CBuilder extends VectorBuilder<string> {
  readonly argument = new Int(this, 0);
  protected readonly fuses = true;
  private readonly dialect: Dialect =
    this.target.name === 'neon' ? neon(this.precision) : x86(this.target, this.precision);
  private readonly lines: string[] = [];
  private locals = 1;

  constructor(
    private readonly source: FunctionSource,
    target: Target,
  ) {
    super(target, source.precision, source.ways);
  }

  finish(result: Index): string {
    this.leave(result);
    const { prelude, modes } = this.dialect;
    return `${vectorTypes(this.target, this.precision)}
${prelude}
int ${this.source.name}(char *memory, long i0) {
${modes.keep}
${this.source.keepsSubnormals ? '' : modes.flush}
${this.lines.join('\n')}
}
`;
  }

  leave(result: Index): void {
    this.lines.push(this.dialect.modes.restore, `return ${this.text(result)};`);
  }

  constant(x: number): Real {
    return this.define(() => `(V)ALL(${literal(x)})`);
  }

  vector(operation: Spelling, ...operands: CValue[]): Real {
    const at = (way: number): CValue[] =>
      operation === 'load' ? [plus(operands[0] as Index, way * (operands[1] as number))] : operands;
    return this.define((way) => this.spell(this.dialect.spellings[operation]!, at(way), way));
  }

  int(operation: IntOperation, ...operands: Index[]): Int {
    return this.defineInt(this.spell(INTEGERS[operation], operands));
  }

  intVariable(initial: Index): Int {
    return this.defineInt(this.text(initial));
  }

  assign(variable: Real | Int, x: CValue): void {
    for (let way = 0; way < (variable instanceof Real ? this.ways : 1); way++)
      this.lines.push(`${this.text(variable, way)} = ${this.text(x, way)};`);
  }

  gather(addresses: Index[]): Real {
    const numbers = addresses.map((address) => this.spell('*(R *)(memory + $0)', [address]));
    return this.define((way) => `(V){${numbers.slice(way * this.lanes, (way + 1) * this.lanes).join()}}`);
  }

  store(address: Index, x: Real): void {
    for (let way = 0; way < this.ways; way++)
      this.lines.push(
        this.spell('*(Unaligned *)(memory + $0) = $1;', [plus(address, way * this.target.vectorBytes), x], way),
      );
  }

  storeInt(address: Index, x: Index): void {
    this.lines.push(this.spell('*(int *)(memory + $0) = $1;', [address, x]));
  }

  bitmask(mask: Real, way = 0): Int {
    return this.defineInt(this.spell(this.dialect.spellings.bitmask!, [mask], way));
  }

  when(condition: Index, body: () => void): void {
    this.lines.push(`if (${this.text(condition)}) {`);
    body();
    this.lines.push('}');
  }

  doWhile(body: () => Index): void {
    this.lines.push('for (;;) {');
    const again = this.text(body());
    this.lines.push(`if (!${again}) break;\n}`);
  }

  /** An estimate and a step of Newton's method, which take a third of a division's time. */
  override reciprocal(x: Real): Real {
    if (!this.hasShortcuts) return super.reciprocal(x);
    const y = this.vector('estimateInverse', x);
    return y.add(y.mul(this.constant(1).sub(x.mul(y))));
  }

  override root(x: Real): Real {
    if (!this.hasShortcuts) return super.root(x);
    const y = this.vector('estimateInverseRoot', x);
    const root = x.mul(y);
    return root.add(y.mul(0.5).mul(x.sub(root.square())));
  }

  override inverseRoot(x: Real): Real {
    if (!this.hasShortcuts) return super.inverseRoot(x);
    const y = this.vector('estimateInverseRoot', x);
    return y.add(y.mul(0.5).mul(this.constant(1).sub(x.mul(y).mul(y))));
  }

  /** A parabola for each 32nd of a binade, from tables that stay in registers. */
  override log2(x: Real): Real {
    if (!this.hasShortcuts) return super.log2(x);
    const m = this.vector('significand', x);
    const [a, b, c] = log2Parabolas(32).map((table) => {
      const halves = [table.slice(0, 16), table.slice(16)].map((half) =>
        this.define(() => `(V){${half.map(literal).join()}}`),
      );
      return this.vector('lookup', x, ...halves);
    });
    return a.mul(m).add(b).mul(m).add(c).add(this.vector('binade', x));
  }

  protected packed(x: Real, mask: Real, packing: number): Real {
    const order =
      this.target.name === 'avx512'
        ? mask
        : this.load(plus(scaled(this.bitmask(mask), this.target.vectorBytes), packing));
    return this.vector('packed', x, order);
  }

  private get hasShortcuts(): boolean {
    return this.target.name === 'avx512' && this.precision === 32;
  }

  private spell(template: string, operands: CValue[], way = 0): string {
    const pieces = piecesOf(template);
    let text = pieces[0];
    for (let i = 1; i < pieces.length; i += 2) text += this.text(operands[Number(pieces[i])], way) + pieces[i + 1];
    return text;
  }

  private text(x: CValue, way = 0): string {
    if (typeof x === 'number') return `(${x}l)`;
    return x instanceof Real ? `v${x.id + way}` : x.offset === 0 ? `i${x.id}` : `(i${x.id} + ${x.offset})`;
  }

  private define(expression: (way: number) => string): Real {
    const result = new Real(this, this.locals);
    for (let way = 0; way < this.ways; way++) this.lines.push(`__auto_type v${this.locals++} = ${expression(way)};`);
    return result;
  }

  private defineInt(expression: string): Int {
    this.lines.push(`long i${this.locals} = ${expression};`);
    return new Int(this, this.locals++);
  }
}
