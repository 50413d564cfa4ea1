// Prints a WGSL kernel as OpenCL C 1.2, so that each kernel has one source. It knows what our kernels and gpu.js's use, and
// refuses the rest. A general parser took about a second for each kernel.
import { Expressions, textAs } from './expressions.js';
import { HELPERS } from './prelude.js';
import { Tokens } from './tokens.js';
import { binary, nameOf, type Type, type TypedValue } from './values.js';

export interface Translation {
  /** The OpenCL C, which follows a prelude. The kernel `run` takes the uniform structure, and then each buffer with its bytes. */
  text: string;
  workgroup: number[];
}

/** What a kernel counts on, or can bear, of WGSL's rules where OpenCL's differ. */
export interface Leeway {
  /** It may read past a buffer's end, as gpu.js's idle threads do. Holding indices within bounds costs instructions. */
  overreaches?: boolean;
  /** It may use the hardware's own roots, quotients and logarithms, and lose subnormal numbers. */
  approximates?: boolean;
}

const BUILTIN_VALUES: Record<string, string> = {
  workgroup_id: 'GROUP_ID',
  global_invocation_id: 'GLOBAL_ID',
  local_invocation_index: 'THREAD_INDEX',
};

class Translator {
  private readonly expressions: Expressions;
  private readonly structures: string[] = [];
  private readonly functions: string[] = [];
  /** C has no variables outside functions, so every function takes these. */
  private readonly bindings: { declaration: string; name: string }[] = [];
  private readonly shared: { declaration: string; name: string }[] = [];
  /** What the kernel does first. */
  private readonly opening: string[] = [];
  private workgroup: number[] = [];
  private result: Type = { name: 'void', width: 1 };

  constructor(
    private readonly tokens: Tokens,
    private readonly leeway: Leeway,
  ) {
    this.expressions = new Expressions(tokens, leeway.approximates ?? false);
  }

  module(): Translation {
    const { tokens } = this;
    while (tokens.next) {
      const attributes = this.attributes();
      if (tokens.skip('struct')) this.structure();
      else if (tokens.skip('const')) this.constant();
      else if (tokens.skip('var')) this.global();
      else if (tokens.skip('fn')) this.function(attributes.workgroup_size?.map(Number));
      else tokens.expect(';');
    }
    const globals = [...this.bindings, ...this.shared];
    const macros = [
      `#define GLOBALS ${globals.map(({ name }) => name).join(', ')}`,
      `#define GLOBAL_PARAMETERS ${globals.map(({ declaration }) => declaration).join(', ')}`,
    ];
    return { text: [HELPERS, ...this.structures, ...macros, ...this.functions].join('\n'), workgroup: this.workgroup };
  }

  private attributes(): Record<string, string[]> {
    const { tokens } = this;
    const all: Record<string, string[]> = {};
    while (tokens.skip('@')) all[tokens.take()] = tokens.skip('(') ? tokens.list(')', () => tokens.take()) : [];
    return all;
  }

  private typedName(): [string, Type & { length?: string }] {
    const name = this.tokens.take();
    this.tokens.expect(':');
    return [name, this.expressions.type()];
  }

  /** The suffix keeps a name apart from C's words, and from one that it shadows. */
  private declare(name: string, type: Type & Pick<TypedValue, 'lastIndex'>): string {
    const { scopes } = this.expressions;
    const text = `${name}_${scopes.length}`;
    scopes.at(-1)!.set(name, { ...type, text, literal: undefined });
    return text;
  }

  private scoped<T>(read: () => T): T {
    this.expressions.scopes.push(new Map());
    const result = read();
    this.expressions.scopes.pop();
    return result;
  }

  private structure(): void {
    const name = this.tokens.take();
    this.tokens.expect('{');
    const fields = this.tokens.list('}', () => this.typedName());
    const members = fields.map(([field, type]) => `${nameOf(type)} ${field}_`);
    this.expressions.structures.set(name, new Map(fields));
    this.structures.push(
      `typedef struct { ${members.join('; ')}; } ${name};`,
      `FUNCTION ${name} make_${name}(${members}) { ${name} all = { ${fields.map(([field]) => `${field}_`)} }; return all; }`,
    );
  }

  private constant(): void {
    const name = this.tokens.take();
    if (this.tokens.skip(':')) this.expressions.type();
    this.tokens.expect('=');
    this.expressions.scopes[0].set(name, this.expressions.read());
  }

  private global(): void {
    const { tokens, bindings } = this;
    tokens.expect('<');
    const [space, access] = tokens.list('>', () => tokens.take());
    const [own, type] = this.typedName();
    const element = nameOf(type);
    const lastIndex = this.leeway.overreaches && space === 'storage' ? `(${own}_bytes / 4u - 1u)` : undefined;
    const name = this.declare(own, { ...type, lastIndex });
    if (space === 'private') this.opening.push(`${element} ${name};`);
    else if (space === 'uniform') bindings.push({ name, declaration: `const ${element} ${name}` });
    else if (space === 'storage')
      bindings.push(
        { name, declaration: `GLOBAL ${access === 'read' ? 'const ' : ''}${element} *restrict ${name}` },
        { name: `${own}_bytes`, declaration: `const uint ${own}_bytes` },
      );
    else {
      if (!type.isArray) this.expressions.scopes[0].get(own)!.text = `${name}[0]`;
      this.shared.push({ name, declaration: `LOCAL ${element} *${name}` });
      this.opening.push(`SHARED ${element} ${name}[${type.length ?? 1}];`, `CLEAR(${name});`);
    }
  }

  /** The kernel itself has a `workgroup`. */
  private function(workgroup?: number[]): void {
    const { tokens, expressions } = this;
    const name = tokens.take();
    tokens.expect('(');
    const text = this.scoped(() => {
      const parameters = tokens.list(')', () => {
        const builtin = this.attributes().builtin?.[0];
        const [own, type] = this.typedName();
        return { type, builtin, declaration: `${nameOf(type)} ${this.declare(own, type)}` };
      });
      this.result = tokens.skip('->') ? expressions.type() : { name: 'void', width: 1 };
      expressions.functions.set(name, { parameters: parameters.map(({ type }) => type), result: this.result });
      if (workgroup) return this.kernel(workgroup, parameters);
      const own = parameters.map(({ declaration }) => `, ${declaration}`).join('');
      return `FUNCTION ${nameOf(this.result)} ${name}_(GLOBAL_PARAMETERS${own}) ${this.block()}`;
    });
    this.functions.push(text);
  }

  private kernel([x, y = 1]: number[], parameters: { declaration: string; builtin?: string }[]): string {
    this.workgroup = [x, y, 1];
    return [
      `#define WIDTH ${x}u\n#define THREADS ${x * y}u`,
      `KERNEL(${x}, ${y}) run(${this.bindings.map(({ declaration }) => declaration).join(', ')}) {`,
      ...this.opening,
      this.shared.length > 0 ? 'BARRIER();' : '',
      ...parameters.map(({ declaration, builtin }) => `${declaration} = ${BUILTIN_VALUES[builtin!]};`),
      this.block(),
      '}',
    ].join('\n');
  }

  private block(): string {
    this.tokens.expect('{');
    return `{\n${this.scoped(() => this.tokens.list('}', () => this.statement())).join('\n')}\n}`;
  }

  private statement(): string {
    const { tokens, expressions } = this;
    if (tokens.next === '{') return this.block();
    if (tokens.skip('if'))
      return `if (${expressions.read().text}) ${this.block()}${tokens.skip('else') ? ` else ${this.statement()}` : ''}`;
    if (tokens.skip('while')) return `while (${expressions.read().text}) ${this.block()}`;
    if (tokens.skip('for')) return this.scoped(() => this.loop());
    return `${this.clause(';')};`;
  }

  private loop(): string {
    this.tokens.expect('(');
    const start = this.clause(';');
    const test = this.expressions.read().text;
    this.tokens.expect(';');
    const loop = `for (${start}; ${test}; ${this.clause(')')}) ${this.block()}`;
    // Unrolling gains nothing across a barrier, and costs registers.
    return loop.includes('BARRIER()') ? `#pragma unroll 1\n${loop}` : loop;
  }

  /** A statement without a block, up to and with `end`. */
  private clause(end: string): string {
    const text = this.tokens.next === end ? '' : this.action();
    this.tokens.expect(end);
    return text;
  }

  private action(): string {
    const { tokens, expressions } = this;
    if (tokens.next === 'break' || tokens.next === 'continue') return tokens.take();
    if (tokens.skip('return')) return `return ${tokens.next === ';' ? '' : textAs(this.result, expressions.read())}`;
    if (tokens.skip('let') || tokens.skip('var')) return this.variable();
    const target = expressions.unary();
    if (tokens.next === ';') return target.text;
    const operator = tokens.take();
    if (operator === '++' || operator === '--') return target.text + operator;
    const operand = expressions.read();
    const value = operator === '=' ? operand : binary(operator.slice(0, -1), target, operand);
    return `${target.text} = ${textAs(target, value)}`;
  }

  private variable(): string {
    const { tokens, expressions } = this;
    const name = tokens.take();
    const declared = tokens.skip(':') ? expressions.type() : undefined;
    if (declared?.isArray) return `${nameOf(declared)} ${this.declare(name, declared)}[${declared.length}] = { 0 }`;
    tokens.expect('=');
    const value = expressions.read();
    const type = declared ?? value;
    return `${nameOf(type)} ${this.declare(name, type)} = ${textAs(type, value)}`;
  }
}

export const translate = (wgsl: string, leeway: Leeway = {}): Translation =>
  new Translator(new Tokens(wgsl), leeway).module();
