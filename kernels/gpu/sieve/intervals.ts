// A trace's steps in float32. Each value is an interval that holds what float64 would give, and each mask says whether it surely
// holds and whether it may. So what float32 cannot tell is passed on, for the host to settle.
import { type Arithmetic, plainCall } from './arithmetic.js';

/** WGSL has no infinity and no NaN. An end past HUGE is unbounded, ±TOP is infinity, and ±WILD may be NaN too. */
const HUGE = 2 ** 124;
const TOP = 2 ** 125;
const WILD = 2 ** 126;
/** A device may take anything smaller for 0. */
const TINY = 2 ** -125;

/** Twice the error that WGSL allows a sum or a product, and any other operation. */
const FINE = 2 ** -22;
const COARSE = 2 ** -20;

const text = (x: number): string => `${x.toExponential()}f`;
const bitsOf = (x: number): number => new Uint32Array(Float32Array.of(x).buffer)[0];

const FUNCTIONS = `
fn wild() -> vec2f { return vec2f(${text(-WILD)}, ${text(WILD)}); }
fn isWild(a: vec2f) -> bool { return a.y > ${text(TOP)}; }
// It goes by the bits, which an overflow cannot hide.
fn reach(a: vec2f) -> u32 { return max(bitcast<u32>(a.x) & 0x7fffffffu, bitcast<u32>(a.y) & 0x7fffffffu); }
fn widened(ends: vec2f, share: f32, a: vec2f, b: vec2f, isPositive: bool) -> vec2f {
  let slack = abs(ends) * share + ${text(TINY)};
  let wide = vec2f(select(ends.x - slack.x, max(ends.x - slack.x, 0.0), isPositive), ends.y + slack.y);
  return select(wild(), wide, max(reach(ends), max(reach(a), reach(b))) < ${bitsOf(HUGE / 2)}u);
}
fn spanned(corners: vec4f, share: f32, a: vec2f, b: vec2f) -> vec2f {
  let least = min(corners.xy, corners.zw);
  let most = max(corners.xy, corners.zw);
  return widened(vec2f(min(least.x, least.y), max(most.x, most.y)), share, a, b, min(a.x, b.x) >= 0.0);
}
fn negOf(a: vec2f) -> vec2f { return -a.yx; }
fn absOf(a: vec2f) -> vec2f { return select(vec2f(max(0.0, max(a.x, -a.y)), max(-a.x, a.y)), a, isWild(a)); }
fn addOf(a: vec2f, b: vec2f) -> vec2f { return widened(a + b, ${text(FINE)}, a, b, min(a.x, b.x) >= 0.0); }
fn subOf(a: vec2f, b: vec2f) -> vec2f { return widened(a - b.yx, ${text(FINE)}, a, b, a.x >= b.y); }
fn mulOf(a: vec2f, b: vec2f) -> vec2f { return spanned(a.xxyy * b.xyxy, ${text(FINE)}, a, b); }
fn squareOf(a: vec2f) -> vec2f { return widened(absOf(a) * absOf(a), ${text(FINE)}, a, a, true); }
fn divOf(a: vec2f, b: vec2f) -> vec2f {
  return select(wild(), spanned(a.xxyy / b.xyxy, ${text(COARSE)}, a, b), absOf(b).x >= ${text(TINY)});
}
fn sqrtOf(a: vec2f) -> vec2f {
  let roots = sqrt(max(a, vec2f(${text(TINY)})));
  return select(wild(), widened(vec2f(select(0.0, roots.x, a.x > ${text(TINY)}), roots.y), ${text(COARSE)}, a, a, true), a.x >= 0.0);
}
fn log2Of(a: vec2f) -> vec2f {
  let ends = log2(a) + vec2f(${text(-COARSE)}, ${text(COARSE)});
  return select(wild(), widened(ends, ${text(COARSE)}, a, a, false), a.x >= ${text(TINY)});
}
fn twoToOf(a: vec2f) -> vec2f {
  let powers = bitcast<vec2f>(vec2u(max(vec2f(0.0), min(a, vec2f(123.0)) + 127.0)) << vec2u(23u));
  return select(wild(), vec2f(powers.x, max(powers.y, ${text(TINY)})), a.y <= 123.0);
}
fn roundOf(a: vec2f) -> vec2f { return round(a); }
fn minOf(a: vec2f, b: vec2f) -> vec2f { return select(select(min(a, b), vec2f(${text(-TOP)}, a.y), isWild(b)), a, isWild(a)); }
fn maxOf(a: vec2f, b: vec2f) -> vec2f { return negOf(minOf(negOf(a), negOf(b))); }
fn ltOf(a: vec2f, b: vec2f) -> vec2f { return vec2f(f32(a.y < b.x), f32(a.x < b.y)); }
fn leOf(a: vec2f, b: vec2f) -> vec2f { return vec2f(f32(a.y <= b.x), f32(a.x <= b.y)); }
fn isNumber(a: vec2f) -> vec2f { return vec2f(f32(!isWild(a)), 1.0); }
fn bothOf(a: vec2f, b: vec2f) -> vec2f { return min(a, b); }
fn eitherOf(a: vec2f, b: vec2f) -> vec2f { return max(a, b); }
fn notOf(a: vec2f) -> vec2f { return 1.0 - a.yx; }
fn selectOf(mask: vec2f, yes: vec2f, no: vec2f) -> vec2f {
  return select(select(no, vec2f(min(yes.x, no.x), max(yes.y, no.y)), mask.y > 0.0), yes, mask.x > 0.0);
}
fn lowest(a: vec2f) -> f32 { return a.x; }
fn highest(a: vec2f) -> f32 { return a.y; }
fn mayHold(mask: vec2f) -> bool { return mask.y > 0.0; }
fn fromMask(mask: vec2f) -> vec2f { return mask; }
fn toMask(a: vec2f) -> vec2f { return a; }`;

/** Two intervals may differ, but a value does not differ from itself. */
const WITH_ITSELF: Record<string, string> = { mul: 'squareOf', le: 'isNumber' };

/** A number that float32 holds is its own interval. */
function intervalOf(x: number): [number, number] {
  const size = Math.abs(x);
  if (Number.isNaN(x)) return [-WILD, WILD];
  if (size === Infinity) return [Math.sign(x) * TOP, Math.sign(x) * TOP];
  if (size >= HUGE / 2) return x > 0 ? [HUGE / 2, TOP] : [-TOP, -HUGE / 2];
  if (x === 0 || (size >= TINY && Math.fround(x) === x)) return [x, x];
  if (size < 2 * TINY) return x > 0 ? [0, 2 * TINY] : [-2 * TINY, 0];
  return [Math.fround(x - size * 2 ** -23), Math.fround(x + size * 2 ** -23)];
}

export const INTERVALS: Arithmetic = {
  scalar: 'f32',
  value: 'vec2f',
  size: 2,
  functions: FUNCTIONS,
  literal: (x) => `vec2f(${intervalOf(x).map(text)})`,
  callOf(step) {
    const [a, b] = step.operands;
    const own = a === b && WITH_ITSELF[step.operation];
    return own ? [own, [a]] : plainCall(step);
  },
  mostWrittenOut: 40,
  encode: (x, out, at) => out.set(intervalOf(x), at),
  toDevice: (x) => Math.max(-TOP, Math.min(x, TOP)),
  toHost: (x) => (Math.abs(x) >= HUGE ? x * Infinity : x),
  numbers: (length) => new Float32Array(length),
  viewOf: (buffer, length) => new Float32Array(buffer, 0, length),
};
