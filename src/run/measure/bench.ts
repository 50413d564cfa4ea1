// A user's GPU against their CPU, in under a minute on any device.
import { type Choice, chooseBackend, LITTLE_WORK } from '../../backends/choice/choose.js';
import { type BackendName } from '../../backends/result.js';
import { InputError, messageOf } from '../../base/errors.js';
import { VERSION } from '../../base/package.js';
import { defineScenario } from '../../scenario/read/load.js';
import { type ScenarioKeys } from '../../scenario/scenario.js';
import { decodeRows } from '../../store/formats/arrow.js';
import { encodeBatch } from '../../store/formats/ipc.js';
import { totalTrials } from '../../sweep/compute/tally.js';
import { Plan } from '../../sweep/plan/plan.js';
import { type Rows, summaryColumns } from '../../sweep/rows/columns.js';
import { type SweepStep, Sweeper, type SweepOptions } from '../sweeper.js';
import { differencesOf } from './differences.js';

export interface Measurement {
  trialsPerSecond: number;
  /** The share of the trials that this back end computed itself. */
  ownShare: number;
  /** The largest error against the reference, as a share of what the promise allows. */
  ofPromise: number;
}

export interface Benchmark {
  version: string;
  cpu: string;
  /** Null without an adapter. */
  gpu: string | null;
  /** The GPU's times are those of a software adapter. */
  software: boolean;
  cases: { name: string; cpu: Measurement; gpu?: Measurement }[];
  withinPromise: boolean;
}

const LINK = { frequency: '42 GHz', power: '20 dBm', noise_figure: '6 dB', k_factor: [16, 4, 1] };
const CASES: Record<string, ScenarioKeys> = {
  '2×2, eight dish sizes': { ...LINK, power: '0 dBm', rows: 2, spacing: '1.5 m', radius: '7 cm..56 cm step 7 cm' },
  '4×4, eigenvalues and water-filling': {
    ...LINK,
    gain: 24,
    rows: 2,
    cols: 2,
    spacing: '1 m',
    scheme: 'waterfilling',
    eigenvalues: true,
  },
  '36×36, equal power': { ...LINK, gain: 6, rows: 6, cols: 6, spacing: '14 cm' },
};
/** Each case grows until one run of it takes this long. */
const SECONDS = 1;

function planOf(keys: ScenarioKeys, distances: number, trials: number): Promise<Plan> {
  return Plan.of(defineScenario({ ...keys, trials, distance: { from: 400, to: 3500, count: distances } }));
}

async function measure(
  keys: ScenarioKeys,
  choice: Choice,
  reference: Choice,
  signal?: AbortSignal,
): Promise<Measurement> {
  const small = await planOf(keys, 2, 16);
  const columns = summaryColumns(small.scenario);
  const stepsOf = (plan: Plan, on: Choice): AsyncGenerator<SweepStep> =>
    new Sweeper({ plan }, on, { signal }).steps({ from: 0, to: plan.grid.size });
  async function* rowsOn(on: Choice): AsyncGenerator<Rows> {
    for await (const { summary } of stepsOf(small, on)) yield decodeRows(columns, Buffer.concat(encodeBatch(summary!)));
  }
  // The check comes first, and so also compiles the kernels.
  const { worst } = await differencesOf(columns, [rowsOn(choice), rowsOn(reference)]);
  for (let size = 128; ;) {
    const trials = Math.min(size / 2, 10_000);
    const plan = await planOf(keys, Math.round(size / trials), trials);
    const started = performance.now();
    let own = 0;
    let total = 0;
    for await (const { evaluated } of stepsOf(plan, choice)) {
      own = own + evaluated[choice.dispatcher.chosen.name];
      total = total + totalTrials(evaluated);
    }
    const seconds = (performance.now() - started) / 1000;
    if (seconds >= SECONDS)
      return { trialsPerSecond: total / seconds, ownShare: own / total, ofPromise: worst?.ofPromise ?? 0 };
    size = 2 * Math.ceil((size / 2) * Math.min(8, (1.5 * SECONDS) / seconds));
  }
}

export async function bench({
  device,
  threads,
  simd,
  signal,
  onNote,
}: Pick<SweepOptions, 'device' | 'threads' | 'simd' | 'signal' | 'onNote'> = {}): Promise<Benchmark> {
  const open = (backend: BackendName): Promise<Choice> =>
    chooseBackend(
      { backend, device: backend === 'gpu' ? device : undefined, threads, simd, onNote },
      { ...LITTLE_WORK, seconds: Infinity },
    );
  const cpu = await open('cpu');
  const reference = await open('reference');
  const gpu = await open('gpu').catch(async (error) => {
    if (!(error instanceof InputError)) return void onNote?.(`only the CPU is measured: ${messageOf(error)}`);
    await Promise.all([cpu.dispatcher.close(), reference.dispatcher.close()]);
    throw error;
  });
  try {
    const cases: Benchmark['cases'] = [];
    for (const [name, keys] of Object.entries(CASES)) {
      onNote?.(`measuring ${name}`);
      const on = (choice: Choice): Promise<Measurement> => measure(keys, choice, reference, signal);
      cases.push({ name, cpu: await on(cpu), gpu: gpu && (await on(gpu)) });
    }
    const withinPromise = cases.every((entry) => entry.cpu.ofPromise <= 1 && (entry.gpu?.ofPromise ?? 0) <= 1);
    return {
      version: VERSION,
      cpu: cpu.dispatcher.chosen.device,
      gpu: gpu?.dispatcher.chosen.device ?? null,
      software: gpu?.gpu?.adapter.software ?? false,
      cases,
      withinPromise,
    };
  } finally {
    await Promise.all([cpu, gpu, reference].map((choice) => choice?.dispatcher.close()));
  }
}
