// The driver's requests. They are submitted one after another, and each is awaited while the next is submitted.
import pLimit from 'p-limit';
import { emptyOutcome, placeRows, rowsWhere, selectRows } from '../job.js';
import { type Device } from './device.js';
import { FadingRun } from './fading.js';
import { submitLineOfSight } from './line-of-sight.js';
import { Pacer } from './pacer.js';
import { type Answer, type BlockRequest, type Request } from './protocol.js';
import { sift, type Sifted, type SiftRequest } from './sifting.js';
import { type Decoded } from './statistics.js';

function rowsOf(request: BlockRequest, rows: number[]): BlockRequest {
  const { job, outages } = request;
  const part = { ...request, job: selectRows(job, rows) };
  if (outages.kind !== 'windows') return part;
  return { ...part, outages: { kind: 'windows', intervals: rows.map((row) => outages.intervals[row]) } };
}

function placeAnswer(whole: Answer, part: Answer, rows: number[]): void {
  placeRows(whole.outcome, part.outcome, rows);
  rows.forEach((row, i) => (whole.auditedCapacities[row] = part.auditedCapacities[i]));
  part.windows.forEach((own, i) => (whole.windows[rows[i]] = own));
  for (const [i, trials] of part.doubtful) whole.doubtful.set(rows[i], trials);
}

export class RequestQueue {
  private readonly pacer: Pacer;
  private readonly alone = pLimit(1);
  /** A request's spill is read after the next has started, so each has a buffer of its own. */
  private readonly spills: string[] = [];
  private readonly inFlight = pLimit(4);
  private spillCount = 0;
  /** While the host raises the bars of one tile of a search, the device works on the other. */
  private readonly rooms = ['first', 'second'];
  private readonly sifting = pLimit(this.rooms.length);

  constructor(private readonly device: Device) {
    this.pacer = new Pacer(device);
  }

  async serve(request: Request): Promise<Answer | Sifted> {
    if ('program' in request) return this.sifting(() => this.sift(request));
    const answer = await this.answer(request);
    return { ...answer, outcome: { ...answer.outcome, redone: new Float64Array() } };
  }

  private sift(request: SiftRequest): Promise<Sifted> {
    const room = this.rooms.pop()!;
    return this.timed(() => sift(this.device, this.pacer, request, room)).finally(() => this.rooms.push(room));
  }

  private async answer(request: BlockRequest, whole = false): Promise<Answer> {
    const { job, count } = request;
    if (!job.fading) return (await this.submit(() => submitLineOfSight(this.device, this.pacer, request))).answer;
    const decoded = await this.inFlight(() => this.decode(request, whole));
    if (decoded && decoded.short.length === 0) return decoded;

    // Either some tails fell short, or the spill overflowed. Then each half is tried alone, cut between channels if it can be.
    const rows = rowsWhere(job, () => true);
    const middle = job.firstRow[job.kFactor.length >> 1] || rows.length >> 1;
    if (!decoded && middle === 0) throw new Error('the GPU returned wrong results: more values than it had trials');
    const answer = decoded ?? {
      outcome: emptyOutcome({ ...job, trials: count }, 'gpu'),
      windows: [],
      auditedCapacities: new Float32Array(rows.length),
      doubtful: new Map(),
    };
    for (const part of decoded ? [decoded.short] : [rows.slice(0, middle), rows.slice(middle)])
      placeAnswer(answer, await this.answer(rowsOf(request, part), whole || decoded !== undefined), part);
    return answer;
  }

  private async decode(request: BlockRequest, whole: boolean): Promise<Decoded | undefined> {
    const spill = this.spills.pop() ?? `spill ${this.spillCount++}`;
    const { decoded } = await this.submit(() => new FadingRun(this.device, this.pacer, request, whole).submit(spill));
    return decoded.finally(() => this.spills.push(spill));
  }

  private submit<T>(record: () => Promise<T>): Promise<T> {
    return this.alone(() => this.timed(record));
  }

  private timed<T>(work: () => Promise<T>): Promise<T> {
    this.device.resume();
    return work().finally(() => this.device.pause());
  }
}
