// The built command, as a real process in a folder of its own.
import { spawn } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { tableFromIPC } from 'apache-arrow';
import { onTestFinished } from 'vitest';

export const COMMAND = resolve('dist/mimo-sweep.cjs');

export function workspace(files = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'mimo-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  const path = (name) => join(folder, name);
  for (const [name, content] of Object.entries(files)) writeFileSync(path(name), content);

  /** Resolves when the process ends. Until then it can be reached as `.child`. */
  function exec(program, args, env = {}, input = undefined) {
    const child = spawn(program, args, {
      cwd: folder,
      env: { ...process.env, ...env },
      stdio: [input === undefined ? 'ignore' : 'pipe', 'pipe', 'pipe'],
    });
    child.stdin?.end(input);
    const out = [];
    const err = [];
    child.stdout.on('data', (chunk) => out.push(chunk));
    child.stderr.on('data', (chunk) => err.push(chunk));
    const ended = new Promise((done) =>
      child.on('close', (code, signal) => {
        const bytes = Buffer.concat(out);
        done({ code, signal, bytes, stdout: bytes.toString(), stderr: Buffer.concat(err).toString() });
      }),
    );
    return Object.assign(ended, { child });
  }
  const cli = (args, env = {}, input = undefined) =>
    exec(process.execPath, [COMMAND, ...(Array.isArray(args) ? args : args.split(' '))], env, input);
  async function ok(args, env = {}) {
    const result = await cli(args, env);
    if (result.code !== 0) throw new Error(`"${args}" ended with ${result.code ?? result.signal}: ${result.stderr}`);
    return result;
  }
  const json = async (args, env = {}) =>
    JSON.parse((await ok(Array.isArray(args) ? [...args, '--json'] : `${args} --json`, env)).stdout);
  const table = (name) => tableFromIPC(readFileSync(path(name)));
  return { folder, path, exec, cli, ok, json, table };
}

/** Every column as plain values, so that equality is bit for bit. */
export const columnsOf = (table) =>
  Object.fromEntries(
    table.schema.fields.map(({ name }) => [name, [...table.getChild(name)].map((cell) => cell.toArray?.() ?? cell)]),
  );

export async function until(condition) {
  for (let waited = 0; !(await condition()); waited += 5) {
    if (waited > 90_000) throw new Error(`never happened: ${condition}`);
    await setTimeout(5);
  }
}

export const LINK = 'frequency: 42 GHz\ndistance: 1 km\npower: 0 dBm\n';

export const SWEEP = `frequency: 42 GHz
power: -3.41 dBm
noise_figure: 6 dB
rows: [2, 3]
distance: [400 m, 1 km]
spacing: [34 cm, 1.84 m]
radius: [7 cm, 35 cm]
k_factor: [inf, 4]
scheme: [equal, waterfilling, zf]
gases: [false, true]
trials: 50
eigenvalues: true
`;
