// One tile of a search, on the device. Samples of its points raise the thresholds, so that few pass when all are tested.
import { type Arithmetic, type Numbers } from '../../../../kernels/gpu/sieve/arithmetic.js';
import { arithmeticOf, type SearchProgram } from '../../../../kernels/gpu/sieve/index.js';
import { FIRST_THRESHOLD, MAX_RECORDS, RECORD_SIZE, SAMPLE_BITS } from '../../../../kernels/gpu/sieve/kernels.js';
import {
  countOf,
  dimsIn,
  FIRST_START,
  foldingThreads,
  RUN,
  runsOf,
  slotsOf,
  startsOf,
} from '../../../../kernels/gpu/sieve/nest.js';
import { type Shader } from '../../../../kernels/gpu/wgsl.js';
import { bucketScale, bucketOf } from '../../../../kernels/nest/order.js';
import {
  type Thresholds,
  clear,
  FIELD,
  FIELDS,
  FrontThresholds,
  stepsFor,
  TopThresholds,
} from '../../../../kernels/nest/thresholds.js';
import { type DeviceBuffer } from '../api.js';
import { type Sifted, type SiftRequest, wrongResults } from '../protocol.js';
import { type Device } from './device.js';
import { type Pacer } from './pacer.js';

/** One pass over the points, as the sifting kernel's parameters. */
type Round = Record<'length' | 'turns' | 'thinning', number>;

/** The records as the kernel left them. The first of `indices` counts all that passed, though there is room for only so many. */
interface Recorded {
  numbers: Numbers;
  indices: Uint32Array;
}

const ALL_POINTS: Round = { length: RUN.sifting, turns: 1, thinning: 0 };
/** Fewer threads send fewer records, but a card needs many, and two winners should seldom share one. */
const SAMPLING = { threads: 2 ** 15, threadsForRow: 4, leastTurns: 64, mostTurns: 2 ** 12 };
const MAX_STEPS = 2 ** 12;
/** A guess at the seconds that a core takes for a point, in which the pacer counts. */
const POINT_SECONDS = 1e-10;
/** The records that are read along with their count. */
const USUAL_RECORDS = 2 ** 8;

class TileSifting {
  private readonly arithmetic: Arithmetic;
  private readonly groups: number;
  /** A front has so many steps of cost in each group, and `scale` of them to a unit of cost. */
  private readonly steps: number;
  private readonly scale: number = 0;

  constructor(
    private readonly device: Device,
    private readonly pacer: Pacer,
    private readonly request: SiftRequest,
    private readonly room: string,
  ) {
    const { program, extents, ranking } = request;
    this.arithmetic = arithmeticOf(program.precision);
    this.groups = countOf(program.sieve.cell, extents);
    this.steps = 'top' in ranking ? 1 : stepsFor(this.groups, MAX_STEPS);
    if ('costs' in ranking) this.scale = bucketScale(ranking.costs, this.steps);
  }

  async run(): Promise<Sifted> {
    const { program, extents, probe } = this.request;
    await this.fill();
    let { thresholds, shown } = this.freshThresholds();
    let tested = thresholds;
    let records = new Float64Array();
    let passed = 0;
    for (const round of [...this.samples(), ALL_POINTS]) {
      const { length, turns, thinning } = round;
      const parts = Math.ceil(runsOf(program.sieve, extents, length) / 2 ** (SAMPLE_BITS * thinning) / turns);
      tested = thresholds;
      this.uploadThresholds(shown());
      const recorded = await this.record(0, parts * this.groups, { ...round, probes: 0 });
      // The sample holds the points that raised the last thresholds, and none may count twice.
      ({ thresholds, shown } = this.freshThresholds());
      records = this.decoded(recorded, thresholds);
      [passed] = recorded.indices;
    }
    const probed = this.decoded(await this.record(probe, 1, { ...ALL_POINTS, length: 1, probes: 1 }));
    return {
      survivors: passed > MAX_RECORDS ? undefined : standing(records, thresholds),
      probed,
      isProbeBeaten: tested.beats(probed, 0) || thresholds.beats(probed, 0),
      thresholds: this.groups === 1 ? thresholds.state : undefined,
    };
  }

  /** A front has winners at every cost, so it takes ever larger samples. For a top, the best of each thread will do. */
  private samples(): Round[] {
    const { program, extents, ranking } = this.request;
    const points = runsOf(program.sieve, extents, 1);
    if ('costs' in ranking) {
      const levels = Math.floor(Math.log2(points) / SAMPLE_BITS);
      return Array.from({ length: levels }, (_, i) => ({ length: 1, turns: 1, thinning: levels - i }));
    }
    const sample = points / 2 ** SAMPLE_BITS;
    if (sample < ranking.top) return [];
    const affordable = Math.max(SAMPLING.leastTurns, (sample * this.groups) / SAMPLING.threads);
    const turns = Math.min(affordable, SAMPLING.mostTurns, sample / (SAMPLING.threadsForRow * ranking.top));
    return [{ length: 1, turns: Math.ceil(turns), thinning: 1 }];
  }

  private buffer(name: string, words?: number): DeviceBuffer {
    return this.device.buffer(`${name} ${this.room}`, words);
  }

  private upload(name: string, data: ArrayBufferView): void {
    this.device.upload(`${name} ${this.room}`, data);
  }

  private async fill(): Promise<void> {
    const { program, extents, inputs } = this.request;
    const { tables, order, fold, filling, folding } = program;
    const starts = startsOf(program, extents);
    const header = new Uint32Array(FIRST_START + starts.length).fill(1);
    header.set(extents);
    header.set(starts, FIRST_START);
    this.upload('header', header);
    this.upload('tape', program.tape);
    this.buffer('tables', 2 * starts.at(-1)!);
    this.upload('tables', inputs);
    for (let table = program.inputs; table < tables.length; table++) {
      const cells = countOf(dimsIn(tables[table].dims, order), extents);
      const slots = fold && table === tables.length - 1 ? slotsOf(fold, extents, RUN.folding) : 0;
      if (slots > 0)
        await this.dispatch(folding!, 0, foldingThreads(fold!, extents), { length: RUN.folding, slots }, cells * slots);
      if (slots !== 1) await this.dispatch(filling, 0, cells, { table, slots });
    }
  }

  /** Runs so many threads, in submissions that the pacer allows, and in dispatches of at most `most`. */
  private async dispatch(
    shader: Shader,
    first: number,
    threads: number,
    values: Record<string, number>,
    most = Infinity,
  ): Promise<void> {
    const { device, pacer } = this;
    const kind = `${values.table} ${values.length} ${shader.code}`;
    const work = (values.length ?? 1) * (values.turns ?? 1) * POINT_SECONDS;
    const buffers = Object.fromEntries(Object.keys(shader.buffers).map((name) => [name, this.buffer(name)]));
    for (const end = first + threads; first < end;) {
      const last = Math.min(end, first + Math.ceil(pacer.allowance(kind) / work));
      await pacer.submit(kind, (last - first) * work, () => {
        for (; first < last; first = Math.min(last, first + most)) {
          const count = Math.min(most, last - first);
          device.run(shader.code, { ...values, first, count, threads: count }, buffers);
        }
      });
    }
  }

  /** `shown` gives the three numbers of each threshold that the kernel tests. */
  private freshThresholds(): { thresholds: Thresholds; shown(): Float64Array } {
    const { groups, steps } = this;
    const { ranking, earlier } = this.request;
    if ('costs' in ranking) {
      const thresholds = new FrontThresholds(earlier?.slice() ?? clear(new Float64Array(3 * groups * steps)), steps);
      return { thresholds, shown: () => thresholds.state };
    }
    const roots = [0, 1, 2].map(() => new Float64Array(groups));
    const thresholds = new TopThresholds(roots, ranking.top, earlier?.slice());
    return { thresholds, shown: () => interleaved(roots) };
  }

  private uploadThresholds(shown: Float64Array): void {
    const { arithmetic, request } = this;
    const numbers = arithmetic.numbers(FIRST_THRESHOLD + shown.length);
    if ('costs' in request.ranking) numbers.set([...request.ranking.costs, this.scale].map(arithmetic.toDevice));
    for (let i = 0; i < shown.length; i++) numbers[FIRST_THRESHOLD + i] = arithmetic.toDevice(shown[i]);
    this.upload('thresholds', numbers);
  }

  private async record(first: number, threads: number, values: Record<string, number>): Promise<Recorded> {
    const { device, request } = this;
    const words = (RECORD_SIZE * request.program.precision) / 32;
    const indices = this.buffer('indices', 1 + MAX_RECORDS);
    const keys = this.buffer('records', words * MAX_RECORDS);
    const read = async (count: number): Promise<Recorded> => {
      const { buffer } = await device.untimed(() => device.read([keys, words * count], [indices, 1 + count]));
      return {
        numbers: this.arithmetic.viewOf(buffer, RECORD_SIZE * count),
        indices: new Uint32Array(buffer, 4 * words * count),
      };
    };
    this.upload('indices', new Uint32Array(1));
    await this.dispatch(request.program.sifting, first, threads, { ...values, steps: this.steps });
    const usual = await read(values.probes || USUAL_RECORDS);
    const [passed] = usual.indices;
    if (values.probes && (passed !== 1 || usual.indices[1] !== first))
      wrongResults('it did not report the point that it was asked for');
    return passed > USUAL_RECORDS ? read(Math.min(passed, MAX_RECORDS)) : usual;
  }

  /** Each record raises the `thresholds`, unless they beat it already. It is then left out. */
  private decoded({ numbers, indices }: Recorded, thresholds?: Thresholds): Float64Array<ArrayBuffer> {
    const { arithmetic, groups, steps, scale } = this;
    const { ranking } = this.request;
    const count = Math.min(indices[0], MAX_RECORDS);
    const least = 'costs' in ranking ? ranking.costs[0] : 0;
    const stepOf = (cost: number): number => bucketOf(cost, least, scale, steps);
    const records = new Float64Array(FIELDS * count);
    let at = 0;
    for (let i = 0; i < count; i++) {
      for (let field = 0; field < RECORD_SIZE; field++)
        records[at + field] = arithmetic.toHost(numbers[RECORD_SIZE * i + field]);
      const start = (indices[1 + i] % groups) * steps;
      records[at + FIELD.threshold] = start + stepOf(records[at + FIELD.leastCost]);
      records[at + FIELD.ownThreshold] = start + stepOf(records[at + FIELD.mostCost]);
      records[at + FIELD.cursor] = indices[1 + i];
      if (thresholds?.beats(records, at)) continue;
      thresholds?.raise(records, at);
      at += FIELDS;
    }
    return records.subarray(0, at);
  }
}

function interleaved(columns: Float64Array[]): Float64Array {
  const numbers = new Float64Array(columns.length * columns[0].length);
  for (const [index, column] of columns.entries())
    for (let i = 0; i < column.length; i++) numbers[columns.length * i + index] = column[i];
  return numbers;
}

function standing(records: Float64Array, thresholds: Thresholds): Float64Array {
  let end = 0;
  for (let at = 0; at < records.length; at += FIELDS) {
    if (thresholds.beats(records, at)) continue;
    records.copyWithin(end, at, at + FIELDS);
    end += FIELDS;
  }
  return records.slice(0, end);
}

/** `room` names the buffers, which no other tile in flight may use. */
export const sift = (device: Device, pacer: Pacer, request: SiftRequest, room: string): Promise<Sifted> =>
  new TileSifting(device, pacer, request, room).run();

export async function buildSieve(device: Device, { filling, folding, sifting }: SearchProgram): Promise<void> {
  const shaders = [filling, folding, sifting].filter((shader) => shader !== undefined);
  await Promise.all(shaders.map((shader) => device.build(shader.code, () => shader, { name: 'search' })));
}
