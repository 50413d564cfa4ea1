// Reports in real Chromium, with the network off.
import { existsSync, readFileSync, statSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { LINK, workspace } from '../support/cli.js';
import { LONG } from '../support/slow.js';

const executablePath =
  process.env.CHROMIUM ??
  process.env.PATH.split(delimiter)
    .map((folder) => join(folder, 'chromium'))
    .find(existsSync);
const browser = await chromium.launch({
  executablePath,
  args: ['--disable-background-networking', '--disable-component-update'],
});
afterAll(() => browser.close());

async function open(path) {
  const page = await browser.newPage({ offline: true });
  const problems = [];
  page.on('pageerror', (error) => problems.push(error.message));
  page.on('console', (message) => problems.push(message.text()));
  page.on('request', (request) => /^(file|blob|data):/.test(request.url()) || problems.push(request.url()));
  onTestFinished(() => expect(problems).toEqual([]));
  await page.goto(pathToFileURL(path).href);
  await page.waitForSelector('main');
  return page;
}

const chartIds = (page) =>
  page.$$eval('figure:has(svg .role-mark)', (figures) => figures.map(({ dataset }) => dataset.chart));

test('a reader pins parameters, chooses axes and saves charts', async () => {
  const { ok, path } = workspace();
  await ok('run thesis/dish-fading --out a.arrow --set trials=100');
  await ok('report a.arrow');
  const page = await open(path('a.html'));
  expect(await chartIds(page)).toEqual([
    'capacity-by-distance',
    'capacity-by-spacing',
    'capacity-by-radius',
    'capacity-by-k_factor',
    'heat-map',
    'pareto-front',
    'best-capacity',
    'best-spacing',
    'best-radius',
    'worst-beside-best',
  ]);
  expect(await page.locator('.warning').textContent()).toContain('1,330 of 26,215 points are inside');
  const chart = (id) => page.locator(`[data-chart="${id}"]`);
  expect(await chart('capacity-by-distance').textContent()).toMatch(/distance \(m\).*capacity \(bit\/s\/Hz\)/);
  expect(await chart('capacity-by-distance').locator('.mark-area path').count()).toBe(7);

  await page.getByLabel('distance', { exact: true }).selectOption('1 km');
  await page.getByLabel('k_factor', { exact: true }).selectOption('inf');
  expect(await page.locator('table.numbers tbody tr').first().innerText()).toMatch(/^1.84 m\t91 cm\t50.57 bit\/s\/Hz/);
  expect(await chart('heat-map').locator('.mark-rect.role-mark path').count()).toBe(107);
  await page.getByLabel('Heat map x').selectOption('distance');
  expect(await chart('heat-map').textContent()).toContain('over distance and radius');

  for (const [format, start] of [
    ['SVG', '<svg'],
    ['PNG', '\x89PNG'],
  ]) {
    const [download] = await Promise.all([
      page.waitForEvent('download'),
      chart('heat-map').getByText(`Save ${format}`).click(),
    ]);
    expect(readFileSync(await download.path(), 'latin1').slice(0, 4)).toBe(start);
  }
});

test("a scenario's own text stays text, and a single point makes a page", async () => {
  const text = '</script></title><img src=x onerror=console.log(1)><!-- $& "';
  const { ok, path } = workspace({
    'a.yaml': `${LINK}name: ${JSON.stringify(text)}\ndescription: ${JSON.stringify(`${text}!`)}`,
  });
  await ok('run a.yaml --out a.arrow');
  await ok('run examples/short-spacing examples/fixed-aperture');
  await ok('report a.arrow results/short-spacing.arrow results/fixed-aperture.arrow');
  const page = await open(path('a.html'));
  expect(await page.locator('h2').allTextContents()).toEqual([text, 'short-spacing', 'fixed-aperture']);
  expect(await page.locator('img').count()).toBe(0);
});

test('a kept result of cases shows the design for each, with its labels as text', async () => {
  const label = '<img src=x onerror=console.log(1)>\u2028"\\';
  const keys = {
    frequency: 42e9,
    power: 0,
    rows: 2,
    radius: 0.2,
    spacing: '0.5..3 step 0.1',
    cases: [{ case: label, distance: 500 }, { distance: 2000 }],
  };
  const { ok, path } = workspace({ 'a.json': JSON.stringify(keys) });
  await ok(['run', 'a.json', '--out', 'kept.arrow', '--set', 'keep={ per: cases }']);
  await ok('run a.json --out whole.arrow');
  await ok('report kept.arrow whole.arrow');
  const page = await open(path('kept.html'));
  expect((await chartIds(page)).slice(0, 3)).toEqual(['best-capacity', 'best-spacing', 'capacity-by-spacing']);
  expect(await page.locator('.notice').first().textContent()).toContain('holds 2 of the 52 points');
  expect(await page.locator('table.numbers').last().locator('td').allTextContents()).toContain(label);
  expect(await page.locator('img').count()).toBe(0);
});

test('twenty million rows go through run, best, report and export in under 400 MB each', LONG, async () => {
  const { ok, path } = workspace();
  const env = { NODE_OPTIONS: `--require ${JSON.stringify(join(process.cwd(), 'bench/usage.cjs'))}` };
  const commands = [
    'best a.arrow --pareto area',
    'report a.arrow',
    'export a.arrow --out a.parquet',
    'export a.arrow --out a.csv',
  ];
  const check = async (command) =>
    expect(JSON.parse((await ok(command, env)).stderr.split('\n').at(-1)).megabytes, String(command)).toBeLessThan(400);
  await check(['run', join(process.cwd(), 'bench/workloads/los.yaml'), '--out', 'a.arrow']);
  await Promise.all(commands.map(check));
  expect(statSync(path('a.html')).size).toBeLessThan(10e6);
  const page = await open(path('a.html'));
  expect(await page.locator('.notice:not(.warning)').textContent()).toMatch(
    /^Thinned from 20,000,000 rows .* of distance/,
  );
  expect(await chartIds(page)).toContain('pareto-front-of-all');
});

test("the thesis's report has every figure", LONG, async () => {
  const { ok, path } = workspace();
  await ok('thesis');
  const page = await open(path('results/thesis/report.html'));
  const numbered = (chapter, from, to) =>
    Array.from({ length: to - from + 1 }, (_, i) => `figure-${chapter}.${from + i}`);
  expect(await chartIds(page)).toEqual([
    ...numbered(2, 5, 20),
    ...numbered(3, 1, 10),
    ...numbered(4, 1, 3),
    'dishes-against-patches',
  ]);
});
