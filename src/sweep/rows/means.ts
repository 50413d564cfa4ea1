// What `mean_over` makes of a result's columns. Without it nothing varies, and every node stands for itself.
import { type Node } from '../../graph/node.js';
import { dimensionOf } from '../../scenario/keys/parameters.js';
import { rankingsOf } from '../../scenario/keys/settings.js';
import { LIMITS } from '../../scenario/limits.js';
import { scopeOf } from '../../scenario/lookup.js';
import { type Keep, type Scenario } from '../../scenario/scenario.js';
import { parseExpression } from '../../scenario/syntax/expression.js';
import { eigenvalueName, fold, partsOf, type Term } from '../../scenario/syntax/term.js';
import { Quantities } from '../quantities/quantities.js';
import { type Column, CONDITIONS, meanName, POINT, resultColumns, type Rows, summaryColumns } from './columns.js';

const real = (name: string): Column => ({ name, kind: 'real', unit: dimensionOf(name)?.base ?? '' });

/** How many rows an unfinished mean holds, and their weight. Until it has them all, its terms are sums. */
export const AVERAGED = { rows: real('averaged rows'), weight: real('averaged weight') };

/** The most eigenvalues that a point can have. */
export const mostEigenvalues = ({ antennas, ranges }: Quantities): number =>
  Math.min(LIMITS.ports, ranges.of(antennas.ports('tx').apply('min', antennas.ports('rx')))[1] || Infinity);

export class Means {
  readonly axes: number[];
  /** What is averaged, by its name or its text. */
  readonly terms = new Map<string, Node>();
  /** The terms whose means take the place of a column, or are added as one. The others are only tested. */
  private readonly shown: string[];

  constructor(
    private readonly quantities: Quantities,
    keep: Keep = {},
  ) {
    const { scenario } = quantities;
    this.axes = (keep.mean_over ?? []).map((name) => quantities.axisOf(name)).sort((a, b) => a - b);
    const isAveraged = this.axes.length > 0;
    for (const name of isAveraged ? [...this.numericResults, 'snr', 'throughput'] : []) this.of(name);
    for (const text of isAveraged ? rankingsOf(keep) : []) this.ranking(text);
    this.shown = [...this.terms.keys()];
    for (const name of isAveraged ? this.eigenvalueNames : []) this.of(name);
    for (const text of isAveraged ? (keep.where ?? []) : [])
      this.verdict(parseExpression(text, scopeOf(scenario)).tree);
  }

  varies({ axes }: Node): boolean {
    return axes.some((axis) => this.axes.includes(axis) && this.quantities.grid.axes[axis].length > 1);
  }

  /** Whether a test only chooses among the values of the averaged axes. */
  chooses(test: Term): boolean {
    const { needsResults, axes } = this.quantities.expression(test);
    return !needsResults && axes.length > 0 && axes.every((axis) => this.axes.includes(axis));
  }

  /** The mean of a name. */
  of(name: string): Node {
    const { quantities } = this;
    const isProduct = name === 'throughput' && !this.varies(quantities.get('bandwidth'));
    return isProduct ? quantities.get('bandwidth').mul(this.of('capacity')) : this.meanOf(name, quantities.get(name));
  }

  /** The mean of a whole expression. */
  ranking(text: string): Node {
    const { tree } = parseExpression(text, scopeOf(this.quantities.scenario));
    return typeof tree === 'string' ? this.of(tree) : this.meanOf(text, this.quantities.expression(tree));
  }

  /** An expression of the means of its names. */
  expression(tree: Term): Node {
    const { graph } = this.quantities;
    return fold(
      tree,
      (term) => (typeof term === 'number' ? graph.constant(term) : this.of(term)),
      (operation, operands) => graph.apply(operation, ...operands),
    );
  }

  /** What is left of a `where` once the rows have been chosen. */
  verdict(tree: Term): Node {
    const tests = partsOf(tree).filter((test) => !this.chooses(test));
    if (tests.length === partsOf(tree).length) return this.expression(tree);
    return this.quantities.graph.all(tests.map((test) => this.expression(test)));
  }

  /** A result's own columns, of which those that vary without being averaged are blank. */
  get own(): Column[] {
    const { quantities } = this;
    const isBlank = (column: Column): boolean => {
      if (column === POINT || this.axes.length === 0) return false;
      if (column.kind === 'list') return this.eigenvalueNames.length === 0;
      const isShown = this.shown.includes(column.name) && (column.kind === 'real' || column.name === 'trials');
      return !isShown && this.varies(quantities.get(column.name));
    };
    return summaryColumns(quantities.scenario).map((column) =>
      isBlank(column) ? { ...column, isBlank: true } : column,
    );
  }

  /** A finished file has those, and then the means that do not follow from them. */
  get columns(): Column[] {
    const { own } = this;
    return [...own, ...this.shown.filter((name) => !own.some((column) => column.name === name)).map(real)];
  }

  /** What an unfinished selection holds beside each group's first row. */
  get sums(): Column[] {
    if (this.axes.length === 0) return [];
    return [...[...this.terms.keys()].map((name) => real(meanName(name))), AVERAGED.rows, AVERAGED.weight];
  }

  /** Puts the means into their columns. */
  finished(rows: Rows): Rows {
    if (rows.length === 0) return rows;
    const { offsets } = rows;
    const values = { ...rows.values };
    for (const name of this.shown) values[name] = rows.values[meanName(name)];
    if (this.terms.has('trials')) values.trials = values.trials.map(Math.round);
    for (const [k, name] of this.eigenvalueNames.filter((each) => this.terms.has(each)).entries())
      for (let row = 0; row < rows.length; row++)
        if (offsets![row] + k < offsets![row + 1]) values.eigenvalues[offsets![row] + k] = values[meanName(name)][row];
    return { ...rows, values };
  }

  private get numericResults(): string[] {
    return resultColumns(this.quantities.scenario).flatMap(({ name, kind }) =>
      ['real', 'count'].includes(kind) ? [name] : [],
    );
  }

  /** Lists of different lengths have no mean. */
  private get eigenvalueNames(): string[] {
    const { quantities } = this;
    const hasMeans =
      quantities.scenario.eigenvalues && !Object.values(quantities.antennas.counts).some((count) => this.varies(count));
    return Array.from({ length: hasMeans ? mostEigenvalues(quantities) : 0 }, (_, k) => eigenvalueName(k));
  }

  private meanOf(name: string, node: Node): Node {
    if (!this.varies(node)) return node;
    this.terms.set(name, node);
    return node.graph.result(
      { kind: 'mean', name },
      node.axes.filter((axis) => !this.axes.includes(axis)),
    );
  }
}

const meansOf = (scenario: Scenario): Means | undefined =>
  scenario.keep?.mean_over?.length ? new Means(new Quantities(scenario), scenario.keep) : undefined;

/** The columns of a whole result. */
export const finishedColumns = (scenario: Scenario): Column[] => meansOf(scenario)?.columns ?? summaryColumns(scenario);

/** Those of a shard, and of the rows in a journal that may still win. */
export const unfinishedColumns = (scenario: Scenario): Column[] => [
  ...summaryColumns(scenario),
  ...(meansOf(scenario)?.sums ?? []),
  ...(scenario.keep?.worst_over?.length ? [CONDITIONS] : []),
];
