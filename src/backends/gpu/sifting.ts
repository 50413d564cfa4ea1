// One tile of a search, on the device. Ever larger samples of its points raise the bars, so that few pass when all are tested.
import { type Arithmetic, type Numbers } from '../../../kernels/gpu/sieve/arithmetic.js';
import { arithmeticOf, type SearchProgram } from '../../../kernels/gpu/sieve/index.js';
import { FIRST_BAR, MOST_RECORDS, RECORD_SIZE, SAMPLE_BITS } from '../../../kernels/gpu/sieve/kernels.js';
import { countOf, dimsIn, FIRST_START, runsOf, slotsOf, startsOf } from '../../../kernels/gpu/sieve/nest.js';
import { type Shader } from '../../../kernels/gpu/wgsl.js';
import {
  type Bars,
  clear,
  FIELD,
  FIELDS,
  FrontBars,
  type Ranking,
  stepsFor,
  TopBars,
} from '../../../kernels/nest/bars.js';
import { type Device } from './device.js';
import { type Pacer } from './pacer.js';
import { wrongResults } from './protocol.js';

export interface SiftRequest {
  program: SearchProgram;
  extents: number[];
  /** The tables that the host fills, as the device holds them. */
  inputs: Numbers;
  ranking: Ranking;
  /** The bars that an earlier tile left, if all points are one group. */
  earlier?: Float64Array;
  /** The place of a point whose key comes back whether it passes or not, to be checked. */
  probe: number;
}

/** Each record has the numbers of `FIELD`, with its place in the order of the sieve's loops as its cursor. */
export interface Sifted {
  /** It is undefined if more points passed than the device has room for. */
  survivors?: Float64Array;
  probed: Float64Array;
  /** Whether the bars beat the probe. */
  isProbeBeaten: boolean;
  bars?: Float64Array;
}

/** The points that one thread takes as it sifts, and as it folds. */
const RUN = 64;
const FOLDED_RUN = 256;
const MOST_STEPS = 2 ** 12;
/** A guess at the seconds that a core takes for a point, in which the pacer counts. */
const POINT_SECONDS = 1e-10;
/** The records that are read along with their count. */
const USUAL_RECORDS = 2 ** 8;

class Sifting {
  private readonly arithmetic: Arithmetic;
  private readonly groups: number;
  /** Of a front: the steps of cost in each group, and how many there are to a unit of cost. */
  private readonly steps: number;
  private readonly scale: number = 0;

  constructor(
    private readonly device: Device,
    private readonly pacer: Pacer,
    private readonly request: SiftRequest,
  ) {
    const { program, extents, ranking } = request;
    this.arithmetic = arithmeticOf(program.precision);
    this.groups = countOf(program.sieve.cell, extents);
    this.steps = 'top' in ranking ? 1 : stepsFor(this.groups, MOST_STEPS);
    if ('costs' in ranking) this.scale = (this.steps - 1) / (ranking.costs[1] - ranking.costs[0] || 1);
  }

  async run(): Promise<Sifted> {
    const { program, extents, ranking, probe } = this.request;
    await this.fill();
    const points = runsOf(program.sieve, extents, 1);
    const wanted = 'top' in ranking ? ranking.top : 1;
    let { bars, shown } = this.freshBars();
    let tested = bars;
    let records = new Float64Array();
    let passed = 0;
    for (let thinning = Math.max(0, Math.floor(Math.log2(points / wanted) / SAMPLE_BITS)); thinning >= 0; thinning--) {
      const length = thinning > 0 ? 1 : RUN;
      const parts = Math.ceil(runsOf(program.sieve, extents, length) / 2 ** (SAMPLE_BITS * thinning));
      tested = bars;
      this.uploadBars(shown());
      ({ records, passed } = await this.record(0, parts * this.groups, { length, thinning, probes: 0 }));
      // The sample holds the points that raised the last bars, and none may count twice.
      ({ bars, shown } = this.freshBars());
      for (let at = 0; at < records.length; at += FIELDS) bars.raise(records, at);
    }
    const probed = (await this.record(probe, 1, { length: 1, thinning: 0, probes: 1 })).records;
    return {
      survivors: passed > MOST_RECORDS ? undefined : standing(records, bars),
      probed,
      isProbeBeaten: tested.beats(probed, 0) || bars.beats(probed, 0),
      bars: this.groups === 1 ? bars.state : undefined,
    };
  }

  private async fill(): Promise<void> {
    const { program, extents, inputs } = this.request;
    const { tables, order, fold, filling, folding } = program;
    const starts = startsOf(program, extents);
    const header = new Uint32Array(FIRST_START + starts.length).fill(1);
    header.set(extents);
    header.set(starts, FIRST_START);
    this.device.upload('header', header);
    this.device.upload('tape', program.tape);
    this.device.buffer('tables', 2 * starts.at(-1)!);
    this.device.upload('tables', inputs);
    for (let table = program.inputs; table < tables.length; table++) {
      const cells = countOf(dimsIn(tables[table].dims, order), extents);
      const slots = fold && table === tables.length - 1 ? slotsOf(fold, extents, FOLDED_RUN) : 0;
      if (slots > 0)
        await this.dispatch(
          folding!,
          0,
          cells * runsOf(fold!, extents, FOLDED_RUN),
          { length: FOLDED_RUN, slots },
          cells * slots,
        );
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
    const work = (values.length ?? 1) * POINT_SECONDS;
    for (const end = first + threads; first < end;) {
      const last = Math.min(end, first + Math.ceil(pacer.allowance(kind) / work));
      await pacer.submit(kind, (last - first) * work, () => {
        for (; first < last; first = Math.min(last, first + most)) {
          const count = Math.min(most, last - first);
          device.run(shader.code, () => shader, { ...values, first, count, threads: count });
        }
      });
    }
  }

  /** `shown` gives the three numbers of each bar that the kernel tests. */
  private freshBars(): { bars: Bars; shown(): Float64Array } {
    const { groups, steps } = this;
    const { ranking, earlier } = this.request;
    if ('costs' in ranking) {
      const bars = new FrontBars(earlier?.slice() ?? clear(new Float64Array(3 * groups * steps)), steps);
      return { bars, shown: () => bars.state };
    }
    const roots = [0, 1, 2].map(() => new Float64Array(groups));
    const shown = (): Float64Array => new Float64Array(3 * groups).map((_, i) => roots[i % 3][Math.floor(i / 3)]);
    return { bars: new TopBars(roots, ranking.top, earlier?.slice()), shown };
  }

  private uploadBars(shown: Float64Array): void {
    const { arithmetic, request } = this;
    const numbers = arithmetic.numbers(FIRST_BAR + shown.length);
    if ('costs' in request.ranking) numbers.set([...request.ranking.costs, this.scale].map(arithmetic.toDevice));
    for (let i = 0; i < shown.length; i++) numbers[FIRST_BAR + i] = arithmetic.toDevice(shown[i]);
    this.device.upload('bars', numbers);
  }

  /** As many of the points that passed as there was room for. */
  private async record(
    first: number,
    threads: number,
    values: Record<string, number>,
  ): Promise<{ records: Float64Array<ArrayBuffer>; passed: number }> {
    const { device, request } = this;
    const words = (RECORD_SIZE * request.program.precision) / 32;
    const places = device.buffer('places', 1 + MOST_RECORDS);
    const keys = device.buffer('records', words * MOST_RECORDS);
    const read = async (count: number): Promise<{ numbers: Numbers; places: Uint32Array }> => {
      const { buffer } = await device.untimed(() => device.read([keys, words * count], [places, 1 + count]));
      return {
        numbers: this.arithmetic.numbers(buffer.slice(0, 4 * words * count)),
        places: new Uint32Array(buffer, 4 * words * count),
      };
    };
    device.upload('places', new Uint32Array(1));
    await this.dispatch(request.program.sifting, first, threads, { ...values, steps: this.steps });
    const usual = await read(values.probes || USUAL_RECORDS);
    const [passed] = usual.places;
    if (values.probes && (passed !== 1 || usual.places[1] !== first))
      wrongResults('it did not report the point that it was asked for');
    const count = Math.min(passed, MOST_RECORDS);
    return { records: this.decoded(count > USUAL_RECORDS ? await read(count) : usual, count), passed };
  }

  private decoded(
    { numbers, places }: { numbers: Numbers; places: Uint32Array },
    count: number,
  ): Float64Array<ArrayBuffer> {
    const { arithmetic, groups, steps, scale } = this;
    const { ranking } = this.request;
    const least = 'costs' in ranking ? ranking.costs[0] : 0;
    const stepOf = (cost: number): number => Math.min(steps - 1, Math.max(1, Math.round((cost - least) * scale) || 1));
    const records = new Float64Array(FIELDS * count);
    for (let i = 0, at = 0; i < count; i++, at += FIELDS) {
      for (let field = 0; field < RECORD_SIZE; field++)
        records[at + field] = arithmetic.toHost(numbers[RECORD_SIZE * i + field]);
      const start = (places[1 + i] % groups) * steps;
      records[at + FIELD.bar] = start + stepOf(records[at + FIELD.leastCost]);
      records[at + FIELD.ownBar] = start + stepOf(records[at + FIELD.mostCost]);
      records[at + FIELD.cursor] = places[1 + i];
    }
    return records;
  }
}

function standing(records: Float64Array, bars: Bars): Float64Array {
  let end = 0;
  for (let at = 0; at < records.length; at += FIELDS) {
    if (bars.beats(records, at)) continue;
    records.copyWithin(end, at, at + FIELDS);
    end += FIELDS;
  }
  return records.slice(0, end);
}

export const sift = (device: Device, pacer: Pacer, request: SiftRequest): Promise<Sifted> =>
  new Sifting(device, pacer, request).run();
