// Instructions for a trial, from the machine code that nvcc makes of a run's kernels.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { here, scratch, set } from './measure.js';
import { onMock } from './mock-card.js';

export const NVDISASM = process.env.NVDISASM ?? 'nvdisasm';
const WARP = 32;
const sum = (values) => values.reduce((a, b) => a + b, 0);

/** The instructions up to the last exit, and each loop's. Every branch counts as if it were taken. */
function loopsIn(cubin) {
  const listing = execFileSync(NVDISASM, ['-c', cubin], { encoding: 'utf8', maxBuffer: 2 ** 28 });
  const labels = new Map();
  const code = [];
  const loops = [];
  for (const line of listing.split('\n')) {
    if (/^\.L_\w+:/.test(line)) labels.set(line.slice(0, -1), code.length);
    if (!/^\s+\/\*[\da-f]{4,}\*\//.test(line)) continue;
    code.push(line);
    const start = labels.get(/BRA.*\((\.L_\w+)\)/.exec(line)?.[1]);
    if (start !== undefined) loops.push(code.slice(start));
  }
  return { length: code.findLastIndex((line) => line.includes('EXIT')) + 1, loops };
}

const longest = (loops) => Math.max(...loops.map(({ length }) => length));
const countOf = (loop, name) => loop.filter((line) => line.includes(name)).length;

/** The sweeps of Jacobi that a warp takes on quad's channels, which is the most that any of its trials needs. */
async function meanSweeps() {
  const contents = ['math/eigenvalues', 'targets/shader', 'language/complex']
    .map((name) => `export * from './${name}.js';`)
    .join('');
  const outfile = join(scratch, 'jacobi.mjs');
  buildSync({ stdin: { contents, resolveDir: here('../kernels') }, bundle: true, format: 'esm', outfile });
  const { jacobi, ShaderBuilder, Complex } = await import(outfile);
  const k = new ShaderBuilder('gpu.js');
  const four = [0, 1, 2, 3];
  jacobi(four.map((t) => four.map((r) => new Complex(...[0, 1].map((part) => k.read(`h(${r}, ${t}, ${part})`))))));
  const sweepsOf = new Function('h', `let sweeps = 0; ${k.source.replace(/^for .*/m, '$& sweeps++;')} return sweeps;`);
  const gaussian = () => Math.sqrt(-Math.log(1 - Math.random())) * Math.cos(2 * Math.PI * Math.random());
  const counts = Array.from({ length: 3000 }, (_, i) => {
    const rice = 16 / 2 ** (i % 6);
    // Between two squares at 42 GHz, a ray is longer by this phase for each side along which its ends differ.
    const phase = (Math.PI * (0.1 + 1.9 * Math.random()) ** 2) / 0.00714 / (100 + 3490 * Math.random());
    const direct = (r, t, part) => Math.cos(phase * (((r ^ t) & 1) + ((r ^ t) >> 1)) + (part * Math.PI) / 2);
    const h = (...entry) => (Math.sqrt(rice) * direct(...entry) + gaussian()) / Math.sqrt(1 + rice);
    return Math.max(...Array.from({ length: WARP }, () => sweepsOf(h)));
  });
  return sum(counts) / counts.length;
}

/** `compile` gives the machine code of a kernel's file. */
export async function instructions(compile) {
  const fewer = set('distance=100..3590 count 20');
  const dish = onMock('large/dish', fewer);
  const total = (name, parameter) =>
    sum(dish.dispatches.filter((each) => each.name === name).map((each) => each[parameter]));
  const rowsOfItem = total('orderStatistics', 'groups') / total('pilot', 'groups');
  const item = longest(loopsIn(compile(dish.kernels.sumTrials)).loops);

  const quad = onMock('large/quad', fewer);
  const spectrum = loopsIn(compile(quad.kernels.spectrum));
  const sweep = longest(spectrum.loops);
  const sweeps = await meanSweeps();
  // One loop takes the capacities, and another the means of the eigenvalues, four of which it loads for each trial.
  const { loops } = loopsIn(compile(quad.kernels.sumTrials));
  const innermost = loops.filter((loop) => countOf(loop, 'LDG') >= 4 && countOf(loop, 'STG') === 0);
  const means = Math.min(...innermost.map((loop) => (4 * loop.length) / countOf(loop, 'LDG')));
  const summing = longest(loops.filter((loop) => countOf(loop, 'MUFU.LG2') > 0)) + means;
  return [
    ['dish', Math.round(item / rowsOfItem), `${item} for an item of ${rowsOfItem.toFixed(1)} rows`],
    [
      'quad',
      Math.round(spectrum.length + (sweeps - 1) * sweep + summing),
      `${sweeps.toFixed(1)} sweeps of ${sweep}, ${spectrum.length - sweep} around them, and ${Math.round(summing)} for the sums`,
    ],
  ];
}
