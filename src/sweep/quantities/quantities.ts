// A scenario as a graph. This is the one place that says what a name means, and so what it depends on.
import { InputError } from '../../base/errors.js';
import { stridesOf } from '../../base/indices.js';
import { Interpreter } from '../../graph/interpreter.js';
import { type Formula, Graph, type Node, type NodeOperand } from '../../graph/node.js';
import { snapped } from '../../graph/operations.js';
import { Ranges } from '../../graph/range.js';
import { remembered } from '../../graph/remembered.js';
import { dishGainDb, farField } from '../../model/budget.js';
import { standardNormal, standardUniform } from '../../model/draws.js';
import { SPEED_OF_LIGHT } from '../../model/geometry.js';
import { formulasInOrder } from '../../scenario/checks/formulas.js';
import { rateColumns } from '../../scenario/keys/metrics.js';
import { SAMPLE } from '../../scenario/keys/numbered-axes.js';
import { defaultOf, type End, ENDS, KEYS, ratioOf } from '../../scenario/keys/parameters.js';
import { canGive, dishEnds, hasFading, locationOf, ratedEnds, sourceOf } from '../../scenario/lookup.js';
import { type Given, type Scenario } from '../../scenario/scenario.js';
import { rateIn } from '../../scenario/syntax/column-names.js';
import { drawIn } from '../../scenario/syntax/distributions.js';
import { eigenvalueIn, fold, type Term } from '../../scenario/syntax/term.js';
import { resultColumns, resultKeyOf } from '../rows/columns.js';
import { Antennas } from './antennas.js';
import { budgetTerms, dishEfficiency, dishGain, snrOf } from './budget.js';
import { type Grid, gridOf } from './grid.js';
import { Margins } from './margins.js';
import { type Names } from './names.js';
import { Path } from './path.js';
import { powerOf } from './power.js';
import { RadioModes } from './radio-modes.js';

/** Under Rayleigh fading these may be absent. Any value then serves that keeps the line of sight finite. */
const STAND_INS: Record<string, number> = { frequency: SPEED_OF_LIGHT, distance: 1 };

/** Every design meets the same samples, so their draws are remembered. */
const STANDARD_DRAWS = {
  normal: remembered(standardNormal, 20, 2 ** 18),
  uniform: remembered(standardUniform, 20, 2 ** 18),
};

/** The most values of one node that are looked at to find its range. */
const MAX_TABULATED = { formula: 2 ** 15, operation: 2 ** 10 };

export class Quantities implements Names {
  readonly graph = new Graph();
  readonly grid: Grid;
  readonly antennas = new Antennas(this);
  readonly path = new Path(this, this.antennas);
  readonly radioModes = new RadioModes(this);
  readonly margins = new Margins(this);
  readonly ranges = new Ranges((node) => this.tabulate(node));
  /** What keeps the scenario from running. They are not thrown here, since a file of such a scenario still opens. */
  readonly refusals: InputError[] = [];
  private readonly known = new Map<string, Node>();
  private readonly variables = new Map<string, Node>();
  private readonly tables = new Map<string, Interpreter>();
  /** The names that are being resolved, outermost first. */
  private readonly pending: string[] = [];

  constructor(readonly scenario: Scenario) {
    this.grid = gridOf(scenario);
    // In this order, no chain of variables is followed by recursion.
    for (const { key, parameter } of formulasInOrder(scenario)) if (parameter.isVariable) this.get(key);
  }

  /** A parameter, a variable, a column or a line of the budget. One that is absent, such as a patch's radius, is 0. */
  get(name: string): Node {
    const given = this.scenario.given.get(name);
    return given?.parameter.isVariable ? this.once(this.variables, name, () => this.valuesOf(given)) : this.own(name);
  }

  own(name: string): Node {
    return this.once(this.known, name, () => this.resolve(name));
  }

  valuesOf(given: Given): Node {
    const { graph } = this;
    if (given.form === 'constant') return graph.constant(given.value);
    if (given.form === 'axis') {
      const { at, inWavelengths } = given.values;
      const step = graph.index(this.axisOf(given.along ?? given.key));
      if (!inWavelengths) return graph.call(at, step);
      return graph
        .call(at, step)
        .mul(graph.call((i) => Number(inWavelengths(i)), step).choose(this.own('wavelength'), 1));
    }
    const node = this.expression(given.expression.tree);
    return given.parameter.kind === 'count' ? graph.call(snapped, node) : node;
  }

  expression(tree: Term): Node {
    return fold(
      tree,
      (term) => (typeof term === 'number' ? this.graph.constant(term) : this.get(term)),
      (operation, operands) => this.graph.apply(operation, ...operands),
    );
  }

  call(formula: Formula, ...inputs: (string | NodeOperand)[]): Node {
    return this.graph.call(formula, ...inputs.map((input) => (typeof input === 'string' ? this.own(input) : input)));
  }

  /** The number of a point's combination of these axes, which counts with the last fastest unless `strides` are given. */
  indexAlong(axes: readonly number[], strides = stridesOf(axes.map((axis) => this.grid.axes[axis].length))): Node {
    const { graph } = this;
    return axes.reduce((sum, axis, i) => sum.add(graph.index(axis).mul(strides[i])), graph.constant(0));
  }

  axisOf(key: string): number {
    return this.grid.axes.findIndex((axis) => axis.key === key);
  }

  /** The value at the first point, which is a link's only one. */
  valueOf(input: string | Node): number {
    const node = typeof input === 'string' ? this.get(input) : input;
    return node.value ?? new Interpreter(this.grid.box(0, 1)).values(node)[0];
  }

  private once(known: Map<string, Node>, name: string, make: () => Node): Node {
    if (known.has(name)) return known.get(name)!;
    if (this.pending.includes(name)) {
      const cycle = [...this.pending.slice(this.pending.indexOf(name)), name];
      return this.refuse(`the expressions form a cycle (${cycle.join(' -> ')}). Give one of them a value`, cycle);
    }
    this.pending.push(name);
    const node = make();
    this.pending.pop();
    node.uses++;
    known.set(name, node);
    return node;
  }

  private resolve(name: string): Node {
    const { scenario, graph, grid } = this;
    const given = sourceOf(scenario, name);
    if (name === 'power' || name === 'port_power') return powerOf(this, name);
    if (given?.key === name) return this.withBlanksFilled(given);
    if (given) {
      const ratio = ratioOf(KEYS.get(name)!, given.parameter);
      return ratio === 1 ? this.own(given.key) : this.own(given.key).mul(ratio);
    }
    const draw = drawIn(name);
    if (draw) return this.call(STANDARD_DRAWS[draw.standard], SAMPLE.name, 'seed', draw.key, draw.place);
    const planned = this.path.implied(name) ?? this.margins.column(name);
    if (planned) return planned;
    const dish = dishEnds(scenario).find((end) => name === `${end}_gain`);
    if (dish) return dishGain(this, dish);
    const rated = ratedEnds(scenario).find((end) => name === `${end}_efficiency`);
    if (rated) return dishEfficiency(this, rated);
    switch (name) {
      case 'point':
        return this.indexAlong(grid.walk);
      case 'seed':
        return graph.constant(scenario.seed);
      case 'wavelength':
        return graph.apply('/', SPEED_OF_LIGHT, this.get('frequency'));
      case 'area':
        return this.antennas.area;
      case 'aperture':
        return this.antennas.aperture;
      case 'rayleigh_distance':
        return this.own('aperture').mul(this.own('aperture')).mul(2).div(this.own('wavelength'));
      case 'far_field':
        return this.call(farField, 'tx_radius', 'rx_radius', 'wavelength');
      case 'snr':
        return snrOf(this);
      case 'throughput':
        return this.get('bandwidth').mul(this.get('capacity'));
      case 'gain':
        return this.ofBothEnds(name, dishEnds(scenario));
      case 'efficiency':
        return this.ofBothEnds(name, ratedEnds(scenario));
    }
    if (KEYS.has(name)) return graph.constant(defaultOf(KEYS.get(name)!) ?? STAND_INS[name] ?? 0);
    if (!hasFading(scenario) && rateColumns(scenario).includes(name)) return this.get('capacity').below(rateIn(name));
    if (eigenvalueIn(name) >= 0 || resultColumns(scenario).some((column) => column.name === name))
      return graph.result(resultKeyOf(scenario, name), grid.walk);
    return budgetTerms(this).find((term) => term.name === name)!.db;
  }

  /** A hop that leaves its distance blank takes that of its path, and an antenna without a gain that of its size. */
  private withBlanksFilled(given: Given): Node {
    const values = this.valuesOf(given);
    if (given.form !== 'axis' || !given.along || !canGive(given, Number.isNaN)) return values;
    const efficiency = defaultOf(KEYS.get('efficiency')!)!;
    const isGain = given.key === 'gain' && given.along === 'antenna';
    const filler = isGain
      ? this.call(dishGainDb, 'tx_radius', efficiency, 'wavelength')
      : given.key === 'distance' && this.path.implied('distance');
    return filler ? values.isNaN().choose(filler, values) : values;
  }

  /**
   * A name that stands for both ends. At the `derived` ends it follows from other keys. If an end is left, it means that end's
   * default.
   */
  private ofBothEnds(name: string, derived: End[]): Node {
    if (derived.length < 2) return this.graph.constant(defaultOf(KEYS.get(name)!)!);
    const [tx, rx] = ENDS.map((end) => this.get(`${end}_${name}`));
    return tx === rx ? tx : this.refuse(`${name} differs between the ends. Write tx_${name} or rx_${name}`, [name]);
  }

  private refuse(problem: string, related: string[]): Node {
    const { scenario } = this;
    const key = this.pending.findLast((name) => scenario.given.get(name)?.form === 'formula');
    this.refusals.push(
      new InputError(problem, key ? locationOf(scenario, key, ...related) : { path: [scenario.file], keys: related }),
    );
    return this.graph.constant(NaN);
  }

  private tabulate(node: Node): Float64Array | undefined {
    const size = this.grid.count(node.axes);
    if (size > MAX_TABULATED[node.formula ? 'formula' : 'operation']) return undefined;
    const key = String(node.axes);
    if (!this.tables.has(key)) this.tables.set(key, new Interpreter(this.grid.along(node.axes).box(0, size)));
    return this.tables.get(key)!.field(node).values;
  }
}
