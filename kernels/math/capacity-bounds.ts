// Bounds on the capacity that a back end will give a point. They allow for its rounding and for their own, by widening
// the channel's eigenvalues, which costs nothing for each snr. A stream that is surely at its limit has no doubt left.
import { type Real, sum, times } from '../language/builder.js';
import { type Complex, dot, squaredLength } from '../language/complex.js';
import { equalRatio, type ModemTerms, spectrumOf, waterfillingRatio } from './capacity.js';
import { largerEigenvalue } from './eigenvalues.js';

export interface Interval<T = Real> {
  low: T;
  high: T;
}

/** For each stream, 2 to the power of its capacity. */
export type Ratios = Interval<Real[]>;

/** H = L ⊗ X, where X couples two polarisations. `splits` are the eigenvalues of Xᴴ·X, or only a 1 if H is L. */
export interface Channel {
  /** The columns of L. */
  columns: Complex[][];
  splits: Real[];
  /** A bound on the norm of the difference between this H and a back end's. */
  noise: Real;
}

export interface TracedLink {
  /** The linear snr of one transmit port, times `scale`. A back end's gain is at most 1e-12 away, as a share. */
  gain(scale?: Real): Real;
  txPorts: number;
  rxPorts: number;
  modem?: Partial<ModemTerms>;
}

/** Each eigenvalue is in doubt by this share of itself, beside what `doubtOf` gives. */
const SHARE = 1e-9;

/** The sign with which a doubt is added. */
const SIDES = { low: -1, high: 1 };

const bothSides = <T>(make: (sign: number) => T): Interval<T> => ({ low: make(SIDES.low), high: make(SIDES.high) });

/** A Gram matrix is off by a share of its trace, and 2·σ·noise ≤ SHARE·σ²/2 + 2·noise²/SHARE. */
const doubtOf = (trace: Real, noise: Real, { txPorts, rxPorts }: TracedLink): Real =>
  trace.mul(4e-15 * (txPorts + rxPorts)).add(noise.square().mul(3 / SHARE));

/** A ratio near 1 is rounded, and a back end takes a gain below 1e-15 as none. */
const oneOf = ({ txPorts, rxPorts }: TracedLink, sign: number): number => 1 + sign * 1e-14 * txPorts * rxPorts;

function widened(x: Real, doubt: Real, sign: number): Real {
  const scaled = x.mul(1 + sign * SHARE);
  return sign > 0 ? scaled.add(doubt) : scaled.sub(doubt).max(0);
}

const traceOf = ({ columns, splits }: Channel): Real => sum(columns.map(squaredLength)).mul(sum(splits));

/** A trace would merge the repeats, but only after the time that it takes to write them. */
function remembered<Args extends (number | number[])[], T>(make: (...args: Args) => T): (...args: Args) => T {
  const known = new Map<string, T>();
  return (...args) => {
    const key = args.join(' ');
    if (!known.has(key)) known.set(key, make(...args));
    return known.get(key)!;
  };
}

/** The ways to choose `size` of the items, in their order. */
const subsets = (items: number[], size: number): number[][] =>
  size === 0 ? [[]] : items.flatMap((item, i) => subsets(items.slice(i + 1), size - 1).map((rest) => [item, ...rest]));

/** Gives the determinant of the Gram matrix of some columns, as a sum of squared minors (Cauchy–Binet), which cannot cancel. */
function gramDeterminants(columns: Complex[][]): (chosen: number[]) => Real {
  const { k } = columns[0][0].re;
  const minor: (rows: number[], chosen: number[]) => Complex = remembered((rows, [first, ...rest]) => {
    if (rest.length === 0) return columns[first][rows[0]];
    const [head, ...terms] = rows.map((row, i) => [columns[first][row], minor(rows.toSpliced(i, 1), rest)]);
    return terms.reduce((z, [x, y], i) => (i % 2 ? z.addMul(x, y) : z.subMul(x, y)), head[0].mul(head[1]));
  });
  return remembered((chosen) =>
    sum([k.constant(0), ...subsets([...columns[0].keys()], chosen.length).map((rows) => minor(rows, chosen).norm())]),
  );
}

/** The eigenvalues of an H whose L has one or two vectors on its shorter side, in descending order. */
export function smallSpectrum({ columns, splits }: Channel): Real[] {
  const vectors = columns.length <= 2 ? columns : times(columns[0].length, (r) => columns.map((column) => column[r]));
  const [p, q] = vectors.map(squaredLength);
  const larger = q ? largerEigenvalue(p, q, dot(vectors[0], vectors[1]).norm()) : p;
  const own = q ? [larger, gramDeterminants(vectors)([0, 1]).div(larger.max(1e-300))] : [larger];
  const all = own.flatMap((lambda) => splits.map((split) => lambda.mul(split)));
  // Of four, only the middle two can be out of order.
  return all.length === 4 ? [all[0], all[1].max(all[2]), all[1].min(all[2]), all[3]] : all;
}

/** The ratios with ideal decoding. The eigenvalues are in descending order. */
export function spectralRatios(eigenvalues: Real[], noise: Real, link: TracedLink, isWaterfilling: boolean): Ratios {
  const { k } = noise;
  const { share = k.constant(1), ceiling } = link.modem ?? {};
  const doubt = doubtOf(sum(eigenvalues), noise, link);
  return bothSides((sign) => {
    const spectrum = eigenvalues.map((lambda) => widened(lambda, doubt, sign));
    const one = oneOf(link, sign);
    const ratio = isWaterfilling
      ? waterfillingRatio(spectrumOf(spectrum), link.gain(share.mul(link.txPorts)), ceiling, one)
      : equalRatio(link.gain(share), ceiling, one);
    return spectrum.map(ratio);
  });
}

/** The coefficients of det(I + gain·G) from the first power up, for the Gram matrix G of some columns and for one split. */
type Polynomials = (chosen: number[], split: number, sign: number) => Real[];

function polynomialsOf(channel: Channel, link: TracedLink): Polynomials {
  const determinant = gramDeterminants(channel.columns);
  const trace = traceOf(channel);
  const doubt = doubtOf(trace, channel.noise, link);
  const { k } = trace;
  return remembered((chosen, split, sign) => {
    let power = k.constant(1);
    let before = k.constant(1);
    // A minor of k rows is rounded by about 1e-16·trace^(k/2).
    let rounding = k.constant(1e-31 / SHARE);
    return chosen.map((_, i) => {
      power = power.mul(channel.splits[split]);
      rounding = rounding.mul(trace);
      const own = sum(subsets(chosen, i + 1).map(determinant)).mul(power);
      const shift = doubt.mul(chosen.length).mul(before);
      const slack = i < 2 ? shift : shift.add(rounding);
      before = widened(own, slack, SIDES.high);
      return widened(own, slack, sign);
    });
  });
}

const valueAt = (coefficients: Real[], gain: Real): Real =>
  coefficients
    .reduceRight((value, coefficient) => value.mul(gain).add(coefficient), gain.k.constant(0))
    .mul(gain)
    .add(1);

/** The streams of one element have the same ratio, whatever their polarisation. */
const perPort = (ratios: Real[], { splits }: Channel): Real[] => ratios.flatMap((ratio) => splits.map(() => ratio));

/** det(I + gain·G), for equal power without a limit. It needs no eigenvalue, and so no root. */
export function determinantRatios(channel: Channel, link: TracedLink): Ratios {
  const polynomial = polynomialsOf(channel, link);
  const all = [...channel.columns.keys()];
  const gain = link.gain(link.modem?.share);
  return bothSides((sign) =>
    channel.splits.map((_, split) => {
      const [first, ...rest] = polynomial(all, split, sign);
      const slope = rest.reduceRight((value, next) => value.add(next).mul(gain), gain.k.constant(0)).add(first);
      return slope.mul(gain).add(oneOf(link, sign));
    }),
  );
}

/** The harmonic mean of the fractions, with one division. */
function harmonicMean([[a, b], other]: Real[][]): Real {
  return other
    ? a
        .mul(other[0])
        .mul(2)
        .div(b.mul(other[0]).add(other[1].mul(a)))
    : a.div(b);
}

/** 1 + SINR is det(I + gain·G) over the same without the stream's column, so one channel's minors serve every snr. */
export function mmseRatios(channel: Channel, link: TracedLink): Ratios {
  const polynomial = polynomialsOf(channel, link);
  const all = [...channel.columns.keys()];
  const gain = link.gain();
  const { share = gain.k.constant(1), ceiling } = link.modem ?? {};
  return bothSides((sign) => {
    const ratios = all.map((stream) => {
      const fractions = channel.splits.map((_, split) => [
        valueAt(polynomial(all, split, sign), gain),
        valueAt(polynomial(all.toSpliced(stream, 1), split, -sign), gain),
      ]);
      const ratio = harmonicMean(fractions)
        .mul(share)
        .add(share.neg().add(oneOf(link, sign)));
      return ceiling ? ratio.min(ceiling) : ratio;
    });
    return perPort(ratios, channel);
  });
}

/** The SINR is the gain times det G over the same without the stream's column. */
export function zeroForcingRatios(channel: Channel, link: TracedLink): Ratios {
  const polynomial = polynomialsOf(channel, link);
  const all = [...channel.columns.keys()];
  const { k } = channel.noise;
  const strength = (stream: number, among: number[], sign: number): Real => {
    const others = among.filter((column) => column !== stream);
    const determinant = (chosen: number[], split: number, side: number): Real =>
      (polynomial(chosen, split, side).at(-1) ?? k.constant(1)).max(1e-100);
    return harmonicMean(
      channel.splits.map((_, split) => [determinant(among, split, sign), determinant(others, split, -sign)]),
    );
  };
  return bothSides((sign) => {
    const strengths = all.map((stream) => {
      const own = strength(stream, all, sign);
      if (sign < 0 || all.length <= 2) return own;
      // Where the determinants are lost in their doubt, nulling one neighbour alone gives the better bound.
      return own.min(strength(stream, stream > 0 ? [stream - 1, stream] : [0, 1], sign));
    });
    const ratio = equalRatio(link.gain(link.modem?.share), link.modem?.ceiling, oneOf(link, sign));
    return perPort(strengths.map(ratio), channel);
  });
}
