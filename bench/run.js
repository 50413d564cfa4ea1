// npm run bench [-- peers scaling gpu]. docs/performance.md explains the method and holds the figures.
import { statSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { here, installed, medians, printTable, REPEATS, sweep, timed } from './measure.js';
import { checkAgreement, numpy, octave, syncedWrite } from './peers.js';

const FADING = ['dish', 'quad', 'patch'];
const s = ({ seconds }) => `${seconds.toFixed(2)} s`;
const mb = ({ megabytes }) => `${megabytes.toFixed(0)} MB`;
const ratio = (a, b) => `${(a.seconds / b.seconds).toFixed(a.seconds < 3 * b.seconds ? 2 : 1)}×`;
const set = (...assignments) => assignments.flatMap((assignment) => ['--set', assignment]);
const trialsOf = ({ evaluated }) => evaluated.gpu + evaluated.cpu + evaluated.reference;

function peers() {
  if (!installed('python3', '-c', 'import numpy')) throw new Error('the peer needs python3 with NumPy');
  const runs = FADING.map((name) => medians([() => sweep(name), () => numpy(name, false), () => numpy(name, true)]));
  printTable(
    'Against NumPy, with the results checked row by row:',
    ['Workload', 'cpu', 'NumPy', 'Ratio', 'NumPy, tuned allocator', 'Ratio', 'Peak memory', 'Mean capacity'],
    runs.map(([ours, plain, tuned], i) => [
      FADING[i],
      s(ours),
      s(plain),
      ratio(plain, ours),
      s(tuned),
      ratio(tuned, ours),
      mb(ours),
      checkAgreement(ours.out, tuned.out).toFixed(4),
    ]),
  );
  let bytes;
  const los = () => {
    const run = sweep('los');
    bytes = statSync(run.out).size;
    return run;
  };
  const [ours, plain] = medians([los, () => syncedWrite(bytes)]);
  printTable(
    'Against the disk:',
    ['Workload', 'Bytes', 'cpu', 'Plain synced write', 'Ratio', 'Peak memory'],
    [['los', `${(bytes / 1e9).toFixed(2)} GB`, s(ours), s(plain), ratio(ours, plain), mb(ours)]],
  );
  if (!installed('octave-cli', '--version')) return;
  const [loop] = medians([octave]);
  const [theirs, own] = [(1e9 * loop.seconds) / loop.trials, (1e9 * runs[0][0].seconds) / trialsOf(runs[0][0])];
  console.log(
    `\nThe thesis's plain loop in Octave, on one core and a slice of dish (${loop.trials} trials): ${theirs.toFixed(0)} ns a trial, against ${own.toFixed(1)} ns for cpu on all of dish.`,
  );
}

function scaling() {
  const trials = { dish: 20_000, quad: 5000, patch: 1000 };
  const rows = FADING.map((name) => {
    const longer = set(`trials=${10 * trials[name]}`);
    const [one, two, points, more] = medians([
      () => sweep(name, '--threads', '1'),
      () => sweep(name, '--threads', '2'),
      () => sweep(name, '--threads', '2', ...set('distance=100..3590 step 10')),
      () => sweep(name, '--threads', '2', ...longer),
    ]);
    const [longOne] = medians([() => sweep(name, '--threads', '1', ...set('distance=100..3590 step 10'))], 1);
    return [
      name,
      ratio(one, two),
      ratio(longOne, points),
      `${ratio(points, two)}, ${mb(points)}`,
      `${ratio(more, two)}, ${mb(more)}`,
    ];
  });
  printTable(
    'Scaling:',
    [
      'Workload',
      'Two threads against one',
      'The same at 10× the points',
      'Time at 10× the points',
      'Time at 10× the trials',
    ],
    rows,
  );

  const point = set('distance=1 km', 'spacing=1.84 m', 'radius=35 cm', 'k_factor=4');
  const [node, small, large] = medians([
    () => timed(process.execPath, ['-e', '']),
    () => sweep('dish', ...point, ...set('trials=1000')),
    () => sweep('dish', ...point, ...set('trials=1e8', 'outage=0.001%')),
  ]);
  const wide = sweep('los', ...set('distance=100..5099.9 step 0.1'));
  printTable(
    'Extremes:',
    ['Run', 'Time', 'Peak memory'],
    [
      ['Node alone', s(node), ''],
      ['One point, 1000 trials', s(small), mb(small)],
      ['One point, 100 million trials, 0.001% outage', s(large), mb(large)],
      ['los at 10× the points', s(wide), mb(wide)],
    ],
  );
}

function gpu() {
  const adapter = JSON.parse(timed(process.execPath, [here('../dist/mimo-sweep.cjs'), 'devices', '--json']).stdout).gpu;
  if (!adapter.available) return console.log(`\nNo GPU figures: ${adapter.reason}.`);
  // On a software adapter, pacing would cut the work into thousands of tiny dispatches that no GPU would see.
  if (adapter.software) process.env.MIMO_SWEEP_DISPATCH_SECONDS = 20;
  const slices = { patch: set('distance=[100 m, 1 km]'), los: set('distance=100..599 step 1') };
  const rows = [...FADING, 'los'].map((name) => {
    const run = sweep(name, '--backend', 'gpu', ...((adapter.software && slices[name]) || []));
    const { bytesUp, bytesDown, dispatches, hostSeconds } = run.traffic;
    const each = (amount) => Number((amount / trialsOf(run)).toPrecision(2));
    const share = `${((100 * run.evaluated.gpu) / trialsOf(run)).toFixed(1)}%`;
    return [
      name,
      trialsOf(run),
      share,
      each(bytesUp),
      each(bytesDown),
      dispatches,
      each(1e9 * hostSeconds),
      each(1e9 * run.busySeconds),
      ...(adapter.software ? [] : [s(run)]),
    ];
  });
  const header = [
    'Workload',
    'Trials',
    'On the GPU',
    'Bytes up a trial',
    'Bytes down a trial',
    'Dispatches',
    'Driver ns a trial',
    'Main thread ns a trial',
  ];
  printTable(
    `The GPU path on ${adapter.device}${adapter.software ? ", with slices of patch and los. Its speed is no GPU's, and is left out" : ''}:`,
    adapter.software ? header : [...header, 'Time'],
    rows,
  );
}

console.log(
  `${cpus()[0].model.trim()}, ${availableParallelism()} cores, Node ${process.versions.node}. Medians of ${REPEATS} whole processes.`,
);
const parts = { peers, scaling, gpu };
for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(parts)) parts[name]();
