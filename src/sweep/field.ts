// Arrays that broadcast, as NumPy's do. A quantity is computed only along the dimensions that it depends on.
import { operate } from '../scenario/operations.js';

export interface Field {
  /** In ascending order. `values` is row-major over them. */
  dims: number[];
  values: Float64Array;
}

export const constant = (x: number): Field => ({ dims: [], values: Float64Array.of(x) });

export const union = (fields: Field[]): number[] =>
  [...new Set(fields.flatMap(({ dims }) => dims))].sort((a, b) => a - b);

/** Each field's last expansion. A field that passes from tile to tile is thus expanded once. */
const expansions = new WeakMap<Field, { shape: string; values: Float64Array }>();

export class Space {
  readonly dims: number[];
  readonly size: number;

  constructor(readonly extents: number[]) {
    this.dims = extents.map((_, dim) => dim);
    this.size = this.count(this.dims);
  }

  count(dims: number[]): number {
    return dims.reduce((product, dim) => product * this.extents[dim], 1);
  }

  /** The values repeated over `dims`, which include the field's own. The result is shared: do not change it. */
  expand(field: Field, dims = this.dims): Float64Array {
    if (this.count(dims) === field.values.length) return field.values;
    const shape = `${dims} ${this.extents}`;
    if (expansions.get(field)?.shape !== shape) expansions.set(field, { shape, values: this.repeat(field, dims) });
    return expansions.get(field)!.values;
  }

  private repeat({ dims: own, values }: Field, dims: number[]): Float64Array {
    const out = new Float64Array(this.count(dims));
    if (values.length === 1) return out.fill(values[0]);

    // Neighbouring dimensions that the field has, or that it lacks, act as one.
    const runs: { extent: number; present: boolean }[] = [];
    for (const dim of dims.filter((d) => this.extents[d] > 1).reverse()) {
      const present = own.includes(dim);
      if (runs.at(-1)?.present === present) runs[runs.length - 1].extent *= this.extents[dim];
      else runs.push({ extent: this.extents[dim], present });
    }
    let [from, to] = [0, 0];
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

  /** `f` gets the fields' values in an array that it must not keep. */
  combine(fields: Field[], f: (args: number[]) => number): Field {
    const dims = union(fields);
    const values = new Float64Array(this.count(dims));
    const args = fields.map((field) => field.values[0]);
    const slots = fields.flatMap((field, slot) => (field.values.length > 1 ? [slot] : []));
    const inputs = slots.map((slot) => this.expand(fields[slot], dims));
    for (let i = 0; i < values.length; i++) {
      for (let j = 0; j < slots.length; j++) args[slots[j]] = inputs[j][i];
      values[i] = f(args);
    }
    return { dims, values };
  }

  map(f: (...args: number[]) => number, ...fields: Field[]): Field {
    return this.combine(fields, (args) => f(...args));
  }

  /** An operation of expressions, which is far quicker than `map`. */
  operate(operation: string, ...fields: Field[]): Field {
    const dims = union(fields);
    return {
      dims,
      values: operate(
        operation,
        fields.map((field) => (field.values.length === 1 ? field.values : this.expand(field, dims))),
      ),
    };
  }
}
