// The rows that a query chose, as a person reads them.
import { boundWords } from '../base/format.js';
import { type Node } from '../graph/node.js';
import { formatterOf } from '../scenario/keys/decibels.js';
import { rankingsOf } from '../scenario/keys/settings.js';
import { hasRequiredMode } from '../scenario/lookup.js';
import { cellAt } from '../store/row.js';
import { Extras, THROUGHPUT, throughputAt, worstOf } from '../store/source.js';
import { unservedIn } from '../store/unserved.js';
import { reachOf } from '../sweep/checks/extrapolation.js';
import { type Review, type UnservedHop } from '../sweep/compute/tally.js';
import { type Axis } from '../sweep/quantities/grid.js';
import { type Column, type Rows } from '../sweep/rows/columns.js';
import { takeRows } from '../sweep/rows/rows.js';
import { tableOf } from '../sweep/rows/table.js';
import { isIdle, isUnusedIn } from '../sweep/rows/unused-cells.js';
import { type Query } from './query.js';

/** What stands for the spacing of a single dish, and for a value that a row does without. */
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
    readonly review?: Review,
  ) {
    this.extras = new Extras(query.quantities, query.keep, review);
    this.columns = this.extras.columns;
    this.rows = this.extras.addedTo(chosen);
  }

  /** The axes that the query chooses along. */
  get designAxes(): string[] {
    const { quantities, per, aggregate, means } = this.query;
    const isChosen = ({ length }: Axis, axis: number): boolean =>
      length > 1 && ![...per, ...means.axes, ...(aggregate?.axes ?? [])].includes(axis);
    return quantities.grid.axes.filter(isChosen).map(({ key }) => key);
  }

  /** The few columns that tell the story: the group, the design, its worst condition, what ranked it, and what it carries. */
  get brief(): Column[] {
    const { quantities, per, aggregate, keep, clauses } = this.query;
    const { scenario, grid } = quantities;
    const keysOf = (axes: number[] = []): string[] => axes.map((axis) => grid.axes[axis].key);
    const tested = clauses.flatMap(({ expression }) => expression.names);
    const worst = Object.keys(this.review?.worst ?? {});
    // If the conditions do not move the ranking, the row's own is no worse than any other.
    const isTied = worst.length > 0 && !this.query.score.axes.some((axis) => aggregate?.axes.includes(axis));
    const withContext = (name: string): string[] => [
      ...(/^(achieved_availability|fade_margin|\w+_downtime)$/.test(name) && hasRequiredMode(scenario)
        ? ['required_mode']
        : []),
      worst.includes(name) ? worstOf(name) : name,
      ...(name === 'capacity' ? ['capacity_ci'] : [`${name}_low`, `${name}_high`, throughputAt(name)]),
    ];
    const names = new Set([
      ...keysOf(per),
      ...(keysOf(per).includes('case') ? this.extras.texts.map(({ name }) => name) : []),
      ...this.designAxes,
      ...(isTied ? [] : keysOf(aggregate?.axes)),
      ...rankingsOf(keep).flatMap(withContext),
      ...tested.filter((name) => name !== THROUGHPUT.name && !scenario.given.has(name)).flatMap(withContext),
      ...(scenario.radios && !worst.includes('mode') ? ['mode'] : []),
      worst.includes(THROUGHPUT.name) ? worstOf(THROUGHPUT.name) : THROUGHPUT.name,
    ]);
    return [...names].flatMap((name) => this.telling.filter((column) => column.name === name));
  }

  /** The columns without the blank ones, and without those that only rest on a default, unless the query names them. */
  get telling(): Column[] {
    const { quantities, rankings, clauses } = this.query;
    const named = [...rankings, ...clauses.map(({ expression }) => expression)].flatMap(({ names }) => names);
    return this.columns.filter(({ name, isBlank }) => !isBlank && (named.includes(name) || !isIdle(quantities, name)));
  }

  /** The hops that have no row. */
  get unserved(): UnservedHop[] {
    return unservedIn(this.query.quantities.scenario, this.review);
  }

  /** For each row, its values in these columns, as in `rows 2, spacing 3 m`. */
  describe(names: string[]): string[] {
    const columns = this.columns.filter(({ name }) => names.includes(name));
    const cells = columns.map((column) => this.cellsOf(column));
    return Array.from({ length: this.rows.length }, (_, i) =>
      columns.flatMap(({ name }, c) => (cells[c][i] === NO_VALUE ? [] : [`${name} ${cells[c][i]}`])).join(', '),
    );
  }

  get texts(): Column[] {
    return this.extras.texts;
  }

  only(indices: ArrayLike<number>): Answer {
    return new Answer(this.query, takeRows(this.chosen, indices), this.review);
  }

  values(node: Node): Float64Array {
    return tableOf(this.query.quantities, this.chosen).values(node);
  }

  /** A text for each row, with its unit. */
  cellsOf(column: Column): string[] {
    const { quantities } = this.query;
    if (column.isBlank) return new Array(this.rows.length).fill(NO_VALUE);
    const isUnused = this.values(isUnusedIn(quantities, column.name));
    const values = this.rows.values[column.name];
    const format = formatterOf(quantities.scenario, column.name, column.unit);
    const held = boundWords(column.name, 0, true) ? reachOf(quantities, this.chosen)?.held : undefined;
    return Array.from(isUnused, (unused, i) =>
      unused || (column.kind !== 'list' && Number.isNaN(values[i]))
        ? NO_VALUE
        : `${boundWords(column.name, values[i], held?.[i] === 1)}${format(cellAt(column, this.rows, i))}`,
    );
  }
}
