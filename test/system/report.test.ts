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

const PHONE = { viewport: { width: 390, height: 844 }, hasTouch: true, isMobile: true };

const drawn = (page) => page.waitForFunction(() => !document.querySelector('.picture:empty'));

async function open(path, device = {}) {
  const page = await browser.newPage({ offline: true, viewport: { width: 1280, height: 800 }, ...device });
  page.setDefaultTimeout(20_000);
  const problems = [];
  page.on('pageerror', (error) => problems.push(error.message));
  page.on('console', (message) => problems.push(message.text()));
  page.on('request', (request) => /^(file|blob|data):/.test(request.url()) || problems.push(request.url()));
  onTestFinished(() => expect(problems).toEqual([]));
  await page.goto(pathToFileURL(path).href);
  await page.waitForSelector('main');
  await drawn(page);
  return page;
}

async function chartIds(page) {
  await drawn(page);
  return page.$$eval('figure:has(svg .role-mark)', (figures) => figures.map(({ dataset }) => dataset.chart));
}

const chartIn = (page, id) => page.locator(`[data-chart="${id}"]`);
const menuIn = (page, label) => page.getByLabel(label, { exact: true });
const namesIn = (page) => page.locator('.listing tbody th').allTextContents();

async function expectOnScreen(page, locator) {
  const { x, y, width, height } = await locator.boundingBox();
  const screen = page.viewportSize();
  expect(Math.min(x, y, screen.width - x - width, screen.height - y - height)).toBeGreaterThanOrEqual(0);
}

async function reportOf(scenario, device, files = {}) {
  const space = workspace(files);
  await space.ok(['run', ...[scenario].flat(), '--out', 'a.arrow']);
  await space.ok('report a.arrow');
  return { ...space, page: await open(space.path('a.html'), device) };
}

test.each([
  ['a desk', {}],
  ['a phone', PHONE],
])('the first screen of %s has the question, the design that holds up best and its chart', async (_, device) => {
  const { page, json } = await reportOf('examples/first-sweep', device);
  const [best] = await json('best a.arrow --worst-over distance,k_factor --top 1');
  expect(await page.title()).toContain('first-sweep');
  expect(await page.locator('.question').textContent()).toContain('How far apart should two dishes be');
  expect(await page.locator('.lead').textContent()).toContain(
    `spacing ${best.spacing} m, radius 45 cm: at least ${best.capacity.toFixed(2)} bit/s/Hz at each of 3 distances and each of 2 values of k_factor`,
  );
  for (const part of ['.question', '.lead', '[data-chart="answer"] svg'])
    await expectOnScreen(page, page.locator(part));
  expect(await chartIds(page)).toEqual([
    'answer',
    'capacity-by-spacing',
    'heat-map',
    'pareto-front',
    'worst-beside-best',
  ]);
  expect(await chartIn(page, 'capacity-by-spacing').textContent()).toContain('at distance 2 km, radius 45 cm');
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(page.viewportSize().width);
});

test('a tap reads the nearest value on screen, and the targets suit a finger', async () => {
  const { page } = await reportOf('examples/first-sweep', PHONE);
  const dots = chartIn(page, 'answer').locator('.mark-symbol.role-mark path');
  const boxes = await Promise.all((await dots.all()).map((dot) => dot.boundingBox()));
  const [lowest] = boxes.sort((a, b) => b.y - a.y);
  await page.touchscreen.tap(lowest.x + 12, lowest.y + 12);
  const readout = chartIn(page, 'answer').locator('.readout');
  expect(await readout.textContent()).toMatch(/^capacity 40.42 bit.*distance 2 km.*k_factor 10 dB$/s);
  await expectOnScreen(page, readout);
  const heights = await page.$$eval('select, button', (all) => all.map((node) => node.offsetHeight).filter(Boolean));
  expect(Math.min(...heights)).toBeGreaterThanOrEqual(44);
});

test('the keyboard reads a chart, sorts the table and chooses a hop', async () => {
  const { page, json } = await reportOf('examples/hops');
  await expectOnScreen(page, page.locator('.listing table'));
  const rows = await json('best a.arrow --by area --top 12');
  for (let i = 0; i < 5; i++) await page.keyboard.press('Tab');
  expect(await page.locator(':focus').textContent()).toBe('area');
  await page.keyboard.press('Enter');
  await page.keyboard.press('Enter');
  expect((await namesIn(page)).slice(0, 4)).toEqual(rows.slice(0, 4).map((row) => row.case));
  for (const key of ['Tab', 'Tab', 'Enter']) await page.keyboard.press(key);
  const { snr } = await json(`link a.arrow --point ${rows[0].point}`);
  expect(await page.locator('.budget').innerText()).toMatch(
    new RegExp(`^Budget at case Larch End.*= snr\\s+${snr.toFixed(2)} dB`, 's'),
  );
  await chartIn(page, 'best-area').locator('.frame').focus();
  await page.keyboard.press('End');
  expect(await chartIn(page, 'best-area').locator('.readout').textContent()).toMatch(/^area 8.82 m².*Larch End/s);
});

test('Back and a copied address bring the menus and the charts back together', async () => {
  const { page, path } = await reportOf('examples/first-sweep');
  const state = async (on) => [
    await menuIn(on, 'distance').evaluate((menu) => menu.selectedOptions[0].text),
    /at distance ([^,]+)/.exec(await chartIn(on, 'heat-map').textContent())[1],
  ];
  await menuIn(page, 'distance').selectOption('500 m');
  await menuIn(page, 'distance').selectOption('1 km');
  const address = page.url();
  await page.goto('about:blank');
  await page.goBack();
  expect(await state(page)).toEqual(['1 km', '1 km']);
  await page.goBack();
  await expect.poll(() => state(page)).toEqual(['500 m', '500 m']);
  const other = await open(path('a.html'));
  await other.goto(address);
  await expect.poll(() => state(other)).toEqual(['1 km', '1 km']);
});

test('a reader holds values, chooses axes and saves charts', async () => {
  const { page } = await reportOf(['thesis/dish-fading', '--set', 'trials=100']);
  await expectOnScreen(page, page.getByText('1,330 of 26,215 points are inside'));
  await menuIn(page, 'distance').selectOption('1 km');
  await menuIn(page, 'k_factor').selectOption('inf');
  await menuIn(page, 'More charts').selectOption('all');
  expect(await chartIds(page)).toEqual(expect.arrayContaining(['capacity-by-distance', 'best-spacing', 'best-radius']));
  const map = chartIn(page, 'heat-map');
  expect(await map.locator('.mark-rect.role-mark path').count()).toBe(107);
  await page.getByText('The front as a table').click();
  expect(await chartIn(page, 'pareto-front').locator('tbody tr').last().innerText()).toMatch(
    /spacing 1.84 m, radius 91 cm.*50.57 bit/s,
  );
  const [x, y] = /over (\w+) and (\w+)/.exec(await map.textContent()).slice(1);
  await menuIn(page, 'Heat map x').selectOption(y);
  expect(await map.textContent()).toContain(`over ${y} and ${x}`);

  const saved = async (format) => {
    const [download] = await Promise.all([page.waitForEvent('download'), map.getByText(`Save ${format}`).click()]);
    expect(download.suggestedFilename()).toMatch(/^dish-fading-.*distance-1-km-k_factor-inf\.(svg|png)$/);
    return readFileSync(await download.path(), 'latin1');
  };
  expect(await saved('SVG')).toMatch(/^<svg.*dish-fading.*distance 1 km/s);
  expect((await saved('PNG')).slice(0, 4)).toBe('\x89PNG');
});

test('best means best by what is plotted', async () => {
  const { page, json } = await reportOf(
    'a.yaml',
    {},
    { 'a.yaml': `${LINK}radius: [0.1, 0.2]\nbandwidth: [28 MHz, 56 MHz, 112 MHz]` },
  );
  await menuIn(page, 'Plot').selectOption('throughput');
  await menuIn(page, 'bandwidth').selectOption('best of all');
  await menuIn(page, 'One curve for each').selectOption('nothing');
  await menuIn(page, 'More charts').selectOption('all');
  await drawn(page);
  const chart = chartIn(page, 'throughput-by-radius');
  expect(await chart.textContent()).toContain('the bandwidth with the highest throughput');
  await chart.locator('.frame').focus();
  await page.keyboard.press('End');
  const [{ throughput }] = await json('best a.arrow --by throughput');
  expect(await chart.locator('.readout').textContent()).toContain(`${(throughput / 1e9).toPrecision(4)} Gbit/s`);
});

test("the charts of a kept result follow keep's ranking, and the menu of hops chooses a budget", async () => {
  const keep = 'keep={ where: throughput >= traffic, by: area, ascending: true, per: cases, top: 3 }';
  const { page } = await reportOf(['examples/hops', '--set', keep]);
  expect(await namesIn(page)).toHaveLength(12);
  await menuIn(page, 'Plot').selectOption('capacity');
  await drawn(page);
  await chartIn(page, 'best-spacing').locator('.frame').focus();
  await page.keyboard.press('End');
  expect(await chartIn(page, 'best-spacing').locator('.readout').textContent()).toMatch(/Larch End.*spacing 4.7 m/);
  await menuIn(page, 'case').selectOption('Ivy Cross - Hazel Mill');
  expect(await page.locator('.budget h3').first().textContent()).toBe(
    'Budget at case Ivy Cross - Hazel Mill, rows 1, diameter 60 cm',
  );
});

test('each of 130 hops with long names can be found, and a name stays in view on a phone', async () => {
  const nameOf = (i) => `Northern region, exchange at the old waterworks, to site ${i}`;
  const cases = Array.from({ length: 130 }, (_, i) => ({ case: nameOf(i), distance: 500 + 10 * i }));
  const keys = { frequency: 42e9, power: 0, rows: 2, radius: 0.2, spacing: [1, 2], cases, keep: { per: 'cases' } };
  const { page } = await reportOf('a.json', PHONE, { 'a.json': JSON.stringify(keys) });
  expect(await namesIn(page)).toEqual(cases.map((each) => each.case));
  await page.getByLabel('Find').fill('site 129');
  expect(await namesIn(page)).toEqual([nameOf(129)]);
  await page.locator('.listing .scroll').evaluate((node) => node.scrollTo(1000, 0));
  await expectOnScreen(page, page.locator('.listing tbody th'));
});

test("a report plots the eigenvalues and an outage's interval, with K and lengths as they were written", async () => {
  const text = `${LINK}rows: 3\nspacing: 100 λ..300 λ step 20 λ\nk_factor: [5 dB, 25 dB]\neigenvalues: true\nmetrics: outage_ci`;
  const { page } = await reportOf('a.yaml', {}, { 'a.yaml': text });
  expect(await chartIn(page, 'eigenvalues-by-spacing').locator('.mark-line path').count()).toBe(3);
  await menuIn(page, 'Plot').selectOption('outage_1pct');
  await drawn(page);
  const chart = chartIn(page, 'outage_1pct-by-spacing');
  expect(await chart.locator('.mark-area path').count()).toBe(2);
  expect(await chart.textContent()).toMatch(/spacing \(λ\).*5 dB.*25 dB/);
});

test('a path with a profile is drawn with its Fresnel zone, and print leaves the menus out', async () => {
  const { page } = await reportOf('examples/ridge');
  expect(await chartIds(page)).toEqual(['answer', 'path-profile', 'across']);
  expect(await chartIn(page, 'path-profile').locator('.mark-area path').count()).toBe(3);
  await page.emulateMedia({ media: 'print' });
  expect(await page.locator('select:visible, figcaption button:visible').count()).toBe(0);
  expect(await page.locator('.lead').isVisible()).toBe(true);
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
  expect((await chartIds(page)).slice(0, 2)).toEqual(['best-capacity', 'best-spacing']);
  expect(await page.locator('.question').first().textContent()).toContain('Of 52 points');
  expect(await namesIn(page)).toEqual([label, '2', label, '2']);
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
  await menuIn(page, 'More charts').selectOption('Pareto front of every row');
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

test('on a phone each hop shows its whole design, with its modes, and a hop without one says why', async () => {
  const keep =
    'keep={ where: achieved_availability >= 99.999% and cost < 12000, by: cost, ascending: true, per: cases }';
  const { page } = await reportOf(['examples/five-nines', '--set', keep], PHONE);
  const box = page.locator('.listing .scroll');
  expect(
    await box.evaluate((node) => [node.scrollWidth - node.clientWidth, node.scrollHeight - node.clientHeight]),
  ).toEqual([0, 0]);
  expect(await page.locator('.listing .count').textContent()).toBe('6 rows, 3 without a design');
  expect(await page.locator('.remark').first().textContent()).toMatch(/the nearest is .*short of 99.999 %/);
  expect(await page.locator('.budget').textContent()).toMatch(/min a year.*Fade margin.*4096-QAM.*QPSK/);
});

test('what the reader holds stays when the case changes, and typing adds one step to the history', async () => {
  const cases = `cases: [${Array.from({ length: 16 }, (_, i) => `{ case: c${i}, losses: ${i} }`)}]`;
  const { page } = await reportOf('a.yaml', {}, { 'a.yaml': `${LINK}rows: 2\nspacing: [1, 1.5, 1.9]\n${cases}` });
  await menuIn(page, 'spacing').selectOption('1 m');
  expect(await page.locator('.listing [aria-current=true]').count()).toBe(0);
  await menuIn(page, 'case').selectOption('c3');
  await page.getByLabel('Find').pressSequentially('c12');
  await page.goBack();
  expect(await page.locator('.budget h3').first().textContent()).toBe('Budget at spacing 1 m, case c3');
});

test('a row of the front can be chosen, a blank cell says so, and the arrows go by position', async () => {
  const scenario = `${LINK}rows: 2\nradius: [0.1, 0.3, 0.5, 0.7]\nspacing: [0.3, 0.9, 1.5, 1.9]`;
  const { page } = await reportOf('a.yaml', {}, { 'a.yaml': scenario });
  const map = chartIn(page, 'heat-map');
  await map.scrollIntoViewIfNeeded();
  const { x, y, width, height } = await map.locator('.mark-rect').first().boundingBox();
  await page.mouse.move(x + 0.9 * width, y + 0.9 * height);
  expect(await map.locator('.readout').textContent()).toBe('No row here');
  for (const key of ['Home', 'ArrowUp', 'ArrowDown', 'ArrowRight']) await map.locator('.frame').press(key);
  expect(await map.locator('.readout').textContent()).toContain('radius 30 cm, spacing 1.5 m');
  await page.getByText('The front as a table').click();
  await chartIn(page, 'pareto-front').locator('tbody button').first().click();
  expect(await page.locator('.budget h3').first().textContent()).toBe('Budget at radius 10 cm, spacing 30 cm');
});
