// Installs the package as a user would, outside the checkout and with no compiler.
import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { workspace } from '../support/cli.js';

const PROGRAM = `import { best, defineScenario, type Row, run, sweep } from 'mimo-sweep';
const scenario = defineScenario({ frequency: '42 GHz', distance: [100, 200], snr: 0 });
let rows: number = 0;
for await (const batch of sweep(scenario, { backend: 'cpu' })) rows += batch.numRows;
const [top]: Row[] = await best((await run(scenario)).out);
console.log(rows, top.capacity);
// @ts-expect-error There is no such back end.
export const wrong = () => run(scenario, { backend: 'tpu' });
`;

test.each(['npm pack', 'a git URL'])('from %s', async (source) => {
  const { exec, path, folder } = workspace({ 'package.json': '{ "type": "module" }', 'program.ts': PROGRAM });
  const clean = Object.fromEntries(
    Object.keys(process.env)
      .filter((name) => /^npm_(?!config_(registry|cafile|cache))/.test(name))
      .map((name) => [name, undefined]),
  );
  const call = async (program, ...args) => {
    const result = await exec(program, args, { ...clean, CC: 'false', CXX: 'false' });
    expect(result.code, result.stdout + result.stderr).toBe(0);
    return result.stdout;
  };
  let spec = `git+${pathToFileURL(process.cwd()).href}`;
  if (source === 'npm pack') {
    // The checkout is built already, and other tests are running that build.
    spec = path((await call('npm', 'pack', process.cwd(), '--ignore-scripts')).trim());
  }
  await call('npm', 'install', spec);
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
