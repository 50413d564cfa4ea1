// Drivers that are broken, slow or hung, played by a mock in C.
import { execFileSync, spawnSync } from 'node:child_process';
import { chmodSync, existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { describe, expect, test } from 'vitest';
import { columnsOf, until, workspace } from './support/cli.js';
import { LARGE, NO_OPENCL, NO_WEBGPU, SMALL } from './support/gpu.js';
import { SLOW } from './support/slow.js';

const canBuild = process.platform === 'linux' && spawnSync('gcc', ['--version']).status === 0;
if (!canBuild) console.warn('\n*** SKIPPING THE TESTS OF DRIVERS, which need Linux and gcc ***\n');

function withMock() {
  const space = workspace({ 'small.yaml': SMALL, 'large.yaml': LARGE });
  const { path } = space;
  const build = (name, ...flags) => {
    execFileSync('gcc', ['-shared', '-fPIC', '-w', resolve('test/support/mock-card.c'), '-o', path(name), ...flags]);
    return path(name);
  };
  const env = { ...NO_WEBGPU, OCL_ICD_VENDORS: build('good.so'), MOCK_LOG: path('log'), XDG_CACHE_HOME: path('cache') };
  const logged = (kind) =>
    (existsSync(path('log')) ? readFileSync(path('log'), 'utf8') : '').match(new RegExp(`^(${kind}) .*`, 'gm')) ?? [];
  return { ...space, build, env, logged };
}

function isAlive(pid) {
  const stat = existsSync(`/proc/${pid}/stat`) ? readFileSync(`/proc/${pid}/stat`, 'utf8') : ') Z ';
  return !stat.includes(') Z ');
}

describe.skipIf(!canBuild)('with a mock card', SLOW, () => {
  test.each([
    ['-DOLD', /bad.so was skipped: it lacks clEnqueueMarkerWithWaitList/],
    ['-DODD', /bad.so was skipped: .*clGetDeviceInfo gave -30/],
    ['-DCRASHING', /bad.so was skipped: .*SIGABRT.*no kernel module/],
  ])('a driver built with %s hides no other, and devices says why it was skipped', async (flag, reason) => {
    const { build, env, json, cli } = withMock();
    const bad = build('bad.so', flag);
    const { adapters, skipped } = await json('devices', { ...env, OCL_ICD_FILENAMES: bad });
    expect(adapters).toMatchObject([{ name: 'Mock card' }]);
    expect(skipped).toEqual([expect.stringMatching(reason)]);
    expect((await cli('run small.yaml --backend gpu', { ...env, OCL_ICD_VENDORS: bad })).stderr).toMatch(reason);
  });

  test('a library that lacks one of its own is named with it', async () => {
    const { build, env, path, cli, ok } = withMock();
    build('libneeded.so');
    const needy = build('needy.so', '-Wl,--no-as-needed', `-L${path('')}`, '-lneeded');
    const own = { ...env, ...NO_OPENCL, OCL_ICD_FILENAMES: needy };
    expect((await ok('devices', own)).stdout).toMatch(/needy.so was skipped: .*libneeded.so/);
    expect((await cli('run small.yaml --device opencl', own)).stderr).toMatch(/needy.so was skipped: .*libneeded.so/);
  });

  test.each([
    ['dying', /stopped with code 3 \(it printed: mock: the firmware is too old\)/],
    ['build', /could not build a kernel.*gave no reason.*libnvidia-nvvm/],
  ])('the error of a driver that is %s gives the cause', async (MOCK_FAULT, message) => {
    const { cli, json, env } = withMock();
    expect(await cli('run small.yaml --device hardware', { ...env, MOCK_FAULT })).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(message),
    });
    const { gpu } = await json('devices', { ...env, MOCK_FAULT });
    expect(`${gpu.reason}. ${gpu.remedy}`).toMatch(message);
  });

  test("ROCm's driver is given only one of Slurm's two lists of cards", async () => {
    const { ok, env, logged } = withMock();
    await ok('run small.yaml --device opencl --dry-run', {
      ...env,
      GPU_DEVICE_ORDINAL: '1',
      ROCR_VISIBLE_DEVICES: '1',
    });
    await ok('run small.yaml --device opencl --dry-run', { ...env, GPU_DEVICE_ORDINAL: '1' });
    expect(logged('open').map((line) => line.split('=')[1])).toEqual(['', '1']);
  });

  test('programs are built side by side, and once for each driver, with no compiler on the host', async () => {
    const { cli, env, logged, path } = withMock();
    writeFileSync(path('cc'), '#!/bin/sh\ntouch "$0.called"\nexit 1');
    chmodSync(path('cc'), 0o755);
    const run = async (more) => {
      rmSync(path('log'), { force: true });
      const { stderr } = await cli('run large.yaml --device opencl', {
        ...env,
        CC: path('cc'),
        MOCK_BUILD_MS: 1000,
        ...more,
      });
      expect(stderr).toContain('wrong results');
      return logged('build|built|load').map((line) => line.split(' ')[0]);
    };
    const cold = [...Array(4).fill('build'), ...Array(4).fill('built')];
    expect(await run()).toEqual(cold);
    expect(await run()).toEqual(Array(4).fill('load'));
    expect(await run({ MOCK_VERSION: '2' })).toEqual(cold);
    expect(existsSync(path('cc.called'))).toBe(false);
  });

  test.each([
    ['never ends a build', { MOCK_BUILD_MS: 2e6 }, 'build'],
    ['never ends a kernel', { MOCK_FAULT: 'silent' }, 'run'],
    ['hangs in a call', { MOCK_FAULT: 'stuck' }, 'run'],
    ['returns zeros', {}, 'run'],
  ])('beside a card that %s, auto gives the rows of the CPU and leaves no process', async (name, fault, reached) => {
    const { ok, env, logged, table } = withMock();
    const args = ['run', 'large.yaml', '--threads', '1', '--set', 'distance=100..2099 step 1'];
    const [{ stdout, stderr }] = await Promise.all([
      ok([...args, '--out', 'a.arrow', '--json'], { ...env, ...fault }),
      ok([...args, '--out', 'cpu.arrow', '--backend', 'cpu'], env),
    ]);
    expect(logged(reached)).not.toHaveLength(0);
    expect(JSON.parse(stdout).devices).toMatchObject([{ backend: 'cpu', trials: 4e9 }]);
    expect(/wrong results.*going on with cpu/.test(stderr)).toBe(name === 'returns zeros');
    expect(columnsOf(table('a.arrow'))).toEqual(columnsOf(table('cpu.arrow')));
    await until(() => !isAlive(logged('open')[0].split(' ')[1]));
  });

  test('a driver that hangs in a call ends with a run that is killed', async () => {
    const { cli, env, logged } = withMock();
    const running = cli('run small.yaml --device opencl', { ...env, MOCK_FAULT: 'stuck' });
    await until(() => logged('run').length > 0);
    const pid = logged('open')[0].split(' ')[1];
    expect(isAlive(pid)).toBe(true);
    running.child.kill('SIGKILL');
    await until(() => !isAlive(pid));
  });
});
