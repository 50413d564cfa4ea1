// The nodes of an end within its own plane, whether it is a grid, a ring or a list.
import { type Node } from '../../graph/node.js';
import { type ArrayLayout, closest, farthest, latticeOf, LAYOUT, ringRadius, ringSpan } from '../../model/geometry.js';
import { lowestRise } from '../../model/propagation/ground.js';
import { type End } from '../../scenario/keys/parameters.js';
import { layoutsAt, positionsOf, shapedCases } from '../../scenario/keys/shapes.js';
import { type Names } from './names.js';

export const LINES = ['row', 'col'] as const;
export type LineName = (typeof LINES)[number];

const closestOf = (...positions: number[]): number => closest(positions);
const farthestOf = (...positions: number[]): number => farthest(positions);
const spreadOf = (...positions: number[]): number => Math.max(...positions) - Math.min(...positions);
const middleOf = (...positions: number[]): number => (Math.max(...positions) + Math.min(...positions)) / 2;
const largestOf = (...positions: number[]): number => Math.max(...positions.map(Math.abs));
const lowestOfList = (du: number, dv: number, ...positions: number[]): number => lowestRise(positions, du, dv);
const lowestOfRing = (du: number, dv: number, count: number): number =>
  lowestRise(latticeOf(LAYOUT.ring, count, 1), du, dv);

const along = (line: LineName, positions: Node[]): Node[] => positions.filter((_, i) => LINES[i % 2] === line);

/** How to make a node for each layout. A list is given the u and v of each element in turn. */
interface Makers {
  grid(): Node;
  ring(): Node;
  list(positions: Node[]): Node;
}

/** The layouts and the lists that an end has, and the number among them of each point's. */
interface Kinds {
  all: ('grid' | 'ring' | Node[])[];
  own?: Node;
}

export class Layouts {
  private readonly kinds = new Map<End, Kinds>();

  constructor(private readonly names: Names) {}

  /** The LAYOUT of an end. */
  layout(end: End): Node {
    const code = (layout: ArrayLayout) => (): Node => this.constant(LAYOUT[layout]);
    return this.byLayout(end, { grid: code('grid'), ring: code('ring'), list: code('list') });
  }

  count(end: End, line: LineName): Node {
    const { names } = this;
    return this.byLayout(end, {
      grid: () => names.get(`${end}_${line}s`),
      ring: () => (line === 'col' ? this.constant(1) : names.get(`${end}_ring`)),
      list: (positions) => this.constant(line === 'col' ? 1 : positions.length / 2),
    });
  }

  hasSeveral(end: End, line: LineName): Node {
    return this.constant(1).below(this.count(end, line));
  }

  spacing(end: End, line: LineName): Node {
    return this.byLayout(end, {
      grid: () => this.names.get(`${end}_${line}_spacing`),
      ring: () => this.names.get(`${end}_spacing`),
      list: () => this.constant(1),
    });
  }

  /** The u and v of each element in turn, with room for the longest list. */
  positions(end: End): Node[] {
    const { all } = this.kindsAt(end);
    const length = Math.max(0, ...all.map((kind) => (typeof kind === 'string' ? 0 : kind.length)));
    return Array.from({ length }, (_, i) => this.ofLists(end, (positions) => positions[i] ?? this.constant(0), 0));
  }

  /** The least distance between two elements of a list. */
  closest(end: End): Node {
    return this.ofLists(end, (positions) => this.names.call(closestOf, ...positions), Infinity);
  }

  /** The largest coordinate of a list, whatever its sign. */
  largest(end: End): Node {
    return this.ofLists(end, (positions) => this.names.call(largestOf, ...positions), 0);
  }

  /** The distance between neighbours along the line. */
  gap(end: End, line: LineName): Node {
    const spacing = (): Node => this.spacing(end, line);
    return this.byLayout(end, { grid: spacing, ring: spacing, list: () => this.closest(end) });
  }

  /** The distance from the first element's centre to the last one's. */
  reach(end: End, line: LineName): Node {
    const { names } = this;
    return this.byLayout(end, {
      // The choice shows that the spacing is unused where a line has one element.
      grid: () => this.hasSeveral(end, line).choose(this.count(end, line).sub(1).mul(this.spacing(end, line)), 0),
      ring: () => names.call(ringRadius, `${end}_ring`, `${end}_spacing`).mul(2),
      list: (positions) => names.call(spreadOf, ...along(line, positions)),
    });
  }

  /** The middle of the box round the elements, in metres. */
  middle(end: End, line: LineName): Node {
    return this.byLayout(end, {
      grid: () => this.reach(end, line).mul(0.5),
      ring: () => this.constant(0),
      list: (positions) => this.names.call(middleOf, ...along(line, positions)),
    });
  }

  /** The greatest distance between two elements' centres. */
  span(end: End): Node {
    const { names } = this;
    const [rows, cols] = LINES.map((line) => this.reach(end, line));
    return this.byLayout(end, {
      grid: () => rows.mul(rows).add(cols.mul(cols)).apply('sqrt'),
      ring: () => names.call(ringSpan, `${end}_ring`, `${end}_spacing`),
      list: (positions) => names.call(farthestOf, ...positions),
    });
  }

  /** How far the lowest element lies above u = v = 0, from what a step along u and along v rises. */
  lowest(end: End, rises: Node[]): Node {
    const { names } = this;
    const lowestAlong = (line: LineName, i: number): Node => this.count(end, line).sub(1).mul(rises[i]).apply('min', 0);
    return this.byLayout(end, {
      grid: () => LINES.map(lowestAlong).reduce((a, b) => a.add(b)),
      ring: () => names.call(lowestOfRing, ...rises, `${end}_ring`),
      list: (positions) => names.call(lowestOfList, ...rises, ...positions),
    });
  }

  private constant(value: number): Node {
    return this.names.graph.constant(value);
  }

  private ofLists(end: End, list: Makers['list'], otherwise: number): Node {
    const none = (): Node => this.constant(otherwise);
    return this.byLayout(end, { grid: none, ring: none, list });
  }

  private byLayout(end: End, makers: Makers): Node {
    const { all, own } = this.kindsAt(end);
    return all
      .map((kind) => (typeof kind === 'string' ? makers[kind]() : makers.list(kind)))
      .reduce((earlier, node, i) => (node === earlier ? node : own!.equals(i).choose(node, earlier)));
  }

  private kindsAt(end: End): Kinds {
    if (!this.kinds.has(end)) this.kinds.set(end, this.findKinds(end));
    return this.kinds.get(end)!;
  }

  /** Lists that differ only in their plain numbers are of one kind, whose coordinates are looked up by the case. */
  private findKinds(end: End): Kinds {
    const { names } = this;
    const cases = shapedCases(names.scenario, end);
    const shapes = layoutsAt(names.scenario, end).map((layout, i) =>
      layout === 'list' ? positionsOf(names.scenario, end, cases[i])!.elements.flat() : layout,
    );
    const keys = shapes.map((shape) =>
      JSON.stringify(typeof shape === 'string' ? shape : shape.map((x) => (typeof x === 'number' ? null : x.tree))),
    );
    const distinct = [...new Set(keys)];
    const kindOf = (key: string): Kinds['all'][number] => {
      const first = shapes[keys.indexOf(key)];
      if (typeof first === 'string') return first;
      const members = [...keys.keys()].filter((i) => keys[i] === key);
      return first.map((x, at) => {
        if (typeof x !== 'number') return names.expression(x.tree);
        const values = new Map(members.map((i) => [cases[i], shapes[i][at] as number]));
        return members.every((i) => shapes[i][at] === x)
          ? this.constant(x)
          : names.call((ofCase) => values.get(ofCase) ?? x, 'case');
      });
    };
    const numbers = new Map(cases.map((ofCase, i) => [ofCase, distinct.indexOf(keys[i])]));
    return {
      all: distinct.map(kindOf),
      own: distinct.length > 1 ? names.call((ofCase) => numbers.get(ofCase)!, 'case') : undefined,
    };
  }
}
