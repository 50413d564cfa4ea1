// What AMD's compiler in Mesa makes of the kernels. They are run once on lavapipe, which can save their SPIR-V.
import { existsSync, mkdtempSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { here, installed, printTable, scratch, set, sweep, timed } from './measure.js';
import { SHADER_CASES } from './shader-cases.js';

const DRIVERS = '/usr/share/vulkan/icd.d';
const driverFor = (name) =>
  (existsSync(DRIVERS) ? readdirSync(DRIVERS) : [])
    .filter((file) => file.startsWith(name))
    .map((file) => join(DRIVERS, file))[0];

function statistics(tool, keys, size) {
  const folder = mkdtempSync(join(scratch, 'spirv-'));
  const point = set(
    'distance=3 km',
    'spacing=1 m',
    'gain=0',
    'k_factor=1',
    'trials=8',
    'cols=1',
    `rows=${size}`,
    ...keys,
  );
  const env = {
    VK_ICD_FILENAMES: driverFor('lvp'),
    MESA_SPIRV_DUMP_PATH: folder,
    MESA_SHADER_CACHE_DISABLE: 'true',
    GALLIVM_PERF: 'nopt',
  };
  sweep('quad', ['--backend', 'gpu', '--device', 'webgpu', ...point], { env });
  const amd = { VK_ICD_FILENAMES: driverFor('radeon'), RADV_FORCE_FAMILY: 'navi21', RADV_DEBUG: 'shaderstats,nocache' };
  const { stdout, stderr } = timed(
    tool,
    readdirSync(folder).map((file) => join(folder, file)),
    { ...process.env, ...amd },
  );
  const all = (label) =>
    [...(stdout + stderr).matchAll(new RegExp(`^${label}: (\\d+)`, 'gm'))].map(([, count]) => Number(count));
  return {
    spills: [...all('Spilled VGPRs'), ...all('Scratch size')],
    registers: all('VGPRs'),
    waves: all('Subgroups per SIMD'),
  };
}

export function amd() {
  const tool = join(scratch, 'amd-stats');
  if (!driverFor('lvp') || !driverFor('radeon') || !installed('cc', here('amd-stats.c'), '-lvulkan', '-o', tool))
    return console.log('\nNo AMD figures: they need mesa-vulkan-drivers 25 or later, libvulkan-dev and a C compiler.');
  const rows = Object.entries(SHADER_CASES).map(([name, [keys, sizes]]) => {
    const each = sizes.map((size) => statistics(tool, keys, size));
    const listed = (pick) => each.map(pick).join(', ');
    return [
      name,
      sizes.join(', '),
      listed(({ registers }) => Math.max(...registers)),
      listed(({ waves }) => Math.min(...waves)),
      Math.max(...each.flatMap(({ spills }) => spills)),
    ];
  });
  printTable(
    "By AMD's compiler for navi21, the worst of the kernels that each size takes:",
    ['Kernels', 'Ports an end', 'Registers', 'Waves a SIMD', 'Spills'],
    rows,
  );
}
