// Searches on an OpenCL device beside the CPU, and what they cost the host.
import { cpSync } from 'node:fs';
import { COMMAND, medians, printTable, ratio, s, scratch, sweep, timed } from './measure.js';
import { SEARCHES } from './search.js';

const ON_OPENCL = ['--backend', 'gpu', '--device', 'opencl'];
const figure = (x) => Number(x.toPrecision(2));

function beside([name]) {
  const run = (flags) => () => sweep(`large/${name}`, flags);
  // Both fill their caches first.
  cpSync(run([])().out, `${scratch}/cpu.arrow`);
  timed(process.execPath, [COMMAND, 'compare', `${scratch}/cpu.arrow`, run(ON_OPENCL)().out]);
  const [cpu, gpu] = medians([run([]), run(ON_OPENCL)]);
  const { points, evaluated, traffic } = gpu;
  // The rest of a software device's process is the device itself.
  const hostSeconds = gpu.cpuSeconds + traffic.hostSeconds;
  return [
    name,
    s(gpu),
    ratio(gpu, cpu),
    `${((100 * evaluated.gpu) / points).toFixed(3)}%`,
    figure((traffic.bytesUp + traffic.bytesDown) / points),
    figure((1e9 * hostSeconds) / points),
  ];
}

export function gpuSearch() {
  const { adapters } = JSON.parse(timed(process.execPath, [COMMAND, 'devices', '--json']).stdout);
  const device = adapters.find(({ api }) => api === 'opencl');
  if (!device) return console.log('\nNo figures for searches on a device: OpenCL has none.');
  printTable(
    `Searches on ${device.name}${device.software ? ", a software device whose times are no GPU's" : ''}:`,
    ['Search', 'Time', 'Against cpu', 'Points on the device', 'Bytes on the bus a point', "Host's ns a point"],
    Object.entries(SEARCHES).map(beside),
  );
}
