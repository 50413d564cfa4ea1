// Emits kernels as text: JavaScript for gpu.js, or WGSL for what gpu.js cannot express.
import { Builder, type Operand, type Operation, Real } from '../language/builder.js';

const INFIX: Partial<Record<Operation, string>> = { add: '+', sub: '-', mul: '*', div: '/', lt: '<', le: '<=' };

export class ShaderBuilder extends Builder {
  readonly epsilon = 2 ** -24;
  private readonly names: string[] = [];
  private readonly lines: string[] = [];

  constructor(private readonly dialect: 'gpu.js' | 'wgsl') {
    super();
  }

  get source(): string {
    return this.lines.join('\n');
  }

  line(text: string): void {
    this.lines.push(text);
  }

  text(x: Operand): string {
    return this.names[this.real(x).id];
  }

  /** Binds an expression of the target language to a fresh name. */
  read(expression: string, mutable = false): Real {
    const keyword = (this.dialect === 'wgsl' ? ['let', 'var'] : ['const', 'let'])[Number(mutable)];
    const name = `v${this.names.length}`;
    this.line(`${keyword} ${name} = ${expression};`);
    return this.named(name);
  }

  constant(x: number): Real {
    return this.named(`(${x.toExponential()}${this.dialect === 'wgsl' ? 'f' : ''})`);
  }

  apply(operation: Operation, x: Operand, y?: Operand): Real {
    const texts = (y === undefined ? [x] : [x, y]).map((operand) => this.text(operand));
    // gpu.js cannot keep a boolean in a variable.
    if (operation === 'lt' || operation === 'le') return this.named(`(${texts.join(` ${INFIX[operation]} `)})`);
    if (operation === 'neg') return this.read(`-${texts[0]}`);
    return this.read(INFIX[operation] ? texts.join(` ${INFIX[operation]} `) : this.call(operation, texts));
  }

  select(mask: Real, ifTrue: Operand, ifFalse: Operand): Real {
    const [test, yes, no] = [mask, ifTrue, ifFalse].map((x) => this.text(x));
    return this.read(this.dialect === 'wgsl' ? `select(${no}, ${yes}, ${test})` : `${test} ? ${yes} : ${no}`);
  }

  variable(initial: Operand): Real {
    return this.read(this.text(initial), true);
  }

  assign(variable: Real, x: Real): void {
    this.line(`${this.text(variable)} = ${this.text(x)};`);
  }

  /** Only WGSL can split a number. gpu.js cannot. */
  split(x: Real): { mantissa: Real; exponent: Real } {
    const parts = this.text(this.read(`frexp(${this.text(x)})`));
    const fraction = this.read(`${parts}.fract`);
    const exponent = this.read(`f32(${parts}.exp)`);
    const low = fraction.lt(Math.SQRT1_2);
    return {
      mantissa: this.select(low, fraction.mul(2), fraction),
      exponent: this.select(low, exponent.sub(1), exponent),
    };
  }

  /** WGSL does not promise that log2(1) is 0. */
  log2(x: Real): Real {
    return this.select(x.le(1), 0, this.read(this.call('log2', [this.text(x)])));
  }

  twoTo(n: Real): Real {
    return this.read(this.call('pow', [this.text(2), this.text(n)]));
  }

  repeat(limit: number, body: () => Real): void {
    const i = `i${this.lines.length}`;
    this.line(`for (${this.dialect === 'wgsl' ? 'var' : 'let'} ${i} = 0; ${i} < ${limit}; ${i}++) {`);
    this.line(`if (!${this.text(body())}) { break; }\n}`);
  }

  private call(name: string, args: string[]): string {
    return `${this.dialect === 'wgsl' ? '' : 'Math.'}${name}(${args.join(', ')})`;
  }

  private named(name: string): Real {
    return new Real(this, this.names.push(name) - 1);
  }
}
