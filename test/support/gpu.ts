import { resolve } from 'node:path';
import { LINK } from './cli.js';

/** One thread takes some seconds over it, so `auto` looks for cards. */
export const LARGE =
  'frequency: 42 GHz\nsnr: 20\nrows: 2\nspacing: 1\ndistance: 100..1099 step 1\nk_factor: 4\ntrials: 2000000\n';
export const SMALL = `${LINK}rows: 2\nspacing: [0.5, 1]\nradius: 0.2\nk_factor: [inf, 4]\n`;
export const NO_WEBGPU = { VK_ICD_FILENAMES: '/dev/null', VK_DRIVER_FILES: '/dev/null' };
export const NO_OPENCL = { OCL_ICD_VENDORS: resolve('results') };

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
  // A program in the cache would not be built, and so could not fail to be.
  ...(fault === 'build' && { XDG_CACHE_HOME: '/dev/null', POCL_CACHE_DIR: resolve('node_modules/.cache/pocl') }),
});

/** PoCL's two devices count as cards, and WebGPU is out of sight. */
export const TWO_CARDS = { ...NO_WEBGPU, POCL_DEVICES: 'cpu cpu', MIMO_SWEEP_SOFTWARE_AS_CARD: '1' };
