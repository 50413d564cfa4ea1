import { resolve } from 'node:path';
import { defineConfig } from 'vitest/config';

const common = {
  tags: [{ name: 'slow' }, { name: 'long' }],
  // Files share their back ends, and so their compiled kernels.
  isolate: false,
  testTimeout: 300_000,
  hookTimeout: 300_000,
  env: { XDG_CACHE_HOME: resolve('node_modules/.cache') },
};

export default defineConfig({
  test: {
    // The tests spend much of their time waiting on processes, so even two cores can take three files at once.
    maxWorkers: 3,
    projects: [
      { test: { name: 'unit', include: ['test/*.test.ts'], ...common } },
      // These take minutes, or need Chromium, a running Slurm or the npm registry. .ci/run provides them.
      { test: { name: 'system', include: ['test/system/*.test.ts'], ...common } },
    ],
  },
});
