// One suite runs over every back end. Each is opened once for a test file, so that kernels compile once.
import { afterAll, describe } from 'vitest';
import { chooseBackend } from '../../src/backends/choose.js';
import { findToolchain } from '../../src/backends/cpu/toolchain.js';
import { defineScenario } from '../../src/index.js';
import { rowAt } from '../../src/store/row.js';
import { summaryColumns } from '../../src/sweep/columns.js';
import { Plan } from '../../src/sweep/plan.js';
import { batchesOf } from '../../src/sweep/runner.js';

const gpu = await chooseBackend({ backend: 'gpu' }).catch((error) => {
  if (process.env.CI) throw error;
  console.warn(`\n*** SKIPPING THE GPU TESTS: ${error.message} ***\n`);
});

/** Native targets are there as far as the machine has them. One that falls back fails its tests. */
async function native(simd) {
  if (typeof findToolchain(simd) === 'string') return undefined;
  const onNote = (text) => {
    if (text.startsWith('using WebAssembly')) throw new Error(text);
  };
  return (await chooseBackend({ backend: 'cpu', simd, onNote })).backend;
}

export const hasGpu = Boolean(gpu);

export const backends = {
  reference: (await chooseBackend({ backend: 'reference' })).backend,
  cpu: (await chooseBackend({ backend: 'cpu', simd: 'wasm' })).backend,
  avx2: await native('avx2'),
  avx512: await native('avx512'),
  gpu: gpu?.backend,
};

afterAll(() => Promise.all(Object.values(backends).map((backend) => backend?.close())));

export function onBackends(names, suite) {
  for (const name of names) describe.skipIf(!backends[name])(`on ${name}`, () => suite(name));
}

export const CPUS = ['cpu', 'avx2', 'avx512'];
export const FAST = [...CPUS, 'gpu'];
export const ALL = ['reference', ...FAST];

/** The rows of a scenario or of its keys, in the order computed, with `evaluated` and any `trials` attached. */
export async function rowsOf(input, backend = 'cpu', { keepTrials = false, batchSeconds = undefined } = {}) {
  const plan = await Plan.of(input.given ? input : defineScenario(input), { keepTrials });
  const real = backends[backend] ?? backend;
  const engine = {
    batchesInFlight: 2,
    batchSeconds: batchSeconds ?? real.batchSeconds,
    evaluate: (job) => real.evaluate(job),
  };
  const columns = summaryColumns(plan.scenario);
  const rows = [];
  const trials = [];
  const evaluated = { gpu: 0, cpu: 0, reference: 0 };
  for await (const step of batchesOf(plan, engine)) {
    for (let i = 0; i < step.summary.length; i++) rows.push(rowAt(columns, step.summary, i));
    for (const name in evaluated) evaluated[name] += step.evaluated[name];
    if (keepTrials) trials.push(...step.trials());
  }
  const capacities = Float32Array.from(trials.flatMap(({ values }) => [...values.capacity]));
  return Object.defineProperties(rows, {
    evaluated: { value: evaluated },
    own: { value: evaluated[real.name] },
    trials: { value: trials },
    capacities: { value: capacities },
  });
}
