// Each case's rows come from an independent float64 SVD implementation.
import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { loadScenario } from '../src/index.js';
import { ALL, GPUS, onBackends, rowsOf } from './support/backends.js';
import { expectWithinPromise } from './support/promise.js';
import { longIf } from './support/slow.js';

const folder = 'test/fixtures/cases';
const cases = readdirSync(folder, { recursive: true })
  .filter((file) => file.endsWith('.yaml'))
  .map((file) => file.slice(0, -5));

const QUICK = ['core/dish-los', 'core/dish-rice'];
const HEAVY = ['core/patch-aperture', 'core/near-singular', 'core/small-arrays', 'core/side-limit'];

function expectedRows(name) {
  const [header, ...lines] = readFileSync(`${folder}/${name}.csv`, 'utf8')
    .trim()
    .split(/\r?\n/)
    .map((line) => line.split(','));
  const cell = (column, text) =>
    column === 'eigenvalues'
      ? text.split(' ').map(Number)
      : /^-?inf$/.test(text)
        ? Number(text.replace('inf', 'Infinity'))
        : isNaN(text)
          ? text
          : Number(text);
  return lines.map((cells) => Object.fromEntries(header.map((column, i) => [column, cell(column, cells[i])])));
}

async function expectCase(name, backend) {
  const rows = await rowsOf(await loadScenario(`${folder}/${name}.yaml`), backend);
  expectWithinPromise(rows, expectedRows(name), backend === 'reference' ? 1e-3 : 1);

  // A GPU computes these in float32, and hands on what that cannot serve.
  const total = rows.reduce((sum, row) => sum + (row.trials ?? 1), 0);
  // A radio's modes need nothing of a GPU.
  if (name === 'planning/modes' && GPUS.includes(backend)) return expect(rows.evaluated.cpu).toBe(total);
  const least = !GPUS.includes(backend) ? 1 : name.includes('near-singular') ? 0.4 : 0.95;
  expect(rows.own / total).toBeGreaterThanOrEqual(least);
}

onBackends(ALL, (backend) => test.each(QUICK)('%s', (name) => expectCase(name, backend)), { isQuick: true });

/** WebGPU's kernels are OpenCL's, and the native ones have the text of WebAssembly's. */
function isRepeat(name, backend) {
  if (backend === 'gpu' || backend.startsWith('avx')) return !/^(planning|tables)|tilted|sea/.test(name);
  return backend !== 'cpu' && HEAVY.includes(name) && !(backend === 'opencl' && name === 'core/near-singular');
}

onBackends(ALL, (backend) => {
  for (const name of cases.filter((each) => !QUICK.includes(each)))
    test(name, longIf(isRepeat(name, backend)), () => expectCase(name, backend));
});
