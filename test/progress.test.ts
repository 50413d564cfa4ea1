import { afterEach, expect, test, vi } from 'vitest';
import { progressPrinter } from '../src/cli/progress.js';
import { defineScenario, sweep } from '../src/index.js';
import { LINK, workspace } from './support/cli.js';

afterEach(() => {
  vi.restoreAllMocks();
  vi.unstubAllGlobals();
});

test.each([
  ['many points', { distance: '1..300 step 1', power: '0.1..100 step 0.1' }, 300_000, 300_000],
  ['one point of many trials', { distance: 100, power: 1, k_factor: 4, trials: 3e7 }, 1, 3e7],
])('progress through %s only rises, and ends at the totals', async (_, keys, points, trials) => {
  const reports = [];
  const scenario = defineScenario({ frequency: 42e9, rows: 2, spacing: 1, ...keys });
  let rows = 0;
  for await (const batch of sweep(scenario, { backend: 'cpu', onProgress: (report) => reports.push(report) }))
    rows += batch.numRows;
  expect(rows).toBe(points);
  expect(reports.pop()).toEqual({ fraction: 1, points, trials });
  expect(reports.length).toBeGreaterThan(3);
  reports.forEach((report, i) => {
    expect(report.fraction).toBeCloseTo(report.trials / trials, 2);
    expect(report.fraction).toBeGreaterThanOrEqual(reports[i - 1]?.fraction ?? 0);
    expect(report.fraction).toBeLessThan(1);
  });
});

/** What is printed for sweeps of 100 s each, reported each second. */
function printed(isTTY, sweeps = 1) {
  const texts = [];
  const clock = vi.spyOn(performance, 'now').mockReturnValue(0);
  vi.stubGlobal('process', { stderr: { isTTY, columns: 80, write: (text) => texts.push(text) } });
  const print = progressPrinter();
  for (let i = 0; i < 100 * sweeps; i++) {
    const second = (i % 100) + 1;
    clock.mockReturnValue(1000 * (i + 1));
    print({ fraction: second / 100, points: second, trials: 2e6 * second });
  }
  vi.unstubAllGlobals();
  return texts;
}

test('a terminal gets a bar with the rate and the time left, which is wiped at the end', () => {
  const texts = printed(true);
  expect(texts[49]).toBe(`\r\x1b[K${'█'.repeat(12)}${'░'.repeat(12)}  50%  2 million trials/s  50 s left`);
  expect(texts.at(-1)).toBe('\r\x1b[K');
});

test('a second sweep is timed from its own start', () => {
  const texts = printed(true, 2);
  expect(texts.slice(100)).toEqual(texts.slice(0, 100));
});

test('a log gets a few plain lines', () => {
  const texts = printed(false);
  expect(texts[0]).toBe('2%  2 million trials/s  2 min left\n');
  expect(texts.length).toBeLessThan(20);
});

test('the summary names the best point, also where the snr is what is swept', async () => {
  const { stdout } = await workspace({ 'a.yaml': LINK }).ok('run a.yaml --set power= --set snr=[0,30,10]');
  expect(stdout).toContain('Best    9.97 bit/s/Hz at snr 30 dB');
});
