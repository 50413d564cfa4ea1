// The plain way to compute the graph, which defines its meaning. A node is computed only along its own axes.
import { sumOf } from '../base/arrays.js';
import { type Allocate } from '../base/scratch.js';
import { type Field, Space, type Tile } from './field.js';
import { callEach, operate } from './loops.js';
import { groundworkFor, type Node, unionOf } from './node.js';

export interface InterpreterOptions {
  /** Supplies the nodes whose values are known otherwise, such as a file's columns. */
  given?(node: Node): Field | undefined;
  /** The interpreter of the box before. What it computed along axes that have not moved is taken over. */
  previous?: Interpreter;
  /** Room for values that will not outlast this tile. */
  allocate?: Allocate;
}

export class Interpreter {
  readonly space: Space;
  private readonly known = new Map<Node, Field>();
  private readonly given: InterpreterOptions['given'];

  constructor(
    readonly tile: Tile,
    { given, previous, allocate }: InterpreterOptions = {},
  ) {
    this.space = new Space(tile.extents, allocate);
    this.given = given;
    if (previous) this.takeOver(previous);
  }

  field(node: Node): Field {
    const isAtHand = (part: Node): boolean => this.known.has(part) || this.given?.(part) !== undefined;
    for (const part of groundworkFor(node, isAtHand)) this.known.set(part, this.intermediate(part));
    const field = this.intermediate(node);
    this.known.set(node, field);
    return field;
  }

  /** The node's value at each point. */
  values(node: Node): Float64Array {
    return this.space.expand(this.field(node));
  }

  /** The sum of the node over all the points. */
  sum(node: Node): number {
    const { values } = this.field(node);
    return sumOf(values) * (this.space.size / values.length);
  }

  private takeOver({ tile, known }: Interpreter): void {
    const unmoved = this.tile.indices.map(({ values }, axis) => {
      const before = tile.indices[axis].values;
      return before.length === values.length && before[0] === values[0];
    });
    for (const [node, field] of known)
      if (node.axes.length < unmoved.length && node.axes.every((axis) => unmoved[axis])) this.known.set(node, field);
  }

  private intermediate(node: Node): Field {
    const field = this.known.get(node) ?? this.given?.(node) ?? this.compute(node);
    if (node.uses > 1) this.known.set(node, field);
    return field;
  }

  private compute({ operation, operands, axes, value, formula, result }: Node): Field {
    const { space } = this;
    if (operation === 'constant') return { dims: [], values: Float64Array.of(value!) };
    if (operation === 'index') return this.tile.indices[axes[0]];
    if (operation === 'result') throw new Error(`${result!.kind} has not been computed`);
    const fields = operands.map((operand) => this.intermediate(operand));
    const dims = unionOf(fields.map((field) => field.dims));
    const inputs = fields.map((field) => (field.values.length === 1 ? field.values : space.expand(field, dims)));
    // A node along every axis moves with the box, so the next cannot take it over.
    const isPassing = axes.length === this.tile.indices.length;
    const values = isPassing ? space.allocate(space.count(dims)) : new Float64Array(space.count(dims));
    if (operation === 'call') callEach(formula!, inputs, values);
    else operate(operation, inputs, values);
    return { dims, values };
  }
}
