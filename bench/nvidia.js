// What NVIDIA's compiler makes of the kernels. Their OpenCL C is compiled as CUDA, after a prelude of its own.
import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import { instructions, NVDISASM } from './instructions.js';
import { here, installed, printTable, set } from './measure.js';
import { onMock } from './mock-card.js';
import { SHADER_CASES } from './shader-cases.js';

/** By a file's name, which is its text's checksum. */
const seen = new Map();
const NVCC = process.env.NVCC ?? 'nvcc';

/** The sweeps that between them use every kernel, each with its name and its size. */
function* runs() {
  for (const [name, [keys, sizes]] of Object.entries(SHADER_CASES))
    for (const size of sizes) {
      const point = ['distance=3 km', 'spacing=1 m', 'gain=0', 'k_factor=1', 'trials=8', 'cols=1', `rows=${size}`];
      yield [name, size, 'quad', set(...point, ...keys)];
    }
  for (const workload of ['robust', 'front', 'tide'])
    yield [`Search: ${workload}`, 2, `large/${workload}`, set('distance=1 km..2 km count 100')];
}

function statistics(file) {
  writeFileSync(`${file}.cu`, readFileSync(here('cuda-prelude.h'), 'utf8') + readFileSync(file, 'utf8'));
  const flags = ['-arch=sm_90', '-cubin', '-w', '--resource-usage', '-o', `${file}.cubin`, `${file}.cu`];
  const { status, stderr, stdout } = spawnSync(NVCC, flags, { encoding: 'utf8' });
  if (status !== 0) throw new Error(stderr);
  const numberBefore = (words) => Number(new RegExp(`(\\d+) ${words}`).exec(stdout + stderr)[1]);
  return { cubin: `${file}.cubin`, registers: numberBefore('registers'), spilt: numberBefore('bytes spill stores') };
}

export async function nvidia() {
  try {
    execFileSync(NVCC, ['--version']);
  } catch {
    return console.log('\nnvcc was not found, so no registers are counted for NVIDIA. NVCC names it.');
  }
  const rows = [...runs()].map(([name, size, workload, flags]) => {
    const all = onMock(workload, flags).files.map(
      (path) => seen.get(basename(path)) ?? seen.set(basename(path), statistics(path)).get(basename(path)),
    );
    const most = (figure) => Math.max(...all.map((kernel) => kernel[figure]));
    return [name, size, all.length, most('registers'), most('spilt')];
  });
  printTable('By nvcc for sm_90', ['Kernels', 'Ports an end', 'Count', 'Most registers', 'Bytes spilt'], rows);
  if (!installed(NVDISASM, '--version'))
    return console.log('\nnvdisasm was not found, so no instructions are counted. NVDISASM names it.');
  const compile = (file) => statistics(file).cubin;
  printTable('Instructions for a trial:', ['Workload', 'Instructions', 'Of which'], await instructions(compile));
}
