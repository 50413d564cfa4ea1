// Real processes, real kills and a really failing write.
import {
  closeSync,
  existsSync,
  openSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  truncateSync,
  writeSync,
} from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { COMMAND, LINK, until, workspace } from '../support/cli.js';

// About thirty batches.
const FADING =
  'frequency: 42 GHz\nsnr: 20\nrows: 2\nspacing: 1\ndistance: 100..499 step 1\nk_factor: [inf, 4]\ntrials: 40000\neigenvalues: false\n';
const WIDE = 'frequency: 42 GHz\npower: 0\nrows: 2\nspacing: 0.1..1 step 0.001\ndistance: 100..2099 step 1\n';

const lines = (path) => (existsSync(path) ? readFileSync(path, 'latin1').split('\n').length - 1 : 0);
const bytesOf = (table) =>
  table.schema.fields
    .map(({ name }) => table.getChild(name).toArray())
    .map((array) => Buffer.from(array.buffer, array.byteOffset, array.byteLength));
const sameRows = (a, b) => Buffer.concat(bytesOf(a)).equals(Buffer.concat(bytesOf(b)));

/** Starts a run, and signals it once its journal has grown by `more` lines. */
async function interrupt({ cli, path }, args, signal, more = 3, delay = 0) {
  const before = lines(path('a.arrow.journal'));
  const running = cli(args);
  await until(() => lines(path('a.arrow.journal')) >= before + more);
  await setTimeout(delay);
  running.child.kill(signal);
  return running;
}

describe.skipIf(process.platform === 'win32')('a stopped run', () => {
  test('resumes after each kind of signal, bit for bit, with its trials file', async () => {
    const space = workspace({ 'a.yaml': FADING });
    const { ok, json, path, table, folder } = space;
    await ok('run a.yaml --out whole.arrow --trials-out whole-trials.arrow');
    const args = 'run a.yaml --out a.arrow --trials-out t.arrow';
    const delays = fc.sample(fc.nat(15), { seed: 5, numRuns: 3 });
    for (const [i, signal] of ['SIGKILL', 'SIGINT', 'SIGTERM'].entries()) {
      expect(await interrupt(space, args, signal, i === 0 ? 2 : 1, delays[i])).toMatchObject(
        signal === 'SIGKILL' ? { signal } : { code: 130 },
      );
      expect(existsSync(path('a.arrow'))).toBe(false);
    }
    const { resumed, points, evaluated } = await json(args);
    expect(resumed).toBeGreaterThan(0);
    expect(evaluated.cpu).toBe(((points - resumed) / 2) * 40001);
    expect(sameRows(table('a.arrow'), table('whole.arrow'))).toBe(true);
    expect(readFileSync(path('t.arrow')).equals(readFileSync(path('whole-trials.arrow')))).toBe(true);
    expect(readdirSync(folder)).toEqual(['a.arrow', 'a.yaml', 't.arrow', 'whole-trials.arrow', 'whole.arrow']);
  });

  test.each(['cut short', 'overwritten'])('finds a batch that was %s', async (damage) => {
    const space = workspace({ 'a.yaml': WIDE });
    const { ok, path, table } = space;
    await ok('run a.yaml --out whole.arrow');
    await interrupt(space, 'run a.yaml --out a.arrow', 'SIGINT', 4);
    const partial = path('a.arrow.partial');
    const { size } = statSync(path('a.arrow.partial'));
    if (damage === 'cut short') truncateSync(partial, size - 100);
    else {
      const file = openSync(partial, 'r+');
      writeSync(file, 'damage', size - 100);
      closeSync(file);
    }
    expect((await ok('run a.yaml --out a.arrow')).stderr).toMatch(/torn batch[^]*resuming after/);
    expect(sameRows(table('a.arrow'), table('whole.arrow'))).toBe(true);
  });

  test('resumes inside a single point of many trials', async () => {
    const point =
      'frequency: 42 GHz\nsnr: 20\nrows: 4\ncols: 4\nspacing: 1\ndistance: 100\nk_factor: 4\ntrials: 500000\n';
    const { cli, ok, json, path, table, folder } = workspace({ 'a.yaml': point });
    const args = 'run a.yaml --backend cpu --out a.arrow --trials-out t.arrow';
    const running = cli(`${args} --threads 1`);
    await until(() => lines(path('a.arrow.journal')) > 0);
    // Blocks are written every two seconds, which these pauses let pass however fast the machine is.
    for (const blocks of [1, 2]) {
      running.child.kill('SIGSTOP');
      await setTimeout(2100);
      running.child.kill('SIGCONT');
      await until(() => lines(path('a.arrow.blocks')) >= blocks);
    }
    running.child.kill('SIGKILL');
    await running;
    truncateSync(path('a.arrow.blocks'), statSync(path('a.arrow.blocks')).size - 10);

    expect(await cli(`${args} --set seed=1`)).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('different scenario'),
    });
    expect((await json(args)).evaluated.cpu).toBeLessThan(500_000);
    await ok('run a.yaml --backend cpu --out whole.arrow --trials-out whole-trials.arrow');
    expect(sameRows(table('a.arrow'), table('whole.arrow'))).toBe(true);
    expect(readFileSync(path('t.arrow')).equals(readFileSync(path('whole-trials.arrow')))).toBe(true);
    expect(readdirSync(folder)).toEqual(['a.arrow', 'a.yaml', 't.arrow', 'whole-trials.arrow', 'whole.arrow']);
  });

  test('resumes after a write fails', async () => {
    const { exec, ok, json, table } = workspace({ 'a.yaml': WIDE });
    await ok('run a.yaml --out whole.arrow');
    const failed = await exec('sh', [
      '-c',
      'ulimit -f 30000; exec "$0" "$1" run a.yaml --out a.arrow',
      process.execPath,
      COMMAND,
    ]);
    expect(failed).toMatchObject({ code: 1, stderr: expect.stringMatching(/no room to write.*same command/) });
    expect((await json('run a.yaml --out a.arrow')).resumed).toBeGreaterThan(0);
    expect(sameRows(table('a.arrow'), table('whole.arrow'))).toBe(true);
  });

  test('is never mixed with another scenario, and --force keeps the old file until the new is whole', async () => {
    const space = workspace({ 'a.yaml': WIDE, 'old.yaml': LINK });
    const { cli, ok, json, path } = space;
    await ok('run old.yaml --out a.arrow');
    const old = readFileSync(path('a.arrow'));
    await interrupt(space, 'run a.yaml --out a.arrow --force', 'SIGKILL');
    expect(readFileSync(path('a.arrow'))).toEqual(old);
    expect(await cli('best a.arrow.partial')).toMatchObject({ code: 2, stderr: expect.stringContaining('unfinished') });

    await interrupt(
      { ...space, path: (name) => path(name.replace('a.', 'b.')) },
      'run a.yaml --out b.arrow',
      'SIGKILL',
    );
    expect(await cli('run a.yaml --out b.arrow --set power=1')).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('different scenario'),
    });
    expect(await json('run a.yaml --out b.arrow --set power=1 --force')).toMatchObject({
      resumed: 0,
      points: 1_802_000,
    });
  });

  test('is not discarded for the sake of another trials file, or by a run that shares one', async () => {
    const space = workspace({ 'a.yaml': FADING });
    await interrupt(space, 'run a.yaml --out a.arrow --trials-out t.arrow', 'SIGKILL');
    for (const [args, message] of [
      ['--out a.arrow --trials-out u.arrow', /with --trials-out t.arrow is there/],
      ['--out a.arrow', /with --trials-out t.arrow is there/],
      ['--out b.arrow --trials-out t.arrow', /t.arrow.partial: it holds another unfinished run/],
    ])
      expect(await space.cli(`run a.yaml ${args}`)).toMatchObject({ code: 2, stderr: expect.stringMatching(message) });
    expect((await space.json('run a.yaml --out a.arrow --trials-out t.arrow')).resumed).toBeGreaterThan(0);
  });

  test('writes nothing more once its lock has been taken', async () => {
    const space = workspace({ 'a.yaml': WIDE });
    const { cli, path, folder, json } = space;
    const first = cli('run a.yaml --out a.arrow');
    await until(() => lines(path('a.arrow.journal')) >= 2);
    first.child.kill('SIGSTOP');
    // As a run on another machine does once the claim has lapsed.
    rmSync(path(readdirSync(folder).find((name) => name.includes('.lock.'))));
    await interrupt(space, 'run a.yaml --out a.arrow', 'SIGKILL', 2);
    const state = () => ['partial', 'journal'].map((kind) => readFileSync(path(`a.arrow.${kind}`)));
    const before = state();
    first.child.kill('SIGCONT');
    expect(await first).toMatchObject({ code: 1, stderr: expect.stringContaining('another run took it over') });
    expect(state().every((bytes, i) => bytes.equals(before[i]))).toBe(true);
    expect((await json('run a.yaml --out a.arrow')).points).toBe(1_802_000);
  });

  test('answers a signal while it is still planning', async () => {
    const conditions = Array.from({ length: 100 }, (_, i) => `  - ${'log10(distance) + '.repeat(100)}${i} > 0`);
    const running = workspace({
      'a.yaml': `frequency: 1 GHz\npower: 0\ndistance: 1..1e8 step 1\nwhere:\n${conditions.join('\n')}`,
    }).cli('run a.yaml --dry-run');
    await setTimeout(2000);
    running.child.kill('SIGINT');
    // On a busy machine it may still be reading the file, and has no handler yet.
    const { code, signal, stdout } = await running;
    expect([code ?? signal, stdout]).toEqual([expect.toBeOneOf([130, 'SIGINT']), '']);
  });

  test('holds its output against a second run', async () => {
    const { cli, ok, path, table } = workspace({ 'a.yaml': WIDE });
    const first = cli('run a.yaml --out a.arrow');
    await until(() => lines(path('a.arrow.journal')) >= 2);
    first.child.kill('SIGSTOP');
    const second = await cli('run a.yaml --out a.arrow --force');
    first.child.kill('SIGCONT');
    expect(second).toMatchObject({ code: 2, stderr: expect.stringContaining('another run is writing') });
    expect((await first).code).toBe(0);
    await ok('run a.yaml --out whole.arrow');
    expect(sameRows(table('a.arrow'), table('whole.arrow'))).toBe(true);
  });
});

describe('a run that cannot finish ends with an error', () => {
  async function runWith(patch, scenario) {
    const preload = `const { Worker } = require('node:worker_threads'); ${patch}`;
    const { cli, folder } = workspace({ 'a.yaml': scenario, 'patch.cjs': preload });
    const ended = await cli('run a.yaml --backend cpu --out a.arrow', { NODE_OPTIONS: '--require ./patch.cjs' });
    return { ...ended, files: readdirSync(folder) };
  }

  test('when a point that no sample saw is invalid, and what was finished stays readable', async () => {
    const { cli, json } = workspace({
      'a.yaml': 'frequency: 42 GHz\npower: 0\ndistance: 1..1e8 step 1\nlosses: = distance == 300001 ? -5000 : 0',
    });
    expect(await cli('run a.yaml --out a.arrow')).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/gives -5000 dB.* before it are in a.arrow.partial/),
    });
    expect((await json('best a.arrow.partial --by distance --top 1'))[0].distance).toBeGreaterThan(200_000);
    expect((await cli('run a.yaml --out a.arrow --set losses=0')).stderr).toContain('--force');
  });

  test('when a worker thread dies', async () => {
    const killer = `const { postMessage } = Worker.prototype;
      let tasks = 0;
      Worker.prototype.postMessage = function (task) { if (++tasks === 5) this.terminate(); else postMessage.call(this, task); };`;
    expect(await runWith(killer, FADING)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('a worker thread stopped'),
    });
  });

  test('when a result arrives while its thread is being stopped', async () => {
    const late = `const { terminate } = Worker.prototype;
      Worker.prototype.terminate = function () { const ended = terminate.call(this); this.emit('message', {}); return ended; };
      const fs = require('node:fs');
      const { appendFileSync } = fs;
      let lines = 0;
      fs.appendFileSync = (...args) => { if (++lines === 3) throw new Error('the disk is gone'); appendFileSync(...args); };`;
    const { code, stderr, files } = await runWith(late, WIDE);
    expect({ code, stderr }).toMatchObject({ code: 1, stderr: expect.stringContaining('the disk is gone') });
    expect(files.filter((name) => name.includes('.lock.'))).toEqual([]);
  });

  test('when nothing is left that could finish it', async () => {
    expect(await runWith('Worker.prototype.postMessage = function () { this.unref(); };', LINK)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('stopped before its work was done'),
    });
  });
});

test('a closed pipe ends the run quietly', async () => {
  const running = workspace({ 'a.yaml': WIDE }).cli('run a.yaml --out - --quiet');
  running.child.stdout.once('data', () => running.child.stdout.destroy());
  expect(await running).toMatchObject({ code: 0, stderr: '' });
});
