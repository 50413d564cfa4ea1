// Arrays that broadcast, as NumPy's do.
import { stridesOf } from '../base/indices.js';
import { allocateFresh } from '../base/scratch.js';

export interface Field {
  /** The dimensions along which it varies, in ascending order. `values` is row-major over them. */
  dims: number[];
  values: Float64Array;
}

/** Some points of a grid. In a box each axis has a dimension of its own, and in a list of points all share one. */
export interface Tile {
  extents: number[];
  /** For each axis, the indices that its points have. Each field has one dimension. */
  indices: Field[];
}

/** Neighbouring dimensions that a field has, or that it lacks, act as one. */
interface DimRun {
  extent: number;
  present: boolean;
}

function addDigits(sums: Float64Array, offsets: Int32Array, stride: number, extent: number, step: number): void {
  for (let i = 0; i < sums.length; i++) sums[i] += (((offsets[i] / stride) | 0) % extent) * step;
}

/** `runs` start with the fastest. */
function repeatInto(out: Float64Array, values: Float64Array, runs: DimRun[]): void {
  let from = 0;
  let to = 0;
  const write = (level: number): void => {
    const { extent, present } = runs[level];
    const start = to;
    if (level === 0) {
      if (present) for (let i = 0; i < extent; i++) out[start + i] = values[from + i];
      else for (let i = 0, x = values[from]; i < extent; i++) out[start + i] = x;
      from += present ? extent : 1;
      to += extent;
    } else if (present) {
      for (let i = 0; i < extent; i++) write(level - 1);
    } else {
      write(level - 1);
      const end = start + (to - start) * extent;
      for (; to < end; to = Math.min(end, 2 * to - start))
        out.copyWithin(to, start, start + Math.min(to - start, end - to));
    }
  };
  write(runs.length - 1);
}

/** The dimensions of a tile. */
export class Space {
  readonly dims: number[];
  readonly size: number;

  /** `allocate` gives the room for expansions. */
  constructor(
    readonly extents: number[],
    readonly allocate = allocateFresh,
  ) {
    this.dims = extents.map((_, dim) => dim);
    this.size = this.count(this.dims);
  }

  count(dims: readonly number[]): number {
    return dims.reduce((product, dim) => product * this.extents[dim], 1);
  }

  /** The values repeated over `dims`, which include the field's own. The result may be shared: do not change it. */
  expand({ dims: own, values }: Field, dims = this.dims): Float64Array {
    if (this.count(dims) === values.length) return values;
    const out = this.allocate(this.count(dims));
    if (values.length === 1) return out.fill(values[0]);
    const runs: DimRun[] = [];
    for (const dim of dims.filter((d) => this.extents[d] > 1).reverse()) {
      const present = own.includes(dim);
      if (runs.at(-1)?.present === present) runs[runs.length - 1].extent *= this.extents[dim];
      else runs.push({ extent: this.extents[dim], present });
    }
    repeatInto(out, values, runs);
    return out;
  }

  /** The field's values at these offsets into the space. */
  pick({ dims, values }: Field, offsets: Int32Array): Float64Array {
    const out = new Float64Array(offsets.length);
    if (values.length === 1) return out.fill(values[0]);
    const strides = stridesOf(this.extents);
    const steps = stridesOf(dims.map((dim) => this.extents[dim]));
    dims.forEach((dim, i) => addDigits(out, offsets, strides[dim], this.extents[dim], steps[i]));
    for (let i = 0; i < out.length; i++) out[i] = values[out[i]];
    return out;
  }
}

/** Some of a tile's points, by their offsets into it. */
export function pointsOf({ extents, indices }: Tile, offsets: Int32Array): Tile {
  const space = new Space(extents);
  return {
    extents: [offsets.length],
    indices: indices.map((index) => ({ dims: [0], values: space.pick(index, offsets) })),
  };
}

/** The tile with only the steps from `from` up to `to` along one dimension. */
export const sliceOf = ({ extents, indices }: Tile, dim: number, from: number, to: number): Tile => ({
  extents: extents.with(dim, Math.min(to, extents[dim]) - from),
  indices: indices.map(({ dims, values }) => ({ dims, values: dims[0] === dim ? values.subarray(from, to) : values })),
});
