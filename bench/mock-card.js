// The host's side of a run on a card, measured on a mock driver that computes nothing and takes no time.
import { execFileSync } from 'node:child_process';
import {
  chmodSync,
  cpSync,
  existsSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { here, installed, mb, medians, printTable, ratio, s, scratch, set, sweep } from './measure.js';

const ON_CARD = ['--device', 'opencl', '--backend', 'gpu'];
/** The threads that an H100 holds at once: 132 multiprocessors of 2048. */
const RESIDENT = 270_336;
const figure = (x) => Number(x.toPrecision(2));
const sum = (values) => values.reduce((a, b) => a + b, 0);
const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

function mockDriver() {
  const path = join(scratch, 'mock-card.so');
  if (!existsSync(path))
    execFileSync('gcc', ['-shared', '-fPIC', '-w', here('../test/support/mock-card.c'), '-o', path]);
  return { OCL_ICD_VENDORS: path };
}

/** The mock returns zeros. So this copy of the command makes its checks, and does not act on them. */
function trustingCopy() {
  const root = join(scratch, 'trusting');
  const command = join(root, 'dist/mimo-sweep.cjs');
  if (existsSync(command)) return command;
  cpSync(here('../dist'), join(root, 'dist'), { recursive: true, filter: (path) => !path.endsWith('.cache') });
  cpSync(here('../package.json'), join(root, 'package.json'));
  symlinkSync(here('../node_modules'), join(root, 'node_modules'));
  for (const path of ['cli', 'worker', 'driver'].map((name) => join(root, `dist/${name}.cjs`)))
    writeFileSync(
      path,
      readFileSync(path, 'utf8').replace(/throw (?=new \S+\(\{ ?reason: ?`the GPU returned wrong)/g, 'void '),
    );
  return command;
}

/** A run with what the mock logged: its `builds`, and its `dispatches`, each with its name, threads and parameters. */
export function onMock(workload, flags = [], { env, ...options } = {}) {
  const folder = mkdtempSync(join(scratch, 'mock-'));
  const own = { ...mockDriver(), MOCK_LOG: join(folder, 'log'), MIMO_SWEEP_SAVE_KERNELS: folder, ...env };
  const run = sweep(workload, [...ON_CARD, ...flags], { command: trustingCopy(), env: own, ...options });
  const files = readdirSync(folder).filter((file) => file.endsWith('.cl'));
  const kernels = Object.fromEntries(files.map((file) => [file.split('-')[0], join(folder, file)]));
  const namesOf = (path) => /struct \{([^}]*)\} Param/.exec(readFileSync(path, 'utf8'))[1].match(/\w+(?=_;)/g);
  const names = Object.fromEntries(Object.entries(kernels).map(([name, path]) => [name, namesOf(path)]));
  const lines = readFileSync(own.MOCK_LOG, 'utf8')
    .split('\n')
    .map((line) => line.split(' '));
  const dispatches = lines
    .filter(([kind]) => kind === 'run')
    .map(([, name, threads, ...values]) => ({
      ...Object.fromEntries(names[name].map((parameter, i) => [parameter, Number(values[i])])),
      name,
      threads: Number(threads),
    }));
  return {
    ...run,
    files: files.map((file) => join(folder, file)),
    kernels,
    dispatches,
    builds: lines.map(([kind]) => kind).filter((kind) => /^buil/.test(kind)),
  };
}

/** Those that take a run's trials. The pilot and the order statistics take a workgroup for each row or fewer. */
const TAKE_TRIALS = ['sumTrials', 'spectrum', 'logDeterminants'];

/** Each wave of threads takes its steps one after another. The pilot's sums over its threads count as two steps. */
function pilotShare({ dispatches }) {
  const stepsOf = { pilot: ({ run }) => run + 3, sumTrials: ({ count, pieces }) => count / pieces };
  const time = (name) =>
    sum(
      dispatches
        .filter((each) => each.name === name)
        .map((each) => Math.ceil(each.threads / RESIDENT) * stepsOf[name](each)),
    );
  return time('pilot') / (time('pilot') + time('sumTrials'));
}

function feeding() {
  const onePoint = set('distance=1 km', 'spacing=1 m', 'radius=0.3', 'k_factor=4', 'trials=1e8');
  const runs = {
    ...Object.fromEntries(['dish', 'quad', 'patch'].map((name) => [`card/${name}`, onMock(`card/${name}`)])),
    'One point of 10⁸ trials': onMock('dish', onePoint),
  };
  const threadsOf = ({ dispatches }, name) =>
    median(dispatches.filter((each) => each.name === name).map(({ threads }) => threads));
  printTable(
    'On a card that takes no time. Threads are the median of the dispatches of each kernel that takes trials:',
    ['Workload', 'Time', 'Threads', 'Main process', 'Driver process'],
    Object.entries(runs).map(([name, run]) => [
      name,
      s(run),
      TAKE_TRIALS.flatMap((kernel) => (threadsOf(run, kernel) ? `${kernel} ${threadsOf(run, kernel)}` : [])).join(', '),
      mb(run),
      mb({ megabytes: run.traffic.driverBytes / 1e6 }),
    ]),
  );
  const shares = [onMock('large/dish'), runs['card/dish']].map((run) => `${figure(100 * pilotShare(run))}%`);
  console.log(`\nThe pilot's share of the serial steps is ${shares[0]} on large/dish, and ${shares[1]} on card/dish.`);
}

/** Each is a slope between two sizes, so that start-up drops out. */
function hostCost() {
  const rows = Object.entries({ dish: 3500, quad: 7000, patch: 3500 }).map(([name, count]) => {
    const atSize = (distances) => () => onMock(`large/${name}`, set(`distance=100..3590 count ${distances}`));
    const [small, large] = medians([atSize(count), atSize(3 * count)]);
    const slope = (seconds) => figure((1e6 * (seconds(large) - seconds(small))) / (large.points - small.points));
    return [
      name,
      slope((run) => run.busySeconds),
      slope((run) => run.cpuSeconds - run.busySeconds),
      slope((run) => run.traffic.driverSeconds),
    ];
  });
  printTable("The host's CPU time, in µs a row:", ['Workload', 'Main thread', 'Other threads', 'Driver process'], rows);
}

function startUp() {
  const compiler = join(scratch, 'counting-cc');
  writeFileSync(compiler, `#!/bin/sh\necho >> "$0.log"\nexec gcc "$@"\n`);
  chmodSync(compiler, 0o755);
  const rows = ['dish', 'quad', 'patch'].map((name) => {
    writeFileSync(`${compiler}.log`, '');
    const env = { CC: compiler, MOCK_BUILD_MS: 1000, XDG_CACHE_HOME: mkdtempSync(join(scratch, 'cold-')) };
    const cold = onMock(`large/${name}`, [], { env });
    const warm = onMock(`large/${name}`, [], { env });
    let building = 0;
    const atOnce = Math.max(...cold.builds.map((kind) => (building += kind === 'build' ? 1 : -1)));
    const libraries = readFileSync(`${compiler}.log`, 'utf8').length;
    return [name, libraries, cold.builds.length / 2, atOnce, s(cold), warm.builds.length / 2, s(warm)];
  });
  printTable(
    'Start-up, where a program takes a second to build:',
    ['Workload', 'Host libraries', 'Programs built', 'At once', 'Cold', 'Programs built again', 'Warm'],
    rows,
  );
}

function badCards() {
  const faults = {
    'Builds for 3 s, and then fails its check': { MOCK_BUILD_MS: 3000 },
    'Fails its check at once': {},
    'Fails to build': { MOCK_FAULT: 'build' },
    'Never ends a kernel': { MOCK_FAULT: 'silent' },
    'Hangs in a call': { MOCK_FAULT: 'stuck' },
  };
  // A new version of the driver finds none of its programs in the cache.
  const beside = (fault) => () =>
    sweep('large/dish', ['--backend', 'auto'], { env: { ...mockDriver(), ...fault, MOCK_VERSION: Math.random() } });
  sweep('large/dish');
  const [alone, ...runs] = medians([() => sweep('large/dish'), ...Object.values(faults).map(beside)]);
  printTable(
    `auto on large/dish, which takes cpu ${s(alone)}:`,
    ['Beside a card that', 'Time against cpu'],
    Object.keys(faults).map((name, i) => [name, ratio(runs[i], alone)]),
  );
}

export function mockCard() {
  if (process.platform !== 'linux' || !installed('gcc', '--version'))
    return console.log('\nThe mock card needs Linux and gcc, so it is skipped.');
  feeding();
  hostCost();
  startUp();
  badCards();
}
