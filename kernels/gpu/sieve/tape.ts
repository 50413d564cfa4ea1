// A long stretch of steps as data for one loop. Written out on intervals, a channel with a ground takes a compiler minutes.
import { type Step } from '../../nest/trace.js';
import { type Arithmetic } from './arithmetic.js';

/** An entry has its function's number, the slot of its result, and those of three operands. */
const ENTRY = 5;

export class Tape {
  readonly words: number[] = [];
  /** The functions on the tape, each with the number of its operands. */
  private readonly functions = new Map<string, number>();

  constructor(private readonly arithmetic: Arithmetic) {}

  /** WGSL for `played`, which applies the function of a number. */
  get declarations(): string {
    const { value } = this.arithmetic;
    const branches = [...this.functions].map(
      ([name, count], i) => `if (number == ${i}u) { return ${name}(${['a', 'b', 'c'].slice(0, count)}); }`,
    );
    return `fn played(number: u32, a: ${value}, b: ${value}, c: ${value}) -> ${value} {\n${branches.join('\n')}\nreturn a;\n}`;
  }

  /**
   * Code that computes the steps, whose other operands `textOf` names. It leaves those that `outlasts` in `results`, and uses
   * the slots of the rest again.
   */
  record(
    steps: Step[],
    textOf: (step: Step) => string,
    outlasts: (step: Step) => boolean,
  ): { code: string; results: Map<Step, string> } {
    const array = `slots${this.words.length}`;
    const own = new Set(steps);
    const given = [...new Set(steps.flatMap(({ operands }) => operands.filter((operand) => !own.has(operand))))];
    const lastUses = new Map(steps.flatMap((step) => step.operands.map((operand) => [operand, step])));
    const slots = new Map(given.map((step, i) => [step, i]));
    const free: number[] = [];
    const first = this.words.length;
    let count = given.length;
    for (const step of steps) {
      const [name, operands] = this.arithmetic.callOf(step);
      const [a, b = a, c = a] = operands.map((operand) => slots.get(operand)!);
      for (const operand of new Set(step.operands))
        if (lastUses.get(operand) === step && !(own.has(operand) && outlasts(operand))) free.push(slots.get(operand)!);
      slots.set(step, free.pop() ?? count++);
      this.functions.set(name, operands.length);
      this.words.push([...this.functions.keys()].indexOf(name), slots.get(step)!, a, b, c);
    }
    const slot = (word: number): string => `${array}[tape[entry + ${word}u]]`;
    const code = `var ${array}: array<${this.arithmetic.value}, ${count}>;
  ${given.map((step, i) => `${array}[${i}] = ${textOf(step)};`).join('\n')}
  for (var entry = ${first}u; entry < ${this.words.length}u; entry += ${ENTRY}u) {
    ${slot(1)} = played(tape[entry], ${slot(2)}, ${slot(3)}, ${slot(4)});
  }`;
    return { code, results: new Map(steps.filter(outlasts).map((step) => [step, `${array}[${slots.get(step)}]`])) };
  }
}
