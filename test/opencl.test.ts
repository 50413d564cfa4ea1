// Choosing an OpenCL device, and surviving one. The kernels are real; the faults are injected into the driver's process.
import { existsSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { selectDevices } from '../src/backends/gpu/discovery/adapters.js';
import { backends, hasGpu } from './support/backends.js';
import { columnsOf, workspace } from './support/cli.js';
import { faulty, faultyOpenCl, SMALL } from './support/gpu.js';
import { GRID } from './support/searches.js';
import { SLOW } from './support/slow.js';

const SEARCH = JSON.stringify({ ...GRID, keep: { worst_over: ['distance', 'rain_rate'] } });

describe('of the devices of both APIs', () => {
  const onVulkan = (name, software = false) => ({ api: 'vulkan', name, software });
  const onOpenCl = (name, more = {}) => ({
    api: 'opencl',
    name,
    software: false,
    vendor: 0,
    integrated: false,
    ...more,
  });
  const [swiftShader, pocl] = [onVulkan('SwiftShader', true), onOpenCl('cpu-haswell', { software: true, vendor: 1 })];
  const choices = (device, ...listings) =>
    selectDevices(listings, ['webgpu', 'opencl'], device).map((kinds) =>
      kinds.map((kind) => kind.map(({ api, listing }) => (listing ? `${listing.name} ${api}` : api)).join()),
    );
  const order = (...listings) => choices(undefined, ...listings)[0].map((kind) => kind.replaceAll(' opencl', ''));

  test('all takes each card once, through OpenCL and only then through WebGPU', () => {
    const listings = [
      onVulkan('A100'),
      onVulkan('A100'),
      onVulkan('Arc'),
      swiftShader,
      pocl,
      onOpenCl('A100'),
      onOpenCl('A100'),
    ];
    expect(choices('all', ...listings)).toEqual([['A100 opencl,A100 opencl', 'A100 webgpu'], ['Arc webgpu']]);
    const twice = [0, 1].map((vendor) => onOpenCl(`Radeon by driver ${vendor}`, { vendor, address: '03' }));
    expect(choices('all', ...twice)).toEqual([['Radeon by driver 0 opencl']]);
    expect(choices('all', onVulkan('RTX'), { ...onVulkan('RTX'), api: 'd3d12' })).toEqual([['RTX webgpu']]);
  });

  test('a list takes each of its devices once, and a name may hold a comma', () => {
    const listings = [onVulkan('llvmpipe (LLVM 15, 256 bits)', true), onOpenCl('L4'), onOpenCl('T4')];
    expect(choices('2, l4,2', ...listings).flat()).toEqual(['T4 opencl', 'L4 opencl', '']);
    expect(choices(listings[0].name, ...listings)).toEqual([[`${listings[0].name} webgpu`]]);
    expect(() => choices('1,7', ...listings)).toThrow(/no adapter is "7"/);
  });

  test('hardware comes first, and a card of its own before one in the processor', () => {
    expect(order(swiftShader, pocl)).toEqual(['webgpu', 'cpu-haswell']);
    expect(order(swiftShader, pocl, onOpenCl('A100'))).toEqual(['A100', 'webgpu', 'cpu-haswell']);
    expect(order(onVulkan('RTX'), onOpenCl('Iris', { integrated: true }))).toEqual(['webgpu', 'Iris']);
    expect(order(swiftShader, onOpenCl('Old', { lacks: 'OpenCL 1.2' }))).toEqual(['webgpu']);
  });
});

describe.skipIf(!backends.opencl)('with an OpenCL device', SLOW, () => {
  test("it is reached with no loader, keeps WebGPU's numbers, and the file names it", async () => {
    const { json, table } = workspace({ 'a.yaml': SMALL });
    const env = faultyOpenCl('none', 0);
    const { adapters, auto } = await json('devices', env);
    const { index, name, software } = adapters.find(({ api }) => api === 'opencl');
    expect(adapters.slice(index).every(({ api }) => api === 'opencl')).toBe(true);
    if (adapters.every((adapter) => adapter.software)) expect(auto.backend).toBe('cpu');
    expect((await json(`run a.yaml --device ${index} --out a.arrow`, env)).evaluated).toMatchObject({ cpu: 0 });
    const device = `${name} through OpenCL${software ? ', a software adapter' : ''}`;
    expect(table('a.arrow').schema.metadata.get('mimo_sweep.device')).toBe(device);
  });

  test('a card that both APIs have counts once', async () => {
    const { json } = workspace();
    const both = [faulty('none', 0), faultyOpenCl('none', 0, 'Card A100')];
    const NODE_OPTIONS = both.map((env) => env.NODE_OPTIONS).join(' ');
    const { OCL_ICD_VENDORS } = process.env;
    const env = { ...both[0], ...both[1], NODE_OPTIONS, OCL_ICD_VENDORS, GPU_ADAPTERS: 'Card A100' };
    expect(await json('devices', env)).toMatchObject({
      adapters: [{ api: 'vulkan' }, { api: 'opencl', sameCardAs: 0 }],
      gpu: { device: 'Card A100 through OpenCL' },
      auto: { backend: 'gpu' },
    });
  });

  test.skipIf(!hasGpu)('a card whose kernels do not build through OpenCL is used through WebGPU', async () => {
    const both = [faulty('none', 0), faultyOpenCl('build', 0, 'Mock card')];
    const NODE_OPTIONS = both.map((env) => env.NODE_OPTIONS).join(' ');
    const env = { ...both[0], ...both[1], NODE_OPTIONS, OCL_ICD_VENDORS: process.env.OCL_ICD_VENDORS };
    const { stdout, stderr } = await workspace({ 'a.yaml': SMALL }).ok('run a.yaml --device hardware --json', env);
    expect(JSON.parse(stdout).device).toBe('mock hardware through WebGPU');
    expect(stderr).toMatch(/could not build a kernel.*; going on with the other devices/);
  });

  test.each([
    ['Card 0;Card 1;Card 2', { SLURM_JOB_GPUS: '2' }, 'Card 2'],
    ['Card 0;Card 1;Card 2', { SLURM_JOB_GPUS: '0,2' }, 'Card 0 through OpenCL; Card 2'],
    ['Card 1', { SLURM_JOB_GPUS: '1', CUDA_VISIBLE_DEVICES: '1' }, 'Card 1'],
  ])('of %s, a shard with %j takes %s', async (cards, given, name) => {
    const env = { ...faultyOpenCl('none', 0, cards), SLURM_JOB_ID: '5', ...given };
    const { device } = await workspace({ 'a.yaml': SMALL }).json('run a.yaml --device all --dry-run', env);
    expect(device).toBe(`${name} through OpenCL`);
  });

  test.each([
    ['a.yaml', 'garbage', /wrong results/],
    ['a.yaml', 'build', /could not build a kernel.*error/],
    ['a.yaml', 'memory', /out of memory/],
    ['a.json', 'zeros', /wrong results/],
    ['a.json', 'garbage', /wrong results/],
    ['a.json', 'lost', /device was lost/],
  ])('%s fails on %s, and leaves no result', async (file, fault, message) => {
    const { cli, path } = workspace({ 'a.yaml': SMALL, 'a.json': SEARCH });
    const outcome = await cli(`run ${file} --device opencl --out a.arrow`, faultyOpenCl(fault, 0));
    expect(outcome).toMatchObject({ code: 1, stderr: expect.stringMatching(message) });
    expect(existsSync(path('a.arrow'))).toBe(false);
  });

  test('what was finished when the device was lost stays, and resumes bit for bit', async () => {
    const many = SMALL.replace('[0.5, 1]', '0.5..1 step 0.0002').replace('[inf, 4]', '4\ntrials: 100000');
    const { cli, json, table } = workspace({ 'a.yaml': many });
    const args = 'run a.yaml --device opencl --out';
    const env = { MIMO_SWEEP_DISPATCH_SECONDS: 0.005 };
    await json(`${args} whole.arrow`, env);
    expect((await cli(`${args} a.arrow`, { ...env, ...faultyOpenCl('lost', 24) })).code).toBe(1);
    expect((await json(`${args} a.arrow`, env)).resumed).toBeGreaterThan(0);
    expect(columnsOf(table('a.arrow'))).toEqual(columnsOf(table('whole.arrow')));
  });

  test('one without float64 keeps the rows of the CPU too', async () => {
    const { json, table } = workspace({ 'a.json': SEARCH });
    const { evaluated, points } = await json('run a.json --device opencl --out a.arrow', faultyOpenCl('float32', 0));
    await json('run a.json --backend cpu --out cpu.arrow');
    expect(evaluated.gpu / points).toBeGreaterThan(0.99);
    expect(columnsOf(table('a.arrow'))).toEqual(columnsOf(table('cpu.arrow')));
  });
});
