// Installs the package as a user would, outside the checkout and with no compiler.
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, expect, test } from 'vitest';
import { workspace } from '../support/cli.js';
import { LONG, longIf } from '../support/slow.js';

const PROGRAM = `import { best, defineScenario, type Row, run, sweep } from 'mimo-sweep';
const scenario = defineScenario({ frequency: '42 GHz', distance: [100, 200], snr: 0 });
let rows: number = 0;
for await (const batch of sweep(scenario, { backend: 'cpu' })) rows += batch.numRows;
const [top]: Row[] = await best((await run(scenario)).out);
console.log(rows, top.capacity);
// @ts-expect-error There is no such back end.
export const wrong = () => run(scenario, { backend: 'tpu' });
`;

function project() {
  const space = workspace({ 'package.json': '{ "type": "module" }', 'program.ts': PROGRAM });
  const clean = Object.fromEntries(
    Object.keys(process.env)
      .filter((name) => /^npm_(?!config_(registry|cafile|cache))/.test(name))
      .map((name) => [name, undefined]),
  );
  const call = async (program, ...args) => {
    const result = await space.exec(program, args, { ...clean, CC: 'false', CXX: 'false' });
    expect(result.code, result.stdout + result.stderr).toBe(0);
    return result.stdout;
  };
  return { ...space, call };
}

const shelf = mkdtempSync(join(tmpdir(), 'mimo-pack-'));
afterAll(() => rmSync(shelf, { recursive: true, force: true }));
const SOURCES = {
  'npm pack': () => join(shelf, readdirSync(shelf)[0]),
  'a git URL': () => `git+${pathToFileURL(process.cwd()).href}`,
};

test('the checkout packs', async () => {
  await project().call(
    'sh',
    '-c',
    'cp -r "$0"/package.json "$0"/dist "$0"/scenarios "$0"/docs . && npm pkg delete scripts.prepare && npm pack --pack-destination "$1"',
    process.cwd(),
    shelf,
  );
  expect(readdirSync(shelf)).toEqual([expect.stringMatching(/^mimo-sweep-.*tgz$/)]);
});

test('a fresh clone, made as on Windows, packs', LONG, async () => {
  const { call, path } = project();
  await call('git', 'clone', '--config', 'core.autocrlf=true', process.cwd(), 'clone');
  expect(readFileSync(path('clone/docs/scenarios.md'), 'utf8')).not.toContain('\r');
  expect(await call('sh', '-c', 'cd clone && npm pack --pack-destination "$0"', shelf)).toMatch(
    /^mimo-sweep-.*tgz\n$/m,
  );
});

test.each(Object.keys(SOURCES))('globally from %s', LONG, async (source) => {
  const { call, path } = project();
  await call('npm', 'install', '--global', '--prefix', path('global'), SOURCES[source]());
  expect(JSON.parse(await call(path('global/bin/mimo-sweep'), 'run', 'thesis/dish-fading', '--json')).points).toBe(
    26_215,
  );
  const onGpu = await call(path('global/bin/mimo-sweep'), 'run', 'examples/e-band', '--backend', 'gpu', '--json');
  expect(JSON.parse(onGpu).evaluated.gpu).toBe(445);
});

for (const source of Object.keys(SOURCES))
  test(`from ${source}`, longIf(source !== 'npm pack'), async () => {
    const { call, path, folder } = project();
    await call('npm', 'install', SOURCES[source]());
    expect(existsSync(path('node_modules/gl'))).toBe(false);

    const sweepOn = async (backend) =>
      JSON.parse(
        await call(
          path('node_modules/.bin/mimo-sweep'),
          'run',
          'examples/first-sweep',
          '--backend',
          backend,
          '--force',
          '--json',
        ),
      );
    expect((await sweepOn('cpu')).evaluated).toEqual({ gpu: 0, cpu: 219_219, reference: 0 });
    expect((await sweepOn('gpu')).evaluated).toEqual({ gpu: 219_219, cpu: 0, reference: 0 });
    await call(path('node_modules/.bin/mimo-sweep'), 'report', 'results/first-sweep.arrow');

    writeFileSync(
      path('tsconfig.json'),
      JSON.stringify({
        compilerOptions: { strict: true, module: 'nodenext', target: 'es2022', types: ['node'] },
        files: ['program.ts'],
      }),
    );
    await call(process.execPath, resolve('node_modules/typescript/bin/tsc'), '-p', folder);
    expect(await call(process.execPath, 'program.js')).toBe('2 1\n');

    rmSync(path('node_modules/webgpu/dist'), { recursive: true });
    expect((await sweepOn('auto')).evaluated.cpu).toBe(219_219);
    expect(await call(path('node_modules/.bin/mimo-sweep'), 'devices')).toContain(
      'Dawn (the webgpu package) did not load',
    );
  });
