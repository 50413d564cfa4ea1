// The process that drives the GPU, through the API that its argument names. Apart from the sweep's, a driver can crash or print
// warnings without harm, and gpu.js can have the global `navigator` that it needs.
import { createBirpc } from 'birpc';
import { type Platform } from '../api.js';
import { loadOpenCl } from '../opencl/platform.js';
import {
  type Adapter,
  type Catalogue,
  type DriverFunctions,
  type HostFunctions,
  type Listing,
  type Metered,
} from '../protocol.js';
import { type Obstacle, obstacleOf } from '../remedies.js';
import { loadWebGpu } from '../webgpu/platform.js';
import { toWire } from '../wire.js';
import { Device } from './device.js';
import { RequestQueue } from './queue.js';
import { buildKernels } from './stages.js';

let platform: Platform;
let device: Device;
let queue: RequestQueue;

/** A vendor's message can run to many lines. */
function briefly(error: unknown): Obstacle {
  const { reason, remedy } = obstacleOf(error);
  return { reason: reason.split('\n')[0], remedy };
}

const fail = (error: unknown): void => void host.fail(briefly(error));
const reported = <T>(work: Promise<T>): Promise<T> => work.catch((error) => Promise.reject(briefly(error)));
const metered = <T>(work: Promise<T>): Promise<Metered<T>> =>
  reported(work.then((answer) => ({ answer, traffic: device.totals })));

/** Ctrl-C reaches this process too. The sweep decides when it ends. */
function ignoreSignals(): void {
  for (const signal of ['SIGINT', 'SIGTERM']) process.removeAllListeners(signal).on(signal, () => {});
}

async function list(without: string[]): Promise<Catalogue> {
  platform = await (process.argv[2] === 'opencl' ? loadOpenCl(without, host.loading) : loadWebGpu());
  return { listings: platform.listings, skipped: platform.skipped };
}

async function open(listing: Listing | null): Promise<Adapter> {
  const api = await platform.open(listing, fail);
  // A vendor's compiler may have put handlers of its own in place.
  ignoreSignals();
  device = new Device(api);
  queue = new RequestQueue(device);
  return api.adapter;
}

const functions: DriverFunctions = {
  list: (without) => reported(list(without)),
  open: (listing) => reported(open(listing)),
  build: (kernels) => reported(buildKernels(device, kernels)),
  fading: (block) => metered(queue.fading(block).then(toWire)),
  lineOfSight: (request, family) => metered(queue.lineOfSight(request, family)),
  sift: (request) => metered(queue.sift(request)),
};

const host = createBirpc<HostFunctions, DriverFunctions>(functions, {
  post: (message) => void process.send?.(message),
  on: (receive) => void process.on('message', receive),
  eventNames: ['fail', 'loading'],
  timeout: -1,
});

ignoreSignals();
process.on('uncaughtException', fail);
// The driver never outlives the sweep.
process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'));
