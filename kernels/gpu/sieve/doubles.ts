// A trace's steps in float64, with the very bits that the CPU gives its exact ones. Only OpenCL has this type.
import { type Step } from '../../nest/trace.js';
import { type Arithmetic, plainCall } from './arithmetic.js';

const FUNCTIONS = `
fn addOf(a: f64, b: f64) -> f64 { return a + b; }
fn subOf(a: f64, b: f64) -> f64 { return a - b; }
fn mulOf(a: f64, b: f64) -> f64 { return a * b; }
fn divOf(a: f64, b: f64) -> f64 { return a / b; }
fn minOf(a: f64, b: f64) -> f64 { return select(a, b, b < a); }
fn maxOf(a: f64, b: f64) -> f64 { return select(a, b, b > a); }
fn negOf(a: f64) -> f64 { return -a; }
fn absOf(a: f64) -> f64 { return abs(a); }
fn sqrtOf(a: f64) -> f64 { return sqrt(a); }
fn roundOf(a: f64) -> f64 { return round(a); }
fn log2Of(a: f64) -> f64 { return log2(a); }
fn twoToOf(a: f64) -> f64 { return bitcast<f64>(vec2u(0u, u32(a + 1023.0) << 20u)); }
fn ltOf(a: f64, b: f64) -> bool { return a < b; }
fn leOf(a: f64, b: f64) -> bool { return a <= b; }
fn bothOf(a: bool, b: bool) -> bool { return a & b; }
fn eitherOf(a: bool, b: bool) -> bool { return a | b; }
fn notOf(a: bool) -> bool { return !a; }
fn selectOf(mask: bool, yes: f64, no: f64) -> f64 { return select(no, yes, mask); }
fn lowest(a: f64) -> f64 { return a; }
fn highest(a: f64) -> f64 { return a; }
fn mayHold(mask: bool) -> bool { return mask; }
fn fromMask(mask: bool) -> f64 { return f64(mask); }
fn toMask(a: f64) -> bool { return a > 0.0; }`;

const isLooseProduct = ({ operation, isExact }: Step): boolean => operation === 'mul' && !isExact;

export const DOUBLES: Arithmetic = {
  scalar: 'f64',
  value: 'f64',
  size: 1,
  functions: FUNCTIONS,
  literal(x) {
    const [low, high] = new Uint32Array(Float64Array.of(x).buffer);
    return `bitcast<f64>(vec2u(${low}u, ${high}u))`;
  },
  callOf(step, isAtHand = () => false) {
    const { operation, operands, isExact } = step;
    const fuses = (term: Step): boolean => isLooseProduct(term) && term.operands.every(isAtHand);
    const fused = operation === 'add' && !isExact ? operands.findIndex(fuses) : -1;
    return fused < 0 ? plainCall(step) : ['fma', [...operands[fused].operands, operands[1 - fused]]];
  },
  mostWrittenOut: Infinity,
  encode: (x, out, at) => void (out[at] = x),
  toDevice: (x) => x,
  toHost: (x) => x,
  numbers: (length) => new Float64Array(length),
  viewOf: (buffer, length) => new Float64Array(buffer, 0, length),
};
