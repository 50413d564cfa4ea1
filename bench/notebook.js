// Warm calls from Python, beside the same channels in batched NumPy.
import { COMMAND, here, printTable, PYTHON, timed } from './measure.js';

const CALLS = 1500;

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
const ms = (seconds) => `${(1000 * seconds).toFixed(0)} ms`;

export function notebook() {
  const env = { ...process.env, MIMO_SWEEP: COMMAND, PYTHONPATH: here('../python') };
  const { ours, plain, megabytes } = JSON.parse(timed(PYTHON, [here('warm_calls.py'), String(CALLS)], env).stdout);
  const memoryUpTo = (end) => `${median(megabytes.slice(end - 100, end)).toFixed(0)} MB`;
  printTable(
    'Calls from Python, with every capacity checked:',
    ['First call', 'Warm call', 'NumPy', 'The server after 500 calls', `After ${CALLS}`],
    [[ms(ours[0]), ms(median(ours)), ms(median(plain)), memoryUpTo(500), memoryUpTo(CALLS)]],
  );
}
