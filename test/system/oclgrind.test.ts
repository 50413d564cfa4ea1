// Every family of kernels on Oclgrind, which reports races, accesses out of bounds and barriers that not all threads reach.
import { existsSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { workspace } from '../support/cli.js';

const LIBRARY = '/usr/lib/oclgrind/liboclgrind-rt-icd.so';
const LINK = 'frequency: 42 GHz\nsnr: 20\nspacing: 1\ndistance: 100\ntrials: 9\n';

test.each([
  'rows: 2\nk_factor: 4\ncorrelation: 0.5',
  'rows: 3\nk_factor: 4\nscheme: [waterfilling, mmse]',
  'rows: 7\nk_factor: 4\nscheme: [equal, mmse]',
  'rows: 7\neigenvalues: true',
])('%j', async (keys) => {
  const { json, path } = workspace({ 'a.yaml': LINK + keys });
  const env = { OCL_ICD_VENDORS: LIBRARY, OCLGRIND_DATA_RACES: 1, OCLGRIND_LOG: path('log') };
  const { device, evaluated } = await json('run a.yaml --device opencl', env);
  expect(device).toMatch(/^Oclgrind .* a software adapter/);
  expect(evaluated.gpu).toBeGreaterThan(0);
  expect(existsSync(path('log')) && readFileSync(path('log'), 'utf8')).toBe('');
});
