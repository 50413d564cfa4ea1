// The kernels for NEON, under qemu-user. ARM_NODE names a Node for Arm that has a compiler, as .ci/arm makes one.
import { resolve } from 'node:path';
import { expect, test } from 'vitest';
import { workspace } from '../support/cli.js';
import { GRID } from '../support/searches.js';
import { LONG } from '../support/slow.js';

const LINK = 'frequency: 42 GHz\nspacing: 1\ndistance: [100, 200]\ntrials: 300\n';

async function expectAsReference(scenarios) {
  const { exec, json } = workspace(scenarios);
  const files = Object.keys(scenarios);
  const { code, stderr } = await exec(process.env.ARM_NODE, [resolve('test/support/on-neon.js'), ...files]);
  expect(code, stderr).toBe(0);
  for (const file of files) {
    await json(`run ${file} --backend reference --out truth.arrow --force`);
    const { withinPromise, sides } = await json(`compare ${file}.arrow truth.arrow`);
    expect(withinPromise, file).toBe(true);
    expect(sides[0]).toMatchObject({ device: expect.stringContaining('native NEON'), evaluated: { reference: 0 } });
  }
}

test('small channels, with fading and without', () =>
  expectAsReference({ 'a.yaml': `${LINK}snr: 20\nrows: 3\nk_factor: [4, inf]\nscheme: [equal, waterfilling]` }));

test('the other families, float64 draws, and a search', LONG, () =>
  expectAsReference({
    'a.yaml': `${LINK}snr: [20, 90]\nrows: [2, 9]\nk_factor: [1000, inf]\nscheme: [equal, mmse]`,
    'b.yaml': `${LINK}snr: 20\nrows: 2\nheight: 20\ncorrelation: 0.7\nk_factor: [2, inf]`,
    'c.json': JSON.stringify({ ...GRID, keep: { per: 'distance' } }),
  }),
);
