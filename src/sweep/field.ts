// Arrays that broadcast, as NumPy's do. A quantity is computed only along the dimensions that it depends on.
import { floats, scratchEpoch } from '../base/scratch.js';
import { operate } from '../scenario/operations.js';
import { stridesOf } from '../base/indices.js';

export interface Field {
  /** In ascending order. `values` is row-major over them. */
  dims: number[];
  values: Float64Array;
}

export const constant = (x: number): Field => ({ dims: [], values: Float64Array.of(x) });

export const union = (fields: Field[]): number[] =>
  [...new Set(fields.flatMap(({ dims }) => dims))].sort((a, b) => a - b);

/** Each field's last expansion. */
const expansions = new WeakMap<Field, { shape: string; values: Float64Array }>();

/** An input of one value stands for any length. */
function applied(f: (...args: number[]) => number, inputs: Float64Array[], out: Float64Array): Float64Array {
  const args = inputs.map((values) => values[0]);
  for (let i = 0; i < out.length; i++) {
    for (let j = 0; j < inputs.length; j++) if (inputs[j].length > 1) args[j] = inputs[j][i];
    out[i] = f(...args);
  }
  return out;
}

export function addInto(sums: Float64Array, values: Float64Array, places: Float64Array, factor = 1): void {
  for (let i = 0; i < values.length; i++) sums[places[i]] += factor * values[i];
}

function addDigits(sums: Float64Array, places: Int32Array, stride: number, extent: number, worth: number): void {
  for (let i = 0; i < sums.length; i++) sums[i] += (((places[i] / stride) | 0) % extent) * worth;
}

export class Space {
  readonly dims: number[];
  readonly size: number;

  /** `moving` is the dimension along which the next tile differs, so that a field along it serves only this one. */
  constructor(
    readonly extents: number[],
    private readonly moving = -1,
  ) {
    this.dims = extents.map((_, dim) => dim);
    this.size = this.count(this.dims);
  }

  count(dims: number[]): number {
    return dims.reduce((product, dim) => product * this.extents[dim], 1);
  }

  /** Room for a field's values. */
  allocate(dims: number[]): Float64Array {
    return dims.includes(this.moving) ? floats(this.count(dims)) : new Float64Array(this.count(dims));
  }

  /** The values repeated over `dims`, which include the field's own. The result is shared: do not change it. */
  expand(field: Field, dims = this.dims): Float64Array {
    if (this.count(dims) === field.values.length) return field.values;
    const shape = `${dims} ${this.extents} ${scratchEpoch}`;
    if (expansions.get(field)?.shape !== shape) expansions.set(field, { shape, values: this.repeat(field, dims) });
    return expansions.get(field)!.values;
  }

  private repeat({ dims: own, values }: Field, dims: number[]): Float64Array {
    const out = floats(this.count(dims));
    if (values.length === 1) return out.fill(values[0]);

    // Neighbouring dimensions that the field has, or that it lacks, act as one.
    const runs: { extent: number; present: boolean }[] = [];
    for (const dim of dims.filter((d) => this.extents[d] > 1).reverse()) {
      const present = own.includes(dim);
      if (runs.at(-1)?.present === present) runs[runs.length - 1].extent *= this.extents[dim];
      else runs.push({ extent: this.extents[dim], present });
    }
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
    return out;
  }

  /** The field at these places of the space. */
  pick({ dims, values }: Field, places: Int32Array): Float64Array {
    const out = floats(places.length);
    if (values.length === 1) return out.fill(values[0]);
    const strides = stridesOf(this.extents);
    const own = stridesOf(dims.map((dim) => this.extents[dim]));
    out.fill(0);
    dims.forEach((dim, i) => addDigits(out, places, strides[dim], this.extents[dim], own[i]));
    for (let i = 0; i < out.length; i++) out[i] = values[out[i]];
    return out;
  }

  /** The field's sum over the whole space, for each combination of `dims`. */
  sumOnto(field: Field, dims: number[]): Float64Array {
    const sums = new Float64Array(this.count(dims));
    const places = this.expand({ dims, values: sums.map((_, i) => i) });
    addInto(sums, this.expand(field), places);
    return sums;
  }

  map(f: (...args: number[]) => number, ...fields: Field[]): Field {
    const dims = union(fields);
    const inputs = fields.map((field) => (field.values.length === 1 ? field.values : this.expand(field, dims)));
    return { dims, values: applied(f, inputs, this.allocate(dims)) };
  }

  /** For a function with `count` results. */
  mapSeveral(f: (...args: number[]) => number[], count: number, ...fields: Field[]): Field[] {
    const dims = union(fields);
    const results = Array.from({ length: count }, () => ({ dims, values: this.allocate(dims) }));
    let at = 0;
    this.map((...args) => (f(...args).forEach((x, i) => (results[i].values[at] = x)), at++), ...fields);
    return results;
  }

  /** The field's greatest value for each combination of the first `leading` dimensions. */
  peaks(field: Field, leading: number): Field {
    const dims = field.dims.filter((dim) => dim < leading);
    const values = this.allocate(dims).fill(-Infinity);
    const run = field.values.length / this.count(dims);
    for (let i = 0, at = 0; i < values.length; i++)
      for (const end = at + run; at < end; at++) if (field.values[at] > values[i]) values[i] = field.values[at];
    return { dims, values };
  }

  /** An operation of expressions, which is far quicker than `map`. */
  operate(operation: string, ...fields: Field[]): Field {
    const dims = union(fields);
    return {
      dims,
      values: operate(
        operation,
        fields.map((field) => (field.values.length === 1 ? field.values : this.expand(field, dims))),
        this.allocate(dims),
      ),
    };
  }
}
