// `mimo-sweep serve` through its protocol, and the grid in a file.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { tableFromIPC } from 'apache-arrow';
import { expect, onTestFinished, test } from 'vitest';
import { openResult } from '../dist/library/index.js';
import { COMMAND, columnsOf, until, workspace } from './support/cli.js';

const KEYS = {
  frequency: '42 GHz',
  power: 0,
  rows: 2,
  radius: [0.2, 0.6],
  spacing: '1..2 step 0.5',
  k_factor: ['inf', 4],
  scheme: ['zf', 'equal'],
  distance: 800,
};
const ENDLESS = { ...KEYS, trials: 2e9 };

function messagesIn(bytes) {
  const messages = [];
  for (let at = 0, end; (end = bytes.indexOf(10, at)) >= 0; at = end + 1 + (messages.at(-1).arrow ?? 0)) {
    const message = JSON.parse(bytes.toString('utf8', at, end));
    messages.push({ ...message, bytes: bytes.subarray(end + 1, end + 1 + (message.arrow ?? 0)) });
  }
  return messages;
}

const tableIn = (messages, id) =>
  tableFromIPC(Buffer.concat(messages.filter((each) => each.id === id).map(({ bytes }) => bytes)));
const lastOf = (messages, id) => messages.find((each) => each.id === id && (each.done || each.error));

function server() {
  const child = spawn(process.execPath, [COMMAND, 'serve']);
  onTestFinished(() => child.kill('SIGKILL'));
  const chunks = [];
  child.stdout.on('data', (chunk) => chunks.push(chunk));
  const messages = () => messagesIn(Buffer.concat(chunks));
  return { child, messages, send: (request) => child.stdin.write(`${JSON.stringify(request)}\n`) };
}

test('requests from a pipe are answered in order, and a bad one fails alone', async () => {
  const { cli, ok, table } = workspace({ 'a.json': JSON.stringify(KEYS) });
  await ok('run a.json --out a.arrow');
  const requests = [
    { id: 1, command: 'sweep', keys: { ...KEYS, radius: -1 } },
    'not JSON',
    { id: 2, command: 'sweep', keys: KEYS },
    { id: 3, command: 'sweep', path: 'a.json', keys: { water_vapour: 3 } },
    { id: 4, command: 'load', path: 'a.arrow' },
    { id: 5, command: 'link', path: 'a.arrow', point: 1 },
    { id: 6, command: 'sweep', keys: KEYS, treads: 1 },
    {
      id: 7,
      command: 'sweep',
      keys: { ...KEYS, distance: '100..1e5 step 0.01', power: '0..9 step 0.01' },
      dense: true,
    },
    { id: 8, command: 'sweep', path: '-' },
  ];
  const { code, bytes } = await cli('serve', {}, requests.map((request) => JSON.stringify(request)).join('\r\n'));
  const messages = messagesIn(bytes);
  expect([code, messages[0].ready.protocol]).toEqual([0, 1]);
  expect(messages.filter(({ done, error }) => done ?? error).map(({ id }) => id)).toEqual([
    1,
    null,
    2,
    3,
    4,
    5,
    6,
    7,
    8,
  ]);
  expect(lastOf(messages, 1).error).toMatchObject({ kind: 'input', code: 'out-of-range', keys: ['radius'] });
  for (const id of [2, 4]) expect(columnsOf(tableIn(messages, id))).toEqual(columnsOf(table('a.arrow')));
  expect(lastOf(messages, 2).done).toMatchObject({ points: 20, backend: 'cpu' });
  expect(messages.find(({ id, warning }) => id === 3 && warning).warning).toMatch(/^water_vapour: /);
  expect(lastOf(messages, 5).done.capacity).toBeCloseTo(
    table('a.arrow')
      .toArray()
      .find(({ point }) => point === 1n).capacity,
    9,
  );
  expect(lastOf(messages, 6).error.message).toContain('threads');
  expect(lastOf(messages, 7).error).toMatchObject({ code: 'over-limit', message: expect.stringContaining('keep') });
  expect(lastOf(messages, 8).error.kind).toBe('input');
});

test('a request that shows progress can be cancelled, and so can one that waits', async () => {
  const { send, messages } = server();
  for (const [id, keys] of [ENDLESS, ENDLESS, KEYS].entries()) send({ id, command: 'sweep', keys });
  await until(() => messages().some(({ progress }) => progress));
  for (const id of [1, 0]) send({ cancel: id });
  await until(() => lastOf(messages(), 2));
  expect([0, 1].map((id) => lastOf(messages(), id).error.kind)).toEqual(['cancelled', 'cancelled']);
  expect(tableIn(messages(), 2).numRows).toBe(20);
});

test.skipIf(process.platform !== 'linux')('it keeps its threads between requests', async () => {
  const { child, send, messages } = server();
  const threadsAfter = async (id) => {
    send({ id, command: 'sweep', keys: KEYS, threads: 1 });
    await until(() => lastOf(messages(), id));
    return readdirSync(`/proc/${child.pid}/task`);
  };
  await until(() => messages().length > 0);
  const idle = readdirSync(`/proc/${child.pid}/task`).length;
  const first = await threadsAfter(1);
  await threadsAfter(2);
  expect(first.length).toBeGreaterThan(idle);
  expect(await threadsAfter(3)).toEqual(first);
});

test.skipIf(process.platform === 'win32')('it ends when its parent is killed, though its pipes stay open', async () => {
  const program = `require('child_process').spawn(process.execPath, ${JSON.stringify([COMMAND, 'serve'])}, { stdio: 'inherit' })`;
  const parent = spawn('sh', ['-c', 'exec "$0" -e "$1" <&0', process.execPath, program]);
  parent.stdin.write(`${JSON.stringify({ command: 'sweep', keys: ENDLESS })}\n`);
  await once(parent.stdout, 'data');
  parent.kill('SIGKILL');
  await once(parent.stdout.resume(), 'end');
  expect(parent.stdout.readableEnded).toBe(true);
});

test("a file's axes turn point into each row's values", async () => {
  const { ok, path, table } = workspace({
    'a.json': JSON.stringify({ ...KEYS, spacing: ['200 lambda', '2 m'], gases: [true, false] }),
  });
  await ok('run a.json --out a.arrow');
  const { axes } = await openResult(path('a.arrow'));
  expect(axes.map(({ name, unit }) => `${name} ${unit}`.trim())).toEqual([
    'radius m',
    'spacing m',
    'k_factor',
    'scheme',
    'gases',
  ]);
  const stored = JSON.parse(table('a.arrow').schema.metadata.get('mimo_sweep.axes'), (_, x) =>
    x === 'inf' ? Infinity : x,
  );
  expect(stored).toEqual(axes);
  for (const row of table('a.arrow').toArray()) {
    let rest = Number(row.point);
    for (const { name, values, length } of axes.toReversed()) {
      expect(values[rest % length]).toBe(row[name]);
      rest = Math.floor(rest / length);
    }
  }
});

test('a file of the first format gives its axes too', async () => {
  const { axes, batches } = await openResult('test/fixtures/format-1/summary.arrow');
  const { value: batch } = await batches().next();
  expect(axes.length).toBeGreaterThan(1);
  for (const { name, values } of axes) expect(values).toContain(batch.getChild(name).get(0));
});
