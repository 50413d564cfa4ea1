// npm run bench [-- peers search fading network link notebook scaling gpu card opencl nvidia]. docs/performance.md explains the method and holds the figures.
import { availableParallelism, cpus } from 'node:os';
import { peers, scaling } from './cpu.js';
import { fading } from './fading.js';
import { gpu } from './gpu.js';
import { gpuSearch } from './gpu-search.js';
import { links } from './link.js';
import { mockCard } from './mock-card.js';
import { network } from './network.js';
import { notebook } from './notebook.js';
import { nvidia } from './nvidia.js';
import { REPEATS } from './measure.js';
import { search } from './search.js';

console.log(
  `${cpus()[0].model.trim()}, ${availableParallelism()} cores, Node ${process.versions.node}. Medians of ${REPEATS} whole processes.`,
);
const parts = {
  peers,
  search,
  fading,
  network,
  link: links,
  notebook,
  scaling,
  gpu,
  card: mockCard,
  opencl: gpuSearch,
  nvidia,
};
for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(parts)) await parts[name]();
