import { parentPort } from 'node:worker_threads';
import { runBundle } from '../base/code-cache.js';

const writeCache = runBundle('worker');
// A thread is stopped without notice, so it writes as it goes.
if (process.env.MIMO_SWEEP_WRITE_CACHE) parentPort!.on('message', () => setImmediate(writeCache));
