// The process that drives the GPU, through the API that its argument names. Apart from the sweep's, a driver can crash or print
// warnings without harm, and gpu.js can have the global `navigator` that it needs.
import { once } from 'node:events';
import { messageOf } from '../../base/errors.js';
import { Device } from './device.js';
import { loadOpenCl } from './opencl/platform.js';
import { type ApiName, type Listing, type Reply, type Request } from './protocol.js';
import { RequestQueue } from './queue.js';
import { loadWebGpu } from './webgpu/platform.js';

const send = (reply: Reply): void => void process.send?.(reply);
const fail = (error: unknown): void => send({ failure: messageOf(error).split('\n')[0] });

// Ctrl-C reaches this process too. The sweep decides when it ends, and it never outlives the sweep.
const ignoreSignals = (): void => {
  for (const signal of ['SIGINT', 'SIGTERM']) process.removeAllListeners(signal).on(signal, () => {});
};
process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'));
process.on('uncaughtException', fail);

async function serve(name: ApiName): Promise<void> {
  ignoreSignals();
  const platform = await (name === 'opencl' ? loadOpenCl() : loadWebGpu());
  send({ listings: platform.listings });
  const [{ open }] = (await once(process, 'message')) as [{ open: Listing | null }];
  const api = await platform.open(open, fail);
  // A vendor's compiler may have put handlers of its own in place.
  ignoreSignals();
  const device = new Device(api);
  const queue = new RequestQueue(device);
  process.on('message', ({ id, request }: { id: number; request: Request }) => {
    queue.serve(request).then((answer) => send({ id, answer, traffic: device.totals }), fail);
  });
  send({ adapter: api.adapter });
}

serve(process.argv[2] as ApiName).catch(fail);
