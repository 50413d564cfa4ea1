// Clusters set `ulimit -v`, which counts memory that is reserved and never used. A failure under it comes and goes, so each run is repeated.
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { COMMAND, workspace } from './support/cli.js';
import { GRID } from './support/searches.js';
import { SLOW, slowIf } from './support/slow.js';

const GIGABYTE = 2 ** 20;

function limitedTo(kilobytes, files = {}) {
  const { exec } = workspace(files);
  return (args) => exec('sh', ['-c', `ulimit -v ${kilobytes}; exec "$0" "$1" ${args}`, process.execPath, COMMAND]);
}

describe.skipIf(process.platform !== 'linux')('under ulimit -v', () => {
  for (const gigabytes of [2, 3, 4, 5, 6, 8, 10, 16]) {
    test(`the first example runs in ${gigabytes} GB`, slowIf(gigabytes !== 6), async () => {
      const cli = limitedTo(gigabytes * GIGABYTE);
      for (let repeat = 0; repeat < 3; repeat++) {
        const { code, stdout, stderr } = await cli('run examples/first-sweep --threads 2 --force --json');
        expect(code, stderr).toBe(0);
        expect(JSON.parse(stdout).points).toBe(438);
      }
    });
  }

  test.for([2.5, 3, 5, 8])('a search takes the threads that fit in %d GB', SLOW, async (gigabytes) => {
    const scenario = { ...GRID, distance: '100..2100 step 2', keep: { per: 'distance' } };
    const cli = limitedTo(gigabytes * GIGABYTE, { 'a.json': JSON.stringify(scenario) });
    for (let repeat = 0; repeat < 3; repeat++) {
      const { code, stdout, stderr } = await cli('run a.json --threads 32 --simd native --force --json');
      expect(code, stderr).toBe(0);
      if (gigabytes < 3) expect(stderr).toMatch(/using 1 of \d+ threads, since ulimit -v/);
      expect(JSON.parse(stdout).kept).toBe(1001);
    }
  });

  test.for([2, 5, 8])('a workbook is read in %i GB', SLOW, async (gigabytes) => {
    const cli = limitedTo(gigabytes * GIGABYTE, {
      'a.yaml': 'cases: hops.xlsx\nfrequency: 18 GHz\npower: 20 dBm\n',
      'hops.xlsx': readFileSync('test/fixtures/hops.xlsx'),
    });
    const { code, stdout, stderr } = await cli('run a.yaml --json');
    expect(code, stderr).toBe(0);
    expect(JSON.parse(stdout).points).toBe(2);
  });

  test('bad input still exits with 2', async () => {
    expect((await limitedTo(8 * GIGABYTE)('run none.yaml')).code).toBe(2);
  });
});
