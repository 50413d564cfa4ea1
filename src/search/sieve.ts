// A kernel that passes on the points of a tile that may win.
import { type Real } from '../../kernels/language/builder.js';
import { type Schedule } from '../../kernels/nest/schedule.js';
import { type Thresholds, FIELD, FIELDS, type RankingGoal } from '../../kernels/nest/thresholds.js';
import { type Dims, type Step } from '../../kernels/nest/trace.js';
import { type WithMachine } from '../backends/cpu/machine/machine.js';
import { f64, TABLES } from '../backends/cpu/machine/memory.js';
import { Program, type ProgramRun } from '../backends/cpu/machine/program.js';
import { type Tile } from '../graph/field.js';
import { Interpreter } from '../graph/interpreter.js';
import { type Lowering } from '../graph/lowering.js';
import { type ThresholdTest, thresholdTestOf, type Key } from './threshold-test.js';

/** Survivors that cannot be ruled out are handed on once there are this many. */
const MAX_HELD = 2 ** 18 - 2 ** 8;

export interface Candidates {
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
export function startOn(
  program: Program,
  lowering: Lowering,
  tile: Tile,
  given = new Map<Step, Float64Array>(),
): ProgramRun {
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

  constructor(private readonly thresholds: Thresholds) {}

  get length(): number {
    return this.end / FIELDS;
  }

  /** Takes the lanes of a record that passed. */
  add(record: number, width: number): void {
    const { thresholds } = this;
    if (this.end + width * FIELDS > this.numbers.length) this.makeRoom();
    const { numbers } = this;
    for (let lane = record; lane < record + width; lane++) {
      if (f64[lane] === 0) continue;
      const at = this.end;
      for (let field = 0; field < FIELDS; field++) numbers[at + field] = f64[lane + (1 + field) * width];
      if (thresholds.beats(numbers, at)) continue;
      thresholds.raise(numbers, at);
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
    const { numbers, thresholds } = this;
    let end = 0;
    for (let at = 0; at < this.end; at += FIELDS) {
      if (thresholds.beats(numbers, at)) continue;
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
  private readonly thresholdTest: ThresholdTest;
  /** 0 in the lanes past the end of their dim. */
  private readonly isInside: Step;
  /** Where all points are one group, the thresholds hold for later tiles too. A thread takes those in the order of the walk. */
  private earlier?: Float64Array;

  constructor(
    compile: WithMachine,
    private readonly lowering: Lowering,
    schedule: Schedule,
    private readonly candidates: Candidates,
    ranking: RankingGoal,
  ) {
    const { trace } = lowering;
    const { dims, groupDims, mayEnter, key, cursor } = candidates;
    const thresholdTest = thresholdTestOf(trace, key, groupDims, ranking);
    this.thresholdTest = thresholdTest;
    const isInside = trace.input(1 << schedule.lane);
    const [first, second] = thresholdTest.tests;
    const tests = [trace.all(mayEnter, first), trace.all(trace.constant(0).lt(isInside), second)];
    const { score, cost, point } = key;
    const fields = [
      score.high,
      score.low,
      cost.low,
      cost.high,
      point,
      thresholdTest.threshold,
      thresholdTest.ownThreshold,
      cursor,
    ];
    const [testSteps, fieldSteps] = [tests, fields].map((reals) => reals.map((x) => trace.stepOf(x)));
    this.isInside = trace.stepOf(isInside);
    this.program = compile(
      (machine) => new Program(machine, schedule, { sink: { dims, tests: testSteps, fields: fieldSteps } }),
    );
  }

  loadFor(extents: number[]): number {
    const groups = this.program.schedule.over(extents).tableSize(this.candidates.groupDims);
    return loadOf(this.program.sizeFor(extents) + this.thresholdTest.sizeFor(groups));
  }

  *sift(tile: Tile, given: Map<Step, Float64Array>): Generator<Float64Array> {
    const run = startOn(this.program, this.lowering, tile, given);
    const { lane, width } = run.schedule;
    run.view(this.isInside).fill(0).fill(1, 0, tile.extents[lane]);
    const thresholds = this.thresholdTest.start(run, this.earlier);
    const survivors = new Survivors(thresholds);
    for (const record of run.records()) {
      survivors.add(record, width);
      if (survivors.length > MAX_HELD) yield survivors.take();
    }
    if (this.candidates.groupDims === 0) this.earlier = thresholds.state.slice();
    yield survivors.take();
  }
}
