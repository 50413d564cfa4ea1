// A compiled trace, and its tables in this thread's memory.
import { Emitter, HEADER, MAX_RECORDS, type Sink } from '../../../../kernels/nest/emitter.js';
import { hasDim, type Schedule } from '../../../../kernels/nest/schedule.js';
import { type Step } from '../../../../kernels/nest/trace.js';
import { stridesOf } from '../../../base/indices.js';
import { type Code, type Machine } from './machine.js';
import { f64, i32, TABLES } from './memory.js';

/** What a program gives: tables that the host then reads, or the records of a sink. */
export type Output = { tables: Step[] } | { sink: Sink };

/** A store writes a whole vector, even at a table's last cell. */
const PADDING = 16;

const lines = (numbers: number): number => Math.ceil(numbers / 8) * 8;

function copyLanes(to: number, values: Float64Array, from: number, step: number, count: number, width: number): void {
  // Lanes past the end repeat the last, so that they compute nothing slow or strange.
  for (let lane = 0; lane < width; lane++) f64[to + lane] = values[from + Math.min(lane, count - 1) * step];
}

export class Program {
  readonly tables: Step[];
  private readonly code: Code;
  private readonly slots: Map<Step, number>;
  private readonly headerSize: number;
  /** The numbers in a record. */
  private readonly recordSize: number;

  constructor(
    machine: Machine,
    readonly schedule: Schedule,
    output: Output,
  ) {
    let emitter!: Emitter;
    this.code = machine.load({
      name: 'search',
      precision: 64,
      ways: (8 * schedule.width) / machine.target.vectorBytes,
      keepsSubnormals: true,
      emit(k) {
        emitter = new Emitter(k, schedule);
        if ('sink' in output) return emitter.sift(output.sink);
        emitter.fill(output.tables);
        return 0;
      },
    });
    this.slots = emitter.slots;
    this.tables = [...emitter.slots.keys()];
    this.headerSize = lines(emitter.headerSize / 2);
    this.recordSize = 'sink' in output ? schedule.width * (1 + output.sink.fields.length) : 0;
  }

  /** The numbers that it needs room for on a tile with these extents. */
  sizeFor(extents: number[]): number {
    const schedule = this.schedule.over(extents);
    const fixed = this.headerSize + MAX_RECORDS * this.recordSize;
    return this.tables.reduce((sum, { dims }) => sum + lines(schedule.tableSize(dims) + PADDING), fixed);
  }

  /** Takes the thread's room for tables, which the last run loses. */
  start(extents: number[]): ProgramRun {
    const schedule = this.schedule.over(extents);
    const header = TABLES.start / 4;
    const records = TABLES.start / 8 + this.headerSize;
    i32.fill(0, header, header + HEADER.tables);
    i32[header + HEADER.records] = 8 * records;
    extents.forEach((_, dim) => (i32[header + HEADER.turns + dim] = schedule.turnsOf(dim)));
    const starts = new Map<Step, number>();
    let end = records + MAX_RECORDS * this.recordSize;
    for (const [table, slot] of this.slots) {
      starts.set(table, end);
      i32.set(
        [end, ...schedule.stridesOf(table.dims)].map((numbers) => 8 * numbers),
        header + slot,
      );
      end += lines(schedule.tableSize(table.dims) + PADDING);
    }
    return new ProgramRun(this.code, schedule, starts, { records, recordSize: this.recordSize, free: end });
  }
}

/** A program on one tile. Offsets are counted in numbers from the start of the thread's memory. */
export class ProgramRun {
  constructor(
    private readonly code: Code,
    readonly schedule: Schedule,
    private readonly starts: Map<Step, number>,
    /** Where the records lie, and where the room that the program does not use begins. */
    readonly layout: { records: number; recordSize: number; free: number },
  ) {}

  /** The table as the kernel has it. If the code does not use it, this is room of its own. */
  view(table: Step): Float64Array {
    const size = this.schedule.tableSize(table.dims);
    const start = this.starts.get(table);
    return start === undefined ? new Float64Array(size) : f64.subarray(start, start + size);
  }

  /** `values` is row-major over the table's dims, in ascending order. */
  write(table: Step, values: Float64Array): void {
    const { schedule } = this;
    const { extents, lane, width } = schedule;
    const ascending = [...extents.keys()].filter((dim) => hasDim(table.dims, dim));
    const steps = stridesOf(ascending.map((dim) => extents[dim]));
    const loops = schedule.loopsOf(table.dims);
    const cell = schedule.cellSize(table.dims);
    const laneStep = steps[ascending.indexOf(lane)] ?? 0;
    let to = this.starts.get(table)!;
    const copy = (depth: number, from: number, count: number): void => {
      const dim = loops[depth];
      const step = steps[ascending.indexOf(dim)] ?? 0;
      const turns = dim === undefined ? 1 : schedule.turnsOf(dim);
      for (let turn = 0; turn < turns; turn++) {
        const at = from + turn * step * (dim === lane ? width : 1);
        const left = dim === lane ? extents[lane] - turn * width : count;
        if (depth < loops.length - 1) {
          copy(depth + 1, at, left);
          continue;
        }
        copyLanes(to, values, at, laneStep, left, cell);
        to += cell;
      }
    };
    copy(0, 0, 1);
  }

  /** Runs the kernel to its end, and yields the place of each record. The host may change volatile tables in between. */
  *records(): Generator<number> {
    const { records, recordSize } = this.layout;
    for (let count = MAX_RECORDS; count === MAX_RECORDS; i32[TABLES.start / 4 + HEADER.resumes] = 1) {
      count = this.code(TABLES.start);
      for (let i = 0; i < count; i++) yield records + i * recordSize;
    }
  }

  /** Runs a program that only fills tables. */
  finish(): void {
    this.code(TABLES.start);
  }
}
