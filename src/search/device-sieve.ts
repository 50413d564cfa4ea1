// A sieve that runs on the GPU. The host fills its small tables, and checks a few of its keys in plain JavaScript.
import { type Numbers } from '../../kernels/gpu/sieve/arithmetic.js';
import { arithmeticOf, type SearchProgram, searchProgram } from '../../kernels/gpu/sieve/index.js';
import { type KeySteps, MAX_RECORDS } from '../../kernels/gpu/sieve/kernels.js';
import { countOf, dimsIn, foldingThreads, Nest, orderOf, startsOf } from '../../kernels/gpu/sieve/nest.js';
import { evaluatorOf, type Lookup } from '../../kernels/nest/evaluate.js';
import { FIELD, FIELDS, type RankingGoal } from '../../kernels/nest/thresholds.js';
import { type Step } from '../../kernels/nest/trace.js';
import { type Adapter, type Sifted, type SiftRequest, wrongResults } from '../backends/gpu/protocol.js';
import { stridesOf } from '../base/indices.js';
import { type Tile } from '../graph/field.js';
import { Interpreter } from '../graph/interpreter.js';
import { type Lowering } from '../graph/lowering.js';
import { type Candidates, type Sieve } from './sieve.js';

export interface SearchDevice extends Adapter {
  sift(request: SiftRequest): Promise<Sifted>;
}

/** Too many points were too close for the device to call, so the CPU must sift the batch. */
export class CandidateOverflow extends Error {}

/** A kernel counts its threads, and the indices of its records, in 32 bits. */
const MAX_PLACES = 2 ** 31;
/** The records that a group may need for each row that it keeps. */
const RECORDS_FOR_ROW = 64;
/** The share of the time that checking the device may take. */
const AUDIT_SHARE = 0.02;

export class DeviceSieve implements Sieve {
  private readonly key: KeySteps;
  private readonly nest: Nest;
  private readonly program: SearchProgram;
  /** The dims of a record's index, outermost first. */
  private readonly indexDims: number[];
  private earlier?: Float64Array;
  private auditAfter = 0;

  constructor(
    private readonly device: SearchDevice,
    private readonly lowering: Lowering,
    extents: number[],
    private readonly candidates: Candidates,
    private readonly ranking: RankingGoal,
  ) {
    const { mayEnter, key, dims, groupDims } = candidates;
    const reals = { mayEnter, ...key.score, leastCost: key.cost.low, mostCost: key.cost.high, point: key.point };
    const steps = Object.entries(reals).map(([name, x]) => [name, lowering.trace.stepOf(x)]);
    this.key = Object.fromEntries(steps);
    this.nest = new Nest(Object.values(this.key), dims, groupDims, extents);
    this.program = searchProgram(this.nest, this.key, 'costs' in ranking, device.precision);
    this.indexDims = orderOf(this.program.sieve);
  }

  loadFor(extents: number[]): number {
    const { program, ranking } = this;
    const groups = countOf(program.sieve.cell, extents);
    const kept = 'top' in ranking ? ranking.top : RECORDS_FOR_ROW;
    const records = Math.min(RECORDS_FOR_ROW * kept, MAX_RECORDS, countOf(this.indexDims, extents) / groups);
    return Math.max(
      (8 * startsOf(program, extents).at(-1)!) / this.device.bufferBytes,
      countOf(this.indexDims, extents) / MAX_PLACES,
      program.fold ? foldingThreads(program.fold, extents) / MAX_PLACES : 0,
      (groups * records) / MAX_RECORDS,
    );
  }

  async *sift(tile: Tile, given: Map<Step, Float64Array>): AsyncGenerator<Float64Array> {
    const { program, ranking, earlier, lowering, candidates } = this;
    const { extents } = tile;
    const lookup = this.lookupOn(tile, given);
    const probe = Math.floor(Math.random() * countOf(this.indexDims, extents));
    const inputs = this.inputsOf(extents, lookup);
    const sifted = await this.device.sift({ program, extents, inputs, ranking, earlier, probe });
    const { survivors, thresholds } = sifted;
    if (!survivors) throw new CandidateOverflow();
    if (performance.now() >= this.auditAfter) this.audit(sifted, extents, lookup);
    if (candidates.groupDims === 0) this.earlier = thresholds;
    const cursorAt = evaluatorOf([lowering.trace.stepOf(candidates.cursor)], extents, lookup);
    const cursors = new Float64Array(survivors.length / FIELDS);
    yield cursors.map((_, i) => cursorAt(this.pointAt(survivors[i * FIELDS + FIELD.cursor], extents))[0]).sort();
  }

  private lookupOn(tile: Tile, given: Map<Step, Float64Array>): Lookup {
    const interpreter = new Interpreter(tile);
    const known = new Map<Step, { values: Float64Array; dims: number[]; strides: number[] }>();
    return (input, point) => {
      if (!known.has(input)) {
        const values = given.get(input) ?? interpreter.field(this.lowering.tables.get(input)!).values;
        const dims = dimsIn(input.dims, [...tile.extents.keys()]);
        known.set(input, { values, dims, strides: stridesOf(dims.map((dim) => tile.extents[dim])) });
      }
      const { values, dims, strides } = known.get(input)!;
      let index = 0;
      for (let i = 0; i < dims.length; i++) index += point[dims[i]] * strides[i];
      return values[index];
    };
  }

  private inputsOf(extents: number[], lookup: Lookup): Numbers {
    const { program, nest } = this;
    const { size, numbers, encode } = arithmeticOf(program.precision);
    const inputs = numbers(size * startsOf(program, extents)[program.inputs]);
    const point = extents.map(() => 0);
    let at = 0;
    const write = (columns: Step[], [dim, ...inner]: number[]): void => {
      for (let i = 0; i < (extents[dim] ?? 1); i++) {
        if (dim !== undefined) point[dim] = i;
        if (inner.length > 0) write(columns, inner);
        else for (const column of columns) encode(lookup(column, point), inputs, size * at++);
      }
    };
    for (const { dims, columns } of nest.inputs) write(columns, dimsIn(dims, program.order));
    return inputs;
  }

  private pointAt(index: number, extents: number[]): number[] {
    const point = extents.map(() => 0);
    for (const dim of this.indexDims.toReversed()) {
      point[dim] = index % extents[dim];
      index = Math.floor(index / extents[dim]);
    }
    return point;
  }

  /** The device's bounds and the host's both hold the truth, so they must overlap. A survivor's may have set a threshold. */
  private audit({ survivors, probed, isProbeBeaten }: Sifted, extents: number[], lookup: Lookup): void {
    const started = performance.now();
    const { mayEnter, high, low, leastCost, mostCost } = this.key;
    const keyAt = evaluatorOf([mayEnter, high, low, leastCost, mostCost], extents, lookup);
    const chosen = FIELDS * Math.floor((Math.random() * survivors!.length) / FIELDS);
    for (const record of [probed, survivors!.subarray(chosen, chosen + FIELDS)].filter(({ length }) => length > 0)) {
      const [enters, ...own] = keyAt(this.pointAt(record[FIELD.cursor], extents));
      const exceeds = (a: number, b: number): boolean =>
        enters === 1 && a > b && !(a - b <= 1e-12 * Math.min(Math.abs(a), Math.abs(b)) && a - b < Infinity);
      const isApart = [
        [FIELD.low, FIELD.high],
        [FIELD.leastCost, FIELD.mostCost],
      ].some(([least, most]) => exceeds(record[least], own[most]) || exceeds(own[least], record[most]));
      if (isApart) wrongResults(`a point's score is ${record[FIELD.high]}, and should be ${own[FIELD.high]}`);
    }
    const passed = survivors!.some((index, i) => i % FIELDS === FIELD.cursor && index === probed[FIELD.cursor]);
    if (probed[FIELD.high] > -Infinity && !isProbeBeaten && !passed) wrongResults('it left out a point that may win');
    this.auditAfter = started + (performance.now() - started) / AUDIT_SHARE;
  }
}
