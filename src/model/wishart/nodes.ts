// The nodes of the one quadrature that serves all of a channel's integrals. It is the trapezoid rule in t, where √x = log(1 + exp(t)).
// So the nodes are evenly spaced in √x where a density is a bell, and in log x where a deep fade decides.
import { type Allocate } from '../../base/scratch.js';

/** Above this t, √x is t itself. */
const LINEAR_FROM = 40;
const LOWEST = -13;

/** An interval of √x. */
export type RootWindow = [low: number, high: number];

export interface Nodes {
  x: Float64Array;
  weights: Float64Array;
  /** For each window, its first node and the one after its last. */
  spans: [from: number, to: number][];
}

export class Lattice {
  private readonly first: number;
  /** √x and its derivative, at each multiple of the step from `first` on. */
  private readonly roots: Float64Array;
  private readonly slopes: Float64Array;

  constructor(private readonly step: number) {
    this.first = Math.floor(LOWEST / step);
    const t = new Float64Array(Math.ceil(LINEAR_FROM / step) - this.first).map((_, i) => (this.first + i) * step);
    this.roots = t.map((own) => Math.log1p(Math.exp(own)));
    this.slopes = t.map((own) => 1 / (1 + Math.exp(-own)));
  }

  /** A large K spreads the densities thinly, so only the nodes in some window are kept. The windows are in ascending order. */
  nodesIn(windows: RootWindow[], allocate: Allocate): Nodes {
    const { step, first, roots, slopes } = this;
    const indexOf = (root: number): number =>
      Math.max(first, Math.round((root > LINEAR_FROM ? root : Math.log(Math.expm1(root))) / step));
    const indices: number[] = [];
    const spans = windows.map(([low, high]): [number, number] => {
      const from = indexOf(low);
      const last = indexOf(high);
      for (let i = Math.max(from, (indices.at(-1) ?? -Infinity) + 1); i <= last; i++) indices.push(i);
      return [indices.length - 1 - (last - from), indices.length];
    });
    const x = allocate(indices.length);
    const weights = allocate(indices.length);
    for (let node = 0; node < indices.length; node++) {
      const at = indices[node] - first;
      const root = at < roots.length ? roots[at] : indices[node] * step;
      x[node] = root * root;
      weights[node] = root * (at < roots.length ? slopes[at] : 1);
    }
    return { x, weights, spans };
  }
}
