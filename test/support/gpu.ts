import { resolve } from 'node:path';
import { LINK } from './cli.js';

/** Large enough for `auto` to want a GPU when the CPU has one thread. */
export const LARGE =
  'frequency: 42 GHz\nsnr: 20\nrows: 2\nspacing: 1\ndistance: 100..1099 step 1\nk_factor: 4\ntrials: 2000000\n';
export const SMALL = `${LINK}rows: 2\nspacing: [0.5, 1]\nradius: 0.2\nk_factor: [inf, 4]\n`;
export const faulty = (fault, after) => ({
  NODE_OPTIONS: `--require ${JSON.stringify(resolve('test/support/faulty-gpu.cjs'))}`,
  GPU_FAULT: fault,
  GPU_FAULT_AFTER: String(after),
});
