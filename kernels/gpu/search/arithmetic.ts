// How a device computes the steps of a trace: in float64 if it has that, and otherwise on intervals of float32.
import { type Step } from '../../nest/trace.js';

export type Numbers = Float32Array | Float64Array;

export interface Arithmetic {
  /** The WGSL types of a plain number, and of a step's value, which has `size` of those. */
  scalar: string;
  value: string;
  size: number;
  /**
   * A function for each operation of a trace. Beside those, `lowest` and `highest` bound a value, `mayHold` is false for a mask
   * that surely fails, and `fromMask` and `toMask` take a mask to a table and back.
   */
  functions: string;
  literal(x: number): string;
  /** `textOf` names a step that has been computed. */
  spell(step: Step, textOf: (step: Step) => string): string;
  /** Writes a value's numbers. */
  encode(x: number, out: Numbers, at: number): void;
  /** Between the host's plain numbers and the device's, which need not reach infinity. */
  toDevice(x: number): number;
  toHost(x: number): number;
  numbers(source: number | ArrayBuffer): Numbers;
}

/** The suffix keeps it apart from WGSL's own function. */
export const called = ({ operation, operands }: Step, textOf: (step: Step) => string): string =>
  `${operation}Of(${operands.map(textOf).join(', ')})`;
