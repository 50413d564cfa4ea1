// A kernel that passes on the points of a tile that may win.
import { type Real } from '../../kernels/language/builder.js';
import { type Bars, FIELD, FIELDS, type Ranking } from '../../kernels/nest/bars.js';
import { type Schedule } from '../../kernels/nest/schedule.js';
import { type Dims, type Step } from '../../kernels/nest/trace.js';
import { type WithMachine } from '../backends/cpu/machine.js';
import { f64, TABLES } from '../backends/cpu/memory.js';
import { Program, type Run } from '../backends/cpu/program.js';
import { type Tile } from '../graph/field.js';
import { Interpreter } from '../graph/interpreter.js';
import { type Lowering } from '../graph/lowering.js';
import { type Contest, contestOf, type Key } from './contest.js';

/** Survivors that cannot be ruled out are handed on once there are this many. */
const MOST_HELD = 2 ** 18 - 2 ** 8;

export interface Entrants {
  /** The loops to run, and those that tell groups apart. */
  dims: Dims;
  groupDims: Dims;
  /** A mask of the points that may take part. */
  mayEnter: Real;
  key: Key;
  cursor: Real;
}

export interface Sieve {
  /** The share of its room that it needs for a tile with these extents. */
  loadFor(extents: number[]): number;
  /** Yields the survivors' cursors, in sorted pieces. */
  sift(tile: Tile, given: Map<Step, Float64Array>): Iterable<Float64Array> | AsyncIterable<Float64Array>;
}

/** Fills the tables that come from the graph, and those that are `given`. */
export function startOn(program: Program, lowering: Lowering, tile: Tile, given = new Map<Step, Float64Array>()): Run {
  const run = program.start(tile.extents);
  const interpreter = new Interpreter(tile);
  for (const table of program.tables) {
    const node = lowering.tables.get(table);
    const values = node ? interpreter.field(node).values : given.get(table);
    if (values) run.write(table, values);
  }
  return run;
}

/** The share of the thread's room for tables that so many numbers take. */
export const loadOf = (numbers: number): number => (8 * numbers) / TABLES.bytes;

class Survivors {
  private numbers = new Float64Array(FIELDS * 2 ** 12);
  private end = 0;

  constructor(private readonly bars: Bars) {}

  get length(): number {
    return this.end / FIELDS;
  }

  /** Takes the lanes of a record that passed. */
  add(record: number, width: number): void {
    const { bars } = this;
    if (this.end + width * FIELDS > this.numbers.length) this.makeRoom();
    const { numbers } = this;
    for (let lane = record; lane < record + width; lane++) {
      if (f64[lane] === 0) continue;
      const at = this.end;
      for (let field = 0; field < FIELDS; field++) numbers[at + field] = f64[lane + (1 + field) * width];
      if (bars.beats(numbers, at)) continue;
      bars.raise(numbers, at);
      this.end += FIELDS;
    }
  }

  /** The cursors of those that still stand, which are then forgotten. */
  take(): Float64Array {
    this.dropBeaten();
    const cursors = new Float64Array(this.length);
    for (let i = 0; i < cursors.length; i++) cursors[i] = this.numbers[i * FIELDS + FIELD.cursor];
    this.end = 0;
    return cursors.sort();
  }

  private dropBeaten(): void {
    const { numbers, bars } = this;
    let end = 0;
    for (let at = 0; at < this.end; at += FIELDS) {
      if (bars.beats(numbers, at)) continue;
      for (let field = 0; field < FIELDS; field++) numbers[end++] = numbers[at + field];
    }
    this.end = end;
  }

  private makeRoom(): void {
    this.dropBeaten();
    if (2 * this.end < this.numbers.length) return;
    const larger = new Float64Array(2 * this.numbers.length);
    larger.set(this.numbers);
    this.numbers = larger;
  }
}

export class CpuSieve implements Sieve {
  private readonly program: Program;
  private readonly contest: Contest;
  /** 0 in the lanes past the end of their dim. */
  private readonly isInside: Step;
  /** Where all points are one group, the bars hold for later tiles too. A thread takes those in the order of the walk. */
  private earlier?: Float64Array;

  constructor(
    compile: WithMachine,
    private readonly lowering: Lowering,
    schedule: Schedule,
    private readonly entrants: Entrants,
    ranking: Ranking,
  ) {
    const { trace } = lowering;
    const { dims, groupDims, mayEnter, key, cursor } = entrants;
    const contest = contestOf(trace, key, groupDims, ranking);
    this.contest = contest;
    const isInside = trace.input(1 << schedule.lane);
    const [first, second] = contest.tests;
    const tests = [trace.all(mayEnter, first), trace.all(trace.constant(0).lt(isInside), second)];
    const { score, cost, point } = key;
    const fields = [score.high, score.low, cost.low, cost.high, point, contest.bar, contest.ownBar, cursor];
    const [testSteps, fieldSteps] = [tests, fields].map((reals) => reals.map((x) => trace.stepOf(x)));
    this.isInside = trace.stepOf(isInside);
    this.program = compile(
      (machine) => new Program(machine, schedule, { sink: { dims, tests: testSteps, fields: fieldSteps } }),
    );
  }

  loadFor(extents: number[]): number {
    const groups = this.program.schedule.over(extents).tableSize(this.entrants.groupDims);
    return loadOf(this.program.sizeFor(extents) + this.contest.sizeFor(groups));
  }

  *sift(tile: Tile, given: Map<Step, Float64Array>): Generator<Float64Array> {
    const run = startOn(this.program, this.lowering, tile, given);
    const { lane, width } = run.schedule;
    run.view(this.isInside).fill(0).fill(1, 0, tile.extents[lane]);
    const bars = this.contest.start(run, this.earlier);
    const survivors = new Survivors(bars);
    for (const record of run.records()) {
      survivors.add(record, width);
      if (survivors.length > MOST_HELD) yield survivors.take();
    }
    if (this.entrants.groupDims === 0) this.earlier = bars.state.slice();
    yield survivors.take();
  }
}
