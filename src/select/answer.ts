// The rows that a query chose, as a person reads them.
import { RAIN_BOUNDS } from '../base/format.js';
import { type Node } from '../graph/node.js';
import { canBeAbsent } from '../scenario/keys/cases.js';
import { formatterOf } from '../scenario/keys/decibels.js';
import { ENDS } from '../scenario/keys/parameters.js';
import { rankingsOf } from '../scenario/keys/settings.js';
import { shapedCases } from '../scenario/keys/shapes.js';
import { cellAt } from '../store/row.js';
import { Extras, THROUGHPUT } from '../store/source.js';
import { reachOf } from '../sweep/checks/extrapolation.js';
import { type Axis } from '../sweep/quantities/grid.js';
import { type Quantities } from '../sweep/quantities/quantities.js';
import { type Column, type Rows } from '../sweep/rows/columns.js';
import { takeRows } from '../sweep/rows/rows.js';
import { tableOf } from '../sweep/rows/table.js';
import { type Query } from './query.js';

/** What stands for the spacing of a single dish. */
const NO_VALUE = '–';

export class Answer {
  /** The result's columns and those that the query adds. `rows` has them all. */
  readonly columns: Column[];
  readonly rows: Rows;
  readonly extras: Extras;

  constructor(
    readonly query: Query,
    /** The chosen rows, with a result's own columns alone. */
    readonly chosen: Rows,
  ) {
    this.extras = new Extras(query.quantities, query.keep);
    this.columns = this.extras.columns;
    this.rows = this.extras.addedTo(chosen);
  }

  /** The axes that the query chooses along. */
  get designAxes(): string[] {
    const { quantities, per, aggregate } = this.query;
    const isChosen = ({ length }: Axis, axis: number): boolean =>
      length > 1 && !per.includes(axis) && !aggregate?.axes.includes(axis);
    return quantities.grid.axes.filter(isChosen).map(({ key }) => key);
  }

  /** The few columns that tell the story: the group, the design, its worst condition, what ranked it, and what it carries. */
  get brief(): Column[] {
    const { quantities, per, aggregate, keep, clauses } = this.query;
    const { scenario, grid } = quantities;
    const keysOf = (axes: number[] = []): string[] => axes.map((axis) => grid.axes[axis].key);
    const tested = clauses.flatMap(({ expression }) => expression.names);
    const names = new Set([
      ...keysOf(per),
      ...(keysOf(per).includes('case') ? this.extras.texts.map(({ name }) => name) : []),
      ...this.designAxes,
      ...keysOf(aggregate?.axes),
      ...rankingsOf(keep),
      ...tested.filter((name) => name !== THROUGHPUT.name && !scenario.given.has(name)),
      ...(scenario.radio ? ['mode'] : []),
      THROUGHPUT.name,
    ]);
    return [...names].flatMap((name) => this.columns.filter((column) => column.name === name));
  }

  get texts(): Column[] {
    return this.extras.texts;
  }

  only(indices: ArrayLike<number>): Answer {
    return new Answer(this.query, takeRows(this.chosen, indices));
  }

  values(node: Node): Float64Array {
    return tableOf(this.query.quantities, this.chosen).values(node);
  }

  /** A text for each row, with its unit. */
  cellsOf(column: Column): string[] {
    const { quantities } = this.query;
    const isUnused = this.values(isUnusedIn(quantities, column.name));
    const bound = RAIN_BOUNDS.get(column.name);
    const format = formatterOf(quantities.scenario, column.name, column.unit);
    const held = bound ? reachOf(quantities, this.chosen)?.held : undefined;
    return Array.from(isUnused, (unused, i) =>
      unused ? NO_VALUE : `${held?.[i] ? `${bound} ` : ''}${format(cellAt(column, this.rows, i))}`,
    );
  }
}

/** 1 in the rows where the column is a spacing that no two elements have, or belongs to another shape. */
export function isUnusedIn(quantities: Quantities, name: string): Node {
  const { scenario, graph, antennas } = quantities;
  const parameter = scenario.given.get(name)?.parameter;
  if (!parameter || parameter.isVariable) return graph.constant(0);
  const isAbsent = canBeAbsent(parameter) && ENDS.some((end) => shapedCases(scenario, end).length > 0);
  if (isAbsent) return quantities.get(name).isZero();
  if (!parameter.name.endsWith('spacing') || scenario.positions.size > 0) return graph.constant(0);
  const { polarizations } = antennas.counts;
  const ends = ENDS.filter((end) => name === parameter.name || name.startsWith(end));
  return graph.all(ends.map((end) => antennas.ports(end).equals(polarizations)));
}
