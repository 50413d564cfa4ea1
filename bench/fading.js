// Searches under fading and exact statistics, each against the same sweep with every trial computed.
import { BASELINE, mb, medians, printTable, ratio, s, set, sweep, trialsOf } from './measure.js';

const SEARCHES = ['robust', 'search', 'smallest', 'front'];

/** No row bounds another's deviation, so this ranking computes every trial, and writes as little. */
const EVERY_TRIAL = set('keep={ by: capacity_std }');

const RARE = 'outage=[1%, 0.0001%]';

/** Each exact sweep's name, workload and keys, and the trials to set it against. */
const EXACT = [
  ['large/dish, means alone', 'large/dish', ['outage=[]'], [1000, 5000]],
  ['dish, outages of 1% and 10⁻⁶', 'dish', [RARE], [100_000, 500_000]],
  ['quad, equal power, those outages', 'quad', [RARE, 'scheme=equal', 'eigenvalues=false'], [20_000, 100_000]],
];

function searchRow(name) {
  const workload = `fading/${name}`;
  const whole = () => (BASELINE ? sweep(workload, [], { command: BASELINE }) : sweep(workload, EVERY_TRIAL));
  sweep(workload);
  const [peer, own] = medians([whole, () => sweep(workload)]);
  const share = (100 * trialsOf(own)) / trialsOf(peer);
  return [name, s(peer), s(own), ratio(peer, own), `${share.toFixed(2)}%`, mb(own)];
}

function exactRow([name, workload, keys, counts]) {
  const runs = ['inf', ...counts].map((trials) => () => sweep(workload, set(...keys, `trials=${trials}`)));
  runs[0]();
  const [exact, ...sampled] = medians(runs);
  return [name, s(exact), ...sampled.map((run, i) => `${ratio(exact, run)} that of ${counts[i]} trials`)];
}

export function fading() {
  printTable(
    'Searches under fading:',
    ['Search', BASELINE ? 'The baseline' : 'Every trial', 'Ours', 'Faster', 'Trials computed', 'Peak memory'],
    SEARCHES.map(searchRow),
  );
  printTable('Exact statistics:', ['Sweep', 'Time', 'Against few trials', 'Against many'], EXACT.map(exactRow));
}
