// What can be measured of the GPU path on any device.
import { COMMAND, printTable, s, set, sweep, timed, trialsOf } from './measure.js';

export function gpu() {
  const adapter = JSON.parse(timed(process.execPath, [COMMAND, 'devices', '--json']).stdout).gpu;
  if (!adapter.available) return console.log(`\nNo GPU figures: ${adapter.reason}.`);
  // On a software adapter, pacing would cut the work into thousands of tiny dispatches that no GPU would see.
  if (adapter.software) process.env.MIMO_SWEEP_DISPATCH_SECONDS = 20;
  const slices = { patch: set('distance=[100 m, 1 km]'), los: set('distance=100..599 step 1') };
  const rows = ['dish', 'quad', 'patch', 'los'].map((name) => {
    const run = sweep(name, ['--backend', 'gpu', ...((adapter.software && slices[name]) || [])]);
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
