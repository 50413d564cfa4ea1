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
  /** The function that computes a step, and its operands. `isAtHand` tells which further steps it may use. */
  callOf(step: Step, isAtHand?: (step: Step) => boolean): [name: string, operands: Step[]];
  /** A longer stretch of steps goes on a tape. */
  mostWrittenOut: number;
  /** Writes a value's numbers. */
  encode(x: number, out: Numbers, at: number): void;
  /** These convert between the host's plain numbers and the device's, which need not reach infinity. */
  toDevice(x: number): number;
  toHost(x: number): number;
  numbers(length: number): Numbers;
  viewOf(buffer: ArrayBuffer, length: number): Numbers;
}

/** The suffix keeps it apart from WGSL's own function. */
export const plainCall = ({ operation, operands }: Step): [string, Step[]] => [`${operation}Of`, operands];
