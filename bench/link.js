// One call of link() for a 4×4 channel, as an optimiser's loop makes it: with a new scenario each time.
import { defineScenario, link } from '../dist/library/index.js';
import { printTable } from './measure.js';

const CALLS = { warming: 300, timed: 2000 };
const LINKS = {
  'A fixed snr': { snr: 20 },
  'Dishes, gas and exact amplitudes': { power: 0, radius: '1 cm', gases: true, amplitudes: 'exact' },
  '1000 trials of fading': { snr: 20, k_factor: 4 },
};

async function millisecondsOf(keys) {
  const times = [];
  for (let i = 0; i < CALLS.warming + CALLS.timed; i++) {
    const started = performance.now();
    await link(defineScenario({ frequency: '140 GHz', distance: '10 m', rows: 4, spacing: 0.05 + i * 1e-5, ...keys }));
    times.push(performance.now() - started);
  }
  const timed = times.slice(CALLS.warming).sort((a, b) => a - b);
  return [times[0], timed[timed.length >> 1], timed.reduce((a, b) => a + b) / timed.length];
}

export async function links() {
  const rows = [];
  for (const [name, keys] of Object.entries(LINKS))
    rows.push([name, ...(await millisecondsOf(keys)).map((time) => `${time.toFixed(2)} ms`)]);
  printTable('One 4×4 link(), in one process:', ['Link', 'First call', 'Warm median', 'Warm mean'], rows);
}
