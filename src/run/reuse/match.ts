// Which point of an earlier scenario gives the same results as a point of this one. Names only suggest a candidate. What decides
// is that both graphs give it the same channel, snr and modem, and the same inputs to every column that follows from results.
import { isDeepStrictEqual } from 'node:util';
import { firstWhere } from '../../base/arrays.js';
import { listing } from '../../base/wording.js';
import { type Field } from '../../graph/field.js';
import { Interpreter } from '../../graph/interpreter.js';
import { type Formula, type Node, unionOf } from '../../graph/node.js';
import { ENDS, KEYS, rivalOf } from '../../scenario/keys/parameters.js';
import { caseLabels, hasFading, hasMargins, marginColumns } from '../../scenario/lookup.js';
import { rateIn } from '../../scenario/syntax/column-names.js';
import { channelPower } from '../../sweep/compute/requests.js';
import { type Walk } from '../../sweep/plan/plan.js';
import { type Axis } from '../../sweep/quantities/grid.js';
import { resultColumns, type Rows } from '../../sweep/rows/columns.js';

const NONE = -1;

/** All that a back end is told of a point, but for its fading. */
function inputsOf({ quantities }: Walk): Node[] {
  const { antennas, margins } = quantities;
  return [
    ...Object.values(antennas.counts),
    ...antennas.geometry,
    ...['snr', 'k_factor', 'scheme', 'snr_gap', 'stream_limit'].map((name) => quantities.get(name)),
    channelPower(quantities),
    ...margins.demands.map(({ target }) => target),
  ];
}

/** Adds the parts of two nodes that need no results, in pairs. Returns whether the nodes are otherwise the same. */
function pairUp(old: Node, own: Node, pairs: Map<string, Node[]>, seen = new Set<string>()): boolean {
  const key = `${old.id} ${own.id}`;
  if (seen.has(key)) return true;
  seen.add(key);
  if (!old.needsResults && !own.needsResults) return Boolean(pairs.set(key, [old, own]));
  const isAlike = old.operation === own.operation && isDeepStrictEqual(old.result, own.result);
  return isAlike && old.operands.every((operand, i) => pairUp(operand, own.operands[i], pairs, seen));
}

/** Gives a value's index along the axis, or NaN. A range is searched, since it can be too long to hold. */
function indexFinder({ length, at, ordered }: Axis): Formula {
  if (!ordered) {
    const steps = new Map(Array.from({ length }, (_, i) => [at(i), i]));
    return (x) => steps.get(x) ?? NaN;
  }
  const direction = Math.sign(at(length - 1) - at(0));
  return (x) => {
    const step = firstWhere(length - 1, (i) => direction * (at(i) - x) >= 0);
    return at(step) === x ? step : NaN;
  };
}

/** What a row without fading has in a column of statistics. */
function steadyValues(name: string, capacity: Rows['values'][string]): Rows['values'][string] {
  if (rateIn(name) >= 0) return capacity.map((bits) => Number(bits < rateIn(name)));
  if (name === 'trials') return capacity.map(() => 1);
  return /^capacity_(std|ci)$/.test(name) ? capacity.map(() => 0) : capacity;
}

const isStatistic = (name: string): boolean => /^(trials|capacity_.*|outage_.*|p_below_.*)$/.test(name);

export class Match {
  /** Why no point matches, or none with fading. */
  readonly obstacle?: string;
  readonly fadingObstacle?: string;
  private readonly pairs = new Map<string, Node[]>();
  /** For each old axis, the step along it that a point of this scenario suggests. */
  private readonly steps: Node[];

  constructor(
    private readonly old: Walk,
    private readonly own: Walk,
  ) {
    this.obstacle = this.pairInputs();
    this.fadingObstacle = hasFading(own.scenario) && hasFading(old.scenario) ? this.compareFading() : undefined;
    this.steps = old.grid.axes.map((axis) =>
      axis.key === 'case'
        ? this.caseFor()
        : axis.key === 'antenna' && old.scenario.catalogue
          ? this.antennaFor()
          : this.indexAlong(axis),
    );
  }

  /** For each point of the box, the cursor of its match, or −1. */
  oldCursorsIn(box: Interpreter): Float64Array {
    const { old, own, steps } = this;
    const { space, tile } = box;
    const known = steps.map((step) => box.field(step.isNaN().choose(0, step)));
    const before = new Interpreter({ extents: tile.extents, indices: known });
    const cursors = before.values(old.quantities.indexAlong(old.grid.walk)).slice();
    const ruleOut = (field: Field): void => {
      if (field.values.includes(1)) space.expand(field).forEach((flag, i) => flag === 1 && (cursors[i] = NONE));
    };
    const differences = (oldNode: Node, ownNode: Node): Field => {
      const fields = [before.field(oldNode), box.field(ownNode)];
      const dims = unionOf(fields.map((field) => field.dims));
      const [a, b] = fields.map((field) => space.expand(field, dims));
      return { dims, values: a.map((x, i) => Number(x !== b[i] && !Object.is(x, b[i]))) };
    };
    for (const step of steps) ruleOut(box.field(step.isNaN()));
    for (const [oldNode, ownNode] of this.pairs.values()) ruleOut(differences(oldNode, ownNode));
    const fades = box.values(own.quantities.get('k_factor').below(Infinity));
    const reseeded = space.expand(differences(old.quantities.get('seed'), own.quantities.get('seed')));
    return cursors.map((cursor, i) => (fades[i] && (this.fadingObstacle || reseeded[i]) ? NONE : cursor));
  }

  /** Old rows with this scenario's columns of results. */
  asNew({ length, values, offsets }: Rows): Rows {
    if (length === 0) return { length, values: {} };
    const { scenario } = this.own;
    const columns = resultColumns(scenario).map(({ name }) => [
      name,
      values[name] ?? steadyValues(name, values.capacity),
    ]);
    return { length, values: Object.fromEntries(columns), offsets: scenario.eigenvalues ? offsets : undefined };
  }

  private lacking(): string[] {
    const there = resultColumns(this.old.scenario).map(({ name }) => name);
    return resultColumns(this.own.scenario).flatMap(({ name }) => (there.includes(name) ? [] : [name]));
  }

  private pairInputs(): string | undefined {
    const { old, own, pairs } = this;
    const lacking = this.lacking().filter((name) => !isStatistic(name));
    if (lacking.length > 0) return `it lacks ${listing(lacking)}`;
    const [oldInputs, ownInputs] = [old, own].map(inputsOf);
    const isShapedAlike = ENDS.every(
      (end) =>
        new Set([old, own].map(({ quantities }) => quantities.antennas.layouts.positions(end).length)).size === 1,
    );
    const extra = old.quantities.margins.demands.length - own.quantities.margins.demands.length;
    // A requirement that has gone changed no capacity.
    const dropped = !hasMargins(own.scenario) ? extra : 0;
    if (!isShapedAlike || oldInputs.length - dropped !== ownInputs.length)
      return 'its arrays or its radio are of another kind';
    ownInputs.forEach((node, i) => pairUp(oldInputs[i], node, pairs));
    const derived = ['capacity', ...marginColumns(own.scenario)];
    const changed = derived.filter((name) => !pairUp(old.quantities.own(name), own.quantities.own(name), pairs));
    return changed.length > 0 ? `its ${listing(changed)} came from other causes` : undefined;
  }

  private compareFading(): string | undefined {
    const [old, own] = [this.old, this.own].map(({ scenario }) => scenario);
    if (this.lacking().length > 0) return `it lacks ${listing(this.lacking())}`;
    if (old.trials !== own.trials || old.precision !== own.precision)
      return 'it has other trials, or another precision';
    // The rarest outage sets the least trials that a precision takes.
    return own.precision && String(old.outage.toSorted()) !== String(own.outage.toSorted())
      ? 'it has other outages'
      : undefined;
  }

  /** This scenario's value for a key of the old one, if it has one. */
  private valueFor(key: string): Node | undefined {
    const { quantities, scenario } = this.own;
    const given = scenario.given.get(key);
    // An axis holds a length in wavelengths as their number.
    if (given?.form === 'axis')
      return quantities.valuesOf({ ...given, values: { ...given.values, inWavelengths: undefined } });
    if (given?.form === 'formula' && given.wavelengths !== undefined)
      return quantities.graph.constant(given.wavelengths);
    return given || KEYS.has(key) || key === 'seed' ? quantities.get(key) : undefined;
  }

  private indexAlong(axis: Axis): Node {
    const { graph } = this.own.quantities;
    const value = this.valueFor(axis.key);
    return value && axis.length > 1 ? graph.call(indexFinder(axis), value) : graph.constant(0);
  }

  /** The old antenna of the same model. */
  private antennaFor(): Node {
    const { quantities, scenario } = this.own;
    const steps = new Map(this.old.scenario.catalogue!.map(({ model }, i) => [model, i]));
    const find: Formula = (number) => steps.get(scenario.catalogue![number - 1].model) ?? NaN;
    return scenario.catalogue ? quantities.call(find, 'antenna') : quantities.graph.constant(0);
  }

  /** The old case with the same values. Among several, that with the same label. */
  private caseFor(): Node {
    const { old, own } = this;
    const keys = [...old.scenario.given.values()]
      .filter((given) => given.form === 'axis')
      // A variable acts through the parameters, and a power may follow from its rival.
      .filter(({ along, key, parameter }) => along === 'case' && !parameter.isVariable && !rivalOf(key));
    const steps = new Map<string, number>();
    for (const [i, label] of caseLabels(old.scenario)!.entries()) {
      const values = keys.map((given) => given.values.at(i)).join();
      steps.set(values, i).set(`${values} ${label}`, i);
    }
    const labels = caseLabels(own.scenario);
    const find: Formula = (number, ...values) =>
      steps.get(`${values} ${labels?.[number - 1]}`) ?? steps.get(`${values}`) ?? NaN;
    return own.quantities.graph.call(
      find,
      labels ? own.quantities.get('case') : 0,
      ...keys.map(({ key }) => this.valueFor(key)!),
    );
  }
}
