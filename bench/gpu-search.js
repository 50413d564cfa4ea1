// Searches on an OpenCL device beside the CPU, and what they cost the host.
import { cpSync } from 'node:fs';
import { COMMAND, medians, printTable, ratio, s, scratch, set, sweep, timed } from './measure.js';
import { SEARCHES } from './search.js';

const ON_OPENCL = ['--backend', 'gpu', '--device', 'opencl'];
/** A card that is 100 times faster than a software device does this much in one submission. */
const LARGE_DISPATCHES = { MIMO_SWEEP_DISPATCH_SECONDS: 5 };
const TENFOLD = { robust: 'spacing=1..2.9999 step 0.0001', search: 'distance=100..5099.9 step 0.1' };

const figure = (x) => Number(x.toPrecision(2));

function beside(name) {
  const run = (flags) => () => sweep(`large/${name}`, flags);
  // Both fill their caches first.
  cpSync(run([])().out, `${scratch}/cpu.arrow`);
  timed(process.execPath, [COMMAND, 'compare', `${scratch}/cpu.arrow`, run(ON_OPENCL)().out]);
  const [cpu, gpu] = medians([run([]), run(ON_OPENCL)]);
  return [name, s(gpu), ratio(gpu, cpu), `${((100 * gpu.evaluated.gpu) / gpu.points).toFixed(3)}%`];
}

/** Slopes between two sizes, so that start-up drops out. */
function hostCost([name, tenfold]) {
  const run = (keys) => () => sweep(`large/${name}`, [...ON_OPENCL, ...keys], { env: LARGE_DISPATCHES });
  const runs = medians([run([]), run(set(tenfold))]);
  const slope = (measure) => figure((measure(runs[1]) - measure(runs[0])) / (runs[1].points - runs[0].points));
  return [
    name,
    slope(({ traffic }) => traffic.bytesUp + traffic.bytesDown),
    slope(({ traffic }) => 1e9 * traffic.hostSeconds),
    slope(({ busySeconds }) => 1e9 * busySeconds),
    slope(({ cpuSeconds, busySeconds }) => 1e9 * (cpuSeconds - busySeconds)),
    slope(({ seconds }) => 1e9 * seconds),
  ];
}

export function gpuSearch() {
  const { adapters } = JSON.parse(timed(process.execPath, [COMMAND, 'devices', '--json']).stdout);
  const device = adapters.find(({ api }) => api === 'opencl');
  if (!device) return console.log('\nNo figures for searches on a device: OpenCL has none.');
  printTable(
    `Searches on ${device.name}${device.software ? ", a software device whose times are no GPU's" : ''}:`,
    ['Search', 'Time', 'Against cpu', 'Points on the device'],
    Object.keys(SEARCHES).map(beside),
  );
  printTable(
    'For each point:',
    ['Search', 'Bytes on the bus', 'Driver, ns', 'Main thread, ns', 'Other threads, ns', 'The whole run, ns'],
    Object.entries(TENFOLD).map(hostCost),
  );
}
