// A user's GPUs against their CPU, on both APIs.
import { type BackendOptions, type Choice, chooseBackend } from '../../backends/choice/choose.js';
import { apisFor } from '../../backends/gpu/discovery/adapters.js';
import { InputError, messageOf } from '../../base/errors.js';
import { VERSION } from '../../base/package.js';
import { defineScenario } from '../../scenario/read/load.js';
import { type ScenarioKeys } from '../../scenario/scenario.js';
import { keptQuery } from '../../select/query.js';
import { decodeRows } from '../../store/formats/arrow.js';
import { encodeBatch } from '../../store/formats/ipc.js';
import { totalTrials } from '../../sweep/compute/tally.js';
import { Plan } from '../../sweep/plan/plan.js';
import { type Rows, summaryColumns } from '../../sweep/rows/columns.js';
import { type Task } from '../driver.js';
import { Sweeper, type SweepOptions, workloadOf } from '../sweeper.js';
import { differencesOf } from './differences.js';

export interface Measurement {
  /** Opening the device, building its kernels, and a first small sweep. */
  startSeconds: number;
  /** The steady rate. A search has one trial for each point. */
  trialsPerSecond: number;
  /** The share of the trials that this back end computed itself. */
  ownShare: number;
  /** The largest error against the reference, as a share of what the promise allows. */
  ofPromise: number;
}

export interface MeasuredGpu {
  device: string;
  /** Its times are those of a software adapter. */
  software: boolean;
  /** One for each case, or the reason why that failed. */
  cases: (Measurement | { error: string })[];
}

export interface Benchmark {
  version: string;
  cpu: string;
  /** The first of `gpus`, or null without one. */
  gpu: string | null;
  software: boolean;
  cases: { name: string; cpu: Measurement; gpu?: Measurement }[];
  /** The best device of each API, or those that were asked for. */
  gpus: MeasuredGpu[];
  withinPromise: boolean;
}

/** A case's scenario at a size that starts from 1. */
type Case = (size: number) => ScenarioKeys;

const LINK = { frequency: '42 GHz', power: '20 dBm', noise_figure: '6 dB' };
const distances = (count: number): ScenarioKeys => ({ distance: { from: 400, to: 3500, count: Math.round(count) } });

function fading(keys: ScenarioKeys): Case {
  return (size) => {
    const trials = Math.min(Math.round(16 * size), 100_000);
    return { ...LINK, ...keys, k_factor: [16, 4, 1], trials, ...distances((32 * size) / trials) };
  };
}

const CASES: Record<string, Case> = {
  '2×2, eight dish sizes': fading({ power: '0 dBm', rows: 2, spacing: '1.5 m', radius: '7 cm..56 cm step 7 cm' }),
  '4×4, eigenvalues and water-filling': fading({
    gain: 24,
    rows: 2,
    cols: 2,
    spacing: '1 m',
    scheme: 'waterfilling',
    eigenvalues: true,
  }),
  '36×36, equal power': fading({ gain: 6, rows: 6, cols: 6, spacing: '14 cm' }),
  '2×2, a search without fading': (size) => ({
    ...LINK,
    rows: 2,
    spacing: { from: 1.2, to: 3, count: 256 },
    radius: { from: 0.05, to: 0.6, count: 512 },
    ...distances(2 * size),
    keep: { per: 'distance' },
  }),
};

/** Each case grows until one run of it takes this long. */
const SECONDS = 1;

async function taskOf(keys: ScenarioKeys): Promise<Task> {
  const plan = await Plan.of(defineScenario(keys));
  return { plan, query: await keptQuery(plan.quantities) };
}

const stepsOn = (choice: Choice, task: Task, signal?: AbortSignal): ReturnType<Sweeper['steps']> =>
  new Sweeper(task, choice, { signal }).steps({ from: 0, to: task.plan.grid.size });

async function rowsOn(choice: Choice, task: Task, signal?: AbortSignal): Promise<Rows[]> {
  const columns = summaryColumns(task.plan.scenario);
  const batches: Rows[] = [];
  for await (const { summary } of stepsOn(choice, task, signal))
    if (summary) batches.push(decodeRows(columns, Buffer.concat(encodeBatch(summary))));
  return batches;
}

async function steadyRate(
  choice: Choice,
  keysAt: Case,
  signal?: AbortSignal,
): Promise<Omit<Measurement, 'startSeconds' | 'ofPromise'>> {
  for (let size = 4; ;) {
    const task = await taskOf(keysAt(size));
    const started = performance.now();
    let own = 0;
    let total = 0;
    for await (const { evaluated } of stepsOn(choice, task, signal)) {
      own += choice.cards ? evaluated.gpu : evaluated.cpu;
      total += totalTrials(evaluated);
    }
    const seconds = (performance.now() - started) / 1000;
    if (seconds >= SECONDS) return { trialsPerSecond: total / seconds, ownShare: own / total };
    size *= Math.min(8, (1.5 * SECONDS) / seconds);
  }
}

/** Measures one case on each back end, opened afresh as a run would open it. */
class CaseBench {
  private constructor(
    private readonly keysAt: Case,
    private readonly small: Task,
    private readonly truth: Rows[],
    private readonly signal?: AbortSignal,
  ) {}

  static async of(keysAt: Case, signal?: AbortSignal): Promise<CaseBench> {
    const small = await taskOf(keysAt(1));
    const reference = await chooseBackend({ backend: 'reference' });
    return new CaseBench(keysAt, small, await rowsOn(reference, small, signal).finally(reference.close), signal);
  }

  async measure(options: BackendOptions): Promise<Measurement> {
    const { small, signal } = this;
    const started = performance.now();
    const choice = await chooseBackend(options, { ...workloadOf(small), seconds: Infinity });
    try {
      const rows = await rowsOn(choice, small, signal);
      const startSeconds = (performance.now() - started) / 1000;
      const sides = [rows, this.truth].map(async function* (batches) {
        yield* batches;
      });
      const { worst } = await differencesOf(summaryColumns(small.plan.scenario), sides);
      return { startSeconds, ...(await steadyRate(choice, this.keysAt, signal)), ofPromise: worst?.ofPromise ?? 0 };
    } finally {
      await choice.close();
    }
  }
}

/** What the options open, by its name. */
async function nameOf(options: BackendOptions): Promise<Pick<MeasuredGpu, 'device' | 'software'>> {
  const { cpu, cards, close } = await chooseBackend(options, { seconds: Infinity, sizes: 1 });
  await cards?.settled();
  const working = cards?.working ?? [];
  await close();
  return {
    device: working.map(({ name }) => name).join('; ') || cpu.device,
    software: working.some(({ connection }) => connection.adapter.software),
  };
}

const isMeasured = (entry?: MeasuredGpu['cases'][number]): entry is Measurement =>
  entry !== undefined && !('error' in entry);

export async function bench({
  device,
  signal,
  onNote,
  ...options
}: Pick<SweepOptions, 'device' | 'threads' | 'simd' | 'signal' | 'onNote'> = {}): Promise<Benchmark> {
  const onCpu: BackendOptions = { ...options, backend: 'cpu' };
  const found: { gpu: MeasuredGpu; onGpu: BackendOptions }[] = [];
  for (const each of device === undefined ? apisFor().toReversed() : [device]) {
    const onGpu: BackendOptions = { ...options, backend: 'gpu', device: each };
    try {
      found.push({ gpu: { ...(await nameOf(onGpu)), cases: [] }, onGpu });
    } catch (error) {
      if (error instanceof InputError) throw error;
      onNote?.(`${each} is not measured: ${messageOf(error)}`);
    }
  }
  found.sort((a, b) => Number(a.gpu.software) - Number(b.gpu.software));
  const gpus = found.map(({ gpu }) => gpu);
  const cases: Benchmark['cases'] = [];
  for (const [name, keysAt] of Object.entries(CASES)) {
    onNote?.(`measuring ${name}`);
    const own = await CaseBench.of(keysAt, signal);
    const cpu = await own.measure(onCpu);
    for (const { gpu, onGpu } of found) {
      // A card that fails is just what a report should tell of.
      gpu.cases.push(await own.measure(onGpu).catch((error) => ({ error: messageOf(error) })));
      signal?.throwIfAborted();
    }
    const first = gpus[0]?.cases.at(-1);
    cases.push({ name, cpu, gpu: isMeasured(first) ? first : undefined });
  }
  const all = [...cases.map(({ cpu }) => cpu), ...gpus.flatMap((gpu) => gpu.cases)];
  return {
    version: VERSION,
    cpu: (await nameOf({ ...onCpu, onNote })).device,
    gpu: gpus[0]?.device ?? null,
    software: gpus[0]?.software ?? false,
    cases,
    gpus,
    withinPromise: all.every((entry) => isMeasured(entry) && entry.ofPromise <= 1),
  };
}
