// Runs each scenario of its arguments on NEON. One process serves them all, since starting one under an emulator takes long.
import { loadScenario, run } from '../../dist/library/index.js';

for (const file of process.argv.slice(2))
  await run(await loadScenario(file), { backend: 'cpu', simd: 'neon', threads: 1, out: `${file}.arrow` });
