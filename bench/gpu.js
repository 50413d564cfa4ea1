// What can be measured of the GPU path without a GPU.
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { amd } from './amd.js';
import { BASELINE, COMMAND, here, medians, printTable, s, scratch, set, sweep, timed, trialsOf } from './measure.js';

const ON_GPU = ['--backend', 'gpu', '--device', 'webgpu'];
const figure = (x) => Number(x.toPrecision(2));
/** Otherwise pacing would cut the work into thousands of tiny dispatches that no GPU would see. */
const LARGE_DISPATCHES = { MIMO_SWEEP_DISPATCH_SECONDS: 20 };
const distances = (count) => set(`distance=100..3590 count ${count}`);

async function counted() {
  const contents = "export * from './cholesky.js'; export * from './layout.js';";
  const outfile = join(scratch, 'kernels.mjs');
  buildSync({ stdin: { contents, resolveDir: here('../kernels/gpu') }, bundle: true, format: 'esm', outfile });
  const { choleskySlots, layoutOf } = await import(outfile);
  const run = sweep('large/dish', [...ON_GPU, ...distances(4)], { env: LARGE_DISPATCHES });
  const slots = (sharing) => Math.round(choleskySlots(layoutOf(36, 36, 'determinant', false), sharing));
  printTable(
    'Counted:',
    ['Measure', 'Count'],
    [
      ['Device memory traffic on dish, bytes a trial', figure(run.traffic.deviceBytes / run.evaluated.gpu)],
      ['Lane slots for a 36×36 trial with equal power, with six Rice factors', slots(6)],
      ['The same with one', slots(1)],
    ],
  );
}

/** Each is a slope between two sizes, so that start-up and compiling drop out. */
function softwareSpeed() {
  const rows = Object.entries({ dish: [2, 6], patch: [2, 4] }).map(([name, counts]) => {
    const fewer = name === 'patch' ? set('frequency=42 GHz', 'trials=300') : [];
    const slope = (command) => {
      const [small, large] = medians(
        counts.map(
          (count) => () =>
            sweep(`large/${name}`, [...ON_GPU, ...distances(count), ...fewer], { command, env: LARGE_DISPATCHES }),
        ),
      );
      return (1e9 * (large.seconds - small.seconds)) / (trialsOf(large) - trialsOf(small));
    };
    const own = slope(COMMAND);
    const theirs = BASELINE && slope(BASELINE);
    return [name, figure(own), ...(BASELINE ? [figure(theirs), `${figure(theirs / own)}×`] : [])];
  });
  printTable(
    "On the software adapter, as a sign of total work. These are no GPU's times:",
    ['Workload', 'ns a trial', ...(BASELINE ? ['The baseline', 'Ratio'] : [])],
    rows,
  );
}

export async function gpu() {
  const adapter = JSON.parse(timed(process.execPath, [COMMAND, 'devices', '--json']).stdout).gpu;
  if (!adapter.available) return console.log(`\nNo GPU figures: ${adapter.reason}.`);
  await counted();
  if (adapter.software) softwareSpeed();
  else
    printTable(
      `On ${adapter.device}:`,
      ['Workload', 'Time'],
      ['dish', 'quad', 'patch'].map((name) => [name, s(sweep(`large/${name}`, ON_GPU))]),
    );
  amd();
}
