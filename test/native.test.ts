// Native kernels through the built command: how they are chosen, and all that can go wrong with a compiler or a cache.
import { createHash } from 'node:crypto';
import { chmodSync, mkdirSync, readdirSync, readFileSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { cpuQuota } from '../src/backends/cpu/threads/cores.js';
import { findToolchain } from '../src/backends/cpu/machine/toolchain.js';
import { columnsOf, workspace } from './support/cli.js';
import { SLOW } from './support/slow.js';

const SCENARIO =
  'name: "x; touch y #"\nfrequency: 42 GHz\nsnr: 20\nrows: 2\nspacing: 1\ndistance: [100, 200]\nk_factor: 4\n';
const toolchain = findToolchain('native');
if (process.env.CI && typeof toolchain === 'string') throw new Error(toolchain);

function withCache() {
  const space = workspace({ 'a.yaml': SCENARIO });
  const cache = space.path('cache/mimo-sweep/kernels');
  async function run(more = '', env = {}) {
    const { stdout, stderr } = await space.ok(`run a.yaml --backend cpu --force --json --out a.arrow ${more}`.trim(), {
      XDG_CACHE_HOME: space.path('cache'),
      ...env,
    });
    return {
      device: JSON.parse(stdout).device,
      notes: stderr.split('\n').filter(Boolean),
      columns: columnsOf(space.table('a.arrow')),
    };
  }
  /** A compiler that runs `script` first. */
  function compiler(script) {
    writeFileSync(space.path('cc'), `#!/bin/sh\n${script}\nexec ${toolchain.command[0]} "$@"`);
    chmodSync(space.path('cc'), 0o755);
    return { CC: space.path('cc') };
  }
  return { ...space, cache, run, compiler };
}

describe.skipIf(typeof toolchain === 'string')('with a compiler', () => {
  test('auto goes by the whole scenario, whatever the threads, the shard or the cache', SLOW, async () => {
    const { json, path } = withCache();
    const device = async (more) =>
      (await json(`run a.yaml --backend cpu --dry-run ${more}`, { XDG_CACHE_HOME: path('cache') })).device;
    for (const more of ['--threads 1', '--threads 8 --shard 1/1000']) {
      expect(await device(`--set trials=1e9 ${more}`)).toContain('native AVX');
      expect(await device(more)).toContain('WebAssembly');
    }
    expect((await json('devices')).cpu.simd).toBe(toolchain.target.name);
  });

  test(
    "each kernel is compiled once, from none of the scenario's text, and again if its file is damaged",
    SLOW,
    async () => {
      const { run, cache, compiler, path } = withCache();
      const env = compiler(
        `echo "$@" >> ${path('calls')}; for x; do case $x in *.c) cat "$x" >> ${path('sources')};; esac; done`,
      );
      const calls = () => readFileSync(path('calls'), 'utf8').split('\n').length - 1;
      const first = await run('--simd native', env);
      expect(first).toMatchObject({ device: expect.stringContaining('native AVX'), notes: [] });
      const files = readdirSync(cache).map((name) => `${cache}/${name}`);
      expect(await run('--simd native', env)).toEqual(first);
      expect(calls()).toBe(files.length);
      for (const record of ['calls', 'sources']) expect(readFileSync(path(record), 'utf8')).not.toContain('touch');

      truncateSync(files[0], statSync(files[0]).size >> 1);
      writeFileSync(files[1], readFileSync(files[2]));
      expect(await run('--simd native', env)).toEqual(first);
      expect(calls()).toBe(files.length + 2);
    },
  );

  test('a kernel is sealed as release 0.3 sealed it, so that the two can share a cache', SLOW, async () => {
    const { run, cache } = withCache();
    await run('--simd native');
    const [name] = readdirSync(cache);
    const bytes = readFileSync(`${cache}/${name}`);
    const seal = createHash('sha256').update(name.replace('.so', '')).update(bytes.subarray(0, -32));
    expect(bytes.subarray(-32)).toEqual(seal.digest());
  });

  test('a cache that cannot be written costs one note, and one that is full is trimmed', SLOW, async () => {
    const { run, cache, path } = withCache();
    const blocked = await run('--simd native', { XDG_CACHE_HOME: path('a.yaml') });
    expect(blocked).toMatchObject({
      device: expect.stringContaining('native AVX'),
      notes: [expect.stringContaining('cannot be kept')],
    });
    mkdirSync(cache, { recursive: true });
    writeFileSync(`${cache}/old.so`, Buffer.alloc(2 ** 26));
    expect((await run('--simd native')).columns).toEqual(blocked.columns);
    expect(readdirSync(cache)).not.toContain('old.so');
  });

  test.each([
    ['is missing', () => ({ CC: 'no-such-compiler' })],
    ['fails', () => ({ CC: 'false' })],
    ['makes nothing', () => ({ CC: 'true' })],
    ['has no temporary folder', ({ path }) => ({ TMPDIR: path('missing') })],
    ['fails half-way', ({ compiler, path }) => compiler(`[ -e ${path('used')} ] && exit 1; touch ${path('used')}`)],
  ])('a compiler that %s costs one note', async (_, envOf) => {
    const space = withCache();
    const { columns } = await space.run('--simd wasm');
    expect(await space.run('--simd native', envOf(space))).toEqual({
      columns,
      device: expect.stringContaining('WebAssembly'),
      notes: [expect.stringContaining('using WebAssembly')],
    });
  });

  test('a cache that is deleted during a run changes nothing', SLOW, async () => {
    const { run, compiler, path } = withCache();
    const env = compiler(`rm -rf ${path('cache')}`);
    expect(await run('--simd native', env)).toMatchObject({ device: expect.stringContaining('native AVX'), notes: [] });
  });

  test('neither a cache nor a compiler gives a note of each', async () => {
    const { run, path } = withCache();
    const { notes } = await run('--simd native', { XDG_CACHE_HOME: path('a.yaml'), CC: 'no-such-compiler' });
    expect(notes).toEqual([expect.stringContaining('using WebAssembly'), expect.stringContaining('cannot be kept')]);
  });

  test('devices reports what really builds', SLOW, async () => {
    const { json, compiler, path } = withCache();
    const env = compiler(`[ -e ${path('used')} ] && exit 1; touch ${path('used')}`);
    expect((await json('devices', { ...env, XDG_CACHE_HOME: path('cache') })).cpu.simd).toBe('wasm');
  });

  test.skipIf(!process.env.CI)('Clang and gcc 8 give the bits that GCC does', SLOW, async () => {
    const { run } = withCache();
    const results = [];
    for (const CC of ['gcc', 'clang', process.env.GCC_8])
      results.push(await run('--simd native --set cols=2 --set eigenvalues=true', { CC }));
    for (const result of results) expect(result).toEqual({ ...results[0], notes: [] });
  });
});

test("the least quota of a process's cgroup and those above it bounds its threads", () => {
  const { path, folder } = workspace();
  mkdirSync(path('job/step'), { recursive: true });
  writeFileSync(path('job/cpu.max'), '250000 100000\n');
  writeFileSync(path('job/step/cpu.max'), 'max 100000\n');
  expect(cpuQuota('0::/job/step\n', `30 1 0:26 / ${folder} rw - cgroup2 cgroup2 rw\n`)).toBe(2.5);
  expect(cpuQuota('0::/\n', `30 1 0:26 / ${folder} rw - cgroup2 cgroup2 rw\n`)).toBe(Infinity);

  // A container of version 1 sees its own group as the root.
  writeFileSync(path('cpu.cfs_quota_us'), '400000\n');
  writeFileSync(path('cpu.cfs_period_us'), '100000\n');
  expect(cpuQuota('4:cpu,cpuacct:/pod\n', `30 1 0:26 /pod ${folder} rw - cgroup cgroup rw,cpu,cpuacct\n`)).toBe(4);
});
