// One suite runs over every back end. Each is opened once for a process of tests, so that kernels compile once.
import { Dispatcher } from '../../src/backends/dispatch.js';
import { describe } from 'vitest';
import { chooseBackend } from '../../src/backends/choice/choose.js';
import { findToolchain } from '../../src/backends/cpu/machine/toolchain.js';
import { defineScenario } from '../../src/index.js';
import { Sweeper } from '../../src/run/sweeper.js';
import { keptQuery } from '../../src/select/query.js';
import { decodeRows } from '../../src/store/formats/arrow.js';
import { encodeBatch } from '../../src/store/formats/ipc.js';
import { rowAt } from '../../src/store/row.js';
import { trialColumns } from '../../src/sweep/rows/columns.js';
import { finishedColumns } from '../../src/sweep/rows/means.js';
import { Plan } from '../../src/sweep/plan/plan.js';
import { longIf, slowIf } from './slow.js';

function onDevice(device) {
  return chooseBackend({ backend: 'gpu', device }).catch((error) => {
    if (process.env.CI) throw error;
    console.warn(`\n*** SKIPPING THE TESTS ON ${device}: ${error.message} ***\n`);
  });
}

const [gpu, opencl] = await Promise.all(['webgpu', 'opencl'].map(onDevice));

/** Native targets are there as far as the machine has them. One that falls back fails its tests. */
async function native(simd) {
  if (typeof findToolchain(simd) === 'string') return undefined;
  const onNote = (text) => {
    if (text.startsWith('using WebAssembly')) throw new Error(text);
  };
  return chooseBackend({ backend: 'cpu', simd, onNote });
}

export const hasGpu = Boolean(gpu);

const choices = {
  reference: await chooseBackend({ backend: 'reference' }),
  cpu: await chooseBackend({ backend: 'cpu', simd: 'wasm' }),
  avx2: await native('avx2'),
  avx512: await native('avx512'),
  gpu,
  opencl,
};

export const backends = Object.fromEntries(
  Object.entries(choices).map(([name, choice]) => [
    name,
    choice?.cards?.working[0].backend ?? choice?.dispatcher.chosen,
  ]),
);

/**
 * Those that compile for seconds are left to `npm run test:slow`, unless the suite `isQuick`. One that `repeatsCases` is left to
 * `npm run test:long` on WebGPU and on native kernels, which have the text of OpenCL's and of WebAssembly's.
 */
export function onBackends(names, suite, { isQuick = false, repeatsCases = false } = {}) {
  for (const name of names) {
    const options = longIf(
      repeatsCases && /^(gpu|avx)/.test(name),
      slowIf(!isQuick && name !== 'cpu' && name !== 'reference'),
    );
    describe.skipIf(!backends[name])(`on ${name}`, options, () => suite(name));
  }
}

export const CPUS = ['cpu', 'avx2', 'avx512'];
export const GPUS = ['gpu', 'opencl'];
export const FAST = [...CPUS, ...GPUS];
export const ALL = ['reference', ...FAST];

const rowsIn = (columns, body) => decodeRows(columns, Buffer.concat(encodeBatch(body)));

/**
 * The rows of a scenario or of its keys, as a run computes them, with `evaluated`, `notes` and any `trials` attached. `backend` is
 * a name, or a back end of the test's own, which is then given every request.
 */
export async function rowsOf(input, backend = 'cpu', { keepTrials = false, batchSeconds = undefined } = {}) {
  const plan = await Plan.of(input.given ? input : defineScenario(input), { keepTrials });
  const choice = choices[backend] ?? {
    ...choices.cpu,
    dispatcher: new Dispatcher([backend, choices.reference.dispatcher.chosen]),
  };
  const notes = [];
  const sweeper = new Sweeper({ plan, query: await keptQuery(plan.quantities) }, choice, {
    onNote: (text) => notes.push(text),
  });
  const pace = { batchSeconds, onThreads: choices[backend] ? undefined : false };
  const columns = finishedColumns(plan.scenario);
  const rows = [];
  const trials = [];
  const evaluated = { gpu: 0, cpu: 0, reference: 0 };
  for await (const step of sweeper.steps({ from: 0, to: plan.grid.size }, undefined, pace)) {
    const summary = step.summary && rowsIn(columns, step.summary);
    for (let i = 0; i < summary?.length; i++) rows.push(rowAt(columns, summary, i));
    for (const name in evaluated) evaluated[name] += step.evaluated[name];
    for (const body of step.trials) trials.push(rowsIn(trialColumns(plan.scenario), body));
  }
  const capacities = Float32Array.from(trials.flatMap(({ values }) => [...values.capacity]));
  return Object.defineProperties(rows, {
    evaluated: { value: evaluated },
    own: { value: evaluated[sweeper.backend.name] },
    notes: { value: notes },
    trials: { value: trials },
    capacities: { value: capacities },
  });
}
