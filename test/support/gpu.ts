import { resolve } from 'node:path';
import { LINK } from './cli.js';

/** Large enough for `auto` to want a GPU when the CPU has one thread. */
export const LARGE =
  'frequency: 42 GHz\nsnr: 20\nrows: 2\nspacing: 1\ndistance: 100..1099 step 1\nk_factor: 4\ntrials: 2000000\n';
export const SMALL = `${LINK}rows: 2\nspacing: [0.5, 1]\nradius: 0.2\nk_factor: [inf, 4]\n`;
export const NO_OPENCL = { OCL_ICD_VENDORS: '/nonexistent' };

/** Of WebGPU, with OpenCL out of sight. */
export const faulty = (fault, after) => ({
  ...NO_OPENCL,
  NODE_OPTIONS: `--require ${JSON.stringify(resolve('test/support/faulty-gpu.cjs'))}`,
  GPU_FAULT: fault,
  GPU_FAULT_AFTER: String(after),
});

/** The same of OpenCL. `cards` names the devices that it then seems to have. */
export const faultyOpenCl = (fault, after, cards = '') => ({
  NODE_OPTIONS: `--require ${JSON.stringify(resolve('test/support/faulty-opencl.cjs'))}`,
  OPENCL_FAULT: fault,
  OPENCL_FAULT_AFTER: String(after),
  OPENCL_CARDS: cards,
});
