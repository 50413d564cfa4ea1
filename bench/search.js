// The searches against a Numba loop written for each, and what other questions cost on one grid.
import { installed, mb, medians, printTable, PYTHON, ratio, s, set, sweep } from './measure.js';
import { checkSearch, numba } from './peers.js';

/** The column that each one ranks by. */
export const SEARCHES = {
  search: 'capacity',
  robust: 'capacity',
  front: 'capacity',
  smallest: 'area',
  tide: 'capacity',
  network: 'area',
};

const VARIANTS = [
  ['where=area <= distance / 200'],
  ['keep={ per: spacing, top: 5 }'],
  ['keep={ pareto: area }'],
  ['keep={ per: distance, by: throughput / (2000 + 900 * area) }'],
  ['keep={ per: distance, where: capacity / area > 20 }'],
  ['keep={ worst_over: [distance, spacing] }'],
  ['amplitudes=exact'],
  ['scheme=waterfilling'],
  ['scheme=mmse'],
  ['stream_limit=8'],
  ['distance=100..5099.9 step 0.1'],
  ['radius=10.04 cm..50 cm step 0.4 mm'],
];

function againstNumba([name, column]) {
  const run = (flags, options) => () => sweep(`large/${name}`, flags, options);
  // Both fill their caches first.
  checkSearch(run([])().out, column, numba(name).out);
  const [peer, warm, cold, wasm] = medians([
    () => numba(name),
    run([]),
    run([], { cold: true }),
    run(['--simd', 'wasm']),
  ]);
  return [name, s(peer), s(warm), ...[warm, cold, wasm].map((own) => ratio(peer, own)), mb(warm)];
}

export function search() {
  if (!installed(PYTHON, '-c', 'import numba, scipy')) throw new Error('the peer needs Python with Numba and SciPy');
  printTable(
    'Searches against Numba, with every kept row checked:',
    ['Search', 'Numba', 'Ours', 'Faster, warm', 'Cold', 'In WebAssembly', 'Peak memory'],
    Object.entries({ ...SEARCHES, mean: 'capacity' }).map(againstNumba),
  );
  const [worst, mean] = medians(['robust', 'mean'].map((name) => () => sweep(`large/${name}`)));
  console.log(`\nmean takes ${ratio(mean, worst)} as long as robust.`);
  const planning = [
    ['network'],
    ['available'],
    ['available', 'keep={ by: fade_margin, per: [distance, rain_rate] }'],
  ].map(
    ([name, ...keys]) =>
      () =>
        sweep(`large/${name}`, set(...keys)),
  );
  for (const run of planning) run();
  const [network, available, ranked] = medians(planning);
  printTable(
    'Availability on the grid of network:',
    ['Question', 'Time against network', 'Peak memory'],
    [
      ['available', ratio(available, network), mb(available)],
      ['Ranked by `fade_margin`', ratio(ranked, network), mb(ranked)],
    ],
  );
  const runs = [[], ...VARIANTS].map((keys) => () => sweep('large/search', set(...keys)));
  for (const run of runs) run();
  const [plain, ...others] = medians(runs);
  printTable(
    'Other questions on the grid of search:',
    ['Change', 'Time against search', 'Peak memory'],
    others.map((own, i) => [`\`${VARIANTS[i].join(', ')}\``, ratio(own, plain), mb(own)]),
  );
}
