// The cpu back end against its peers, and as its work and its cores grow.
import { statSync } from 'node:fs';
import {
  BASELINE,
  installed,
  mb,
  medians,
  printTable,
  PYTHON,
  ratio,
  s,
  set,
  sweep,
  timed,
  trialsOf,
} from './measure.js';
import { checkAgreement, numpy, octave, syncedWrite } from './peers.js';

/** The peer takes every tenth distance where the whole grid would cost it minutes. */
const STRIDES = { dish: 1, quad: 10, patch: 10 };
const FADING = Object.keys(STRIDES);

function targets() {
  // A target that the machine lacks falls back to WebAssembly, and must not be timed under its name.
  const has = (simd) => simd === 'wasm' || sweep('quad', ['--dry-run', '--simd', simd]).device.includes('native');
  return ['avx512', 'avx2', 'wasm'].filter(has);
}

function againstNumpy(name, simds) {
  const large = `large/${name}`;
  const runs = simds.flatMap((simd) => (simd === 'wasm' ? [false] : [false, true]).map((cold) => ({ simd, cold })));
  for (const simd of simds) sweep(name, ['--simd', simd]);
  const baselines = BASELINE ? [() => sweep(large, [], { command: BASELINE })] : [];
  const measured = medians([
    () => numpy(name, STRIDES[name]),
    ...baselines,
    ...runs.map(
      ({ simd, cold }) =>
        () =>
          sweep(large, ['--simd', simd], { cold }),
    ),
  ]);
  const others = measured.splice(0, 1 + baselines.length);
  const mean = checkAgreement(sweep(large).out, others[0].out);
  const scaled = STRIDES[name] > 1 ? ', scaled from a tenth of the grid' : '';
  console.log(
    `${name}: NumPy takes ${s(others[0])}${scaled}.${BASELINE ? ` The baseline takes ${s(others[1])}.` : ''} The mean capacity is ${mean.toFixed(5)}.`,
  );
  return runs.map(({ simd, cold }, i) => [
    name,
    simd === 'wasm' ? simd : `${simd}, ${cold ? 'cold' : 'warm'}`,
    s(measured[i]),
    ...others.map((other) => ratio(other, measured[i])),
    mb(measured[i]),
  ]);
}

export function peers() {
  if (!installed(PYTHON, '-c', 'import numpy')) throw new Error('the peer needs Python with NumPy');
  const simds = targets();
  printTable(
    'Against NumPy, with the results checked row by row:',
    ['Workload', 'Target', 'Time', 'Faster than NumPy', ...(BASELINE ? ['Than the baseline'] : []), 'Peak memory'],
    FADING.flatMap((name) => againstNumpy(name, simds)),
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
  const [loop, dish] = medians([octave, () => sweep('large/dish')]);
  const theirs = (1e9 * loop.seconds) / loop.trials;
  const own = (1e9 * dish.seconds) / trialsOf(dish);
  console.log(
    `\nThe thesis's plain loop in Octave, on one core and a slice of dish (${loop.trials} trials): ${theirs.toFixed(0)} ns a trial, against ${own.toFixed(2)} ns for cpu on all of dish.`,
  );
}

export function scaling() {
  const longer = set('distance=100..3597.5 step 2.5');
  const rows = FADING.map((name) => {
    const run =
      (...flags) =>
      () =>
        sweep(`large/${name}`, flags);
    const [one, two, more] = medians([run('--threads', '1'), run('--threads', '2'), run('--threads', '2', ...longer)]);
    // A slope between two sizes, so that start-up drops out.
    const share = (more.busySeconds - two.busySeconds) / (more.cpuSeconds - two.cpuSeconds);
    return [name, ratio(one, two), `${ratio(more, two)}, ${mb(more)}`, `${(100 * share).toFixed(1)}%`];
  });
  printTable('Scaling:', ['Workload', 'Two threads against one', 'Time at 4× the points', "Main thread's share"], rows);

  const point = set('distance=1 km', 'spacing=1.84 m', 'radius=35 cm', 'k_factor=4');
  const [node, small, large, los, wide] = medians([
    () => timed(process.execPath, ['-e', '']),
    () => sweep('dish', [...point, ...set('trials=1000')]),
    () => sweep('dish', [...point, ...set('trials=1e8', 'outage=0.001%')]),
    () => sweep('los'),
    () => sweep('los', set('distance=100..5099.5 step 0.5')),
  ]);
  printTable(
    'Extremes:',
    ['Run', 'Time', 'Peak memory'],
    [
      ['Node alone', s(node), ''],
      ['One point, 1000 trials', s(small), mb(small)],
      ['One point, 100 million trials, 0.001% outage', s(large), mb(large)],
      ['los at 2× the points', s(wide), mb(wide)],
    ],
  );
  const slope = (wide.busySeconds - los.busySeconds) / (wide.points - los.points);
  console.log(`\nOn los the main thread takes ${(1e9 * slope).toFixed(1)} ns a row.`);
}
