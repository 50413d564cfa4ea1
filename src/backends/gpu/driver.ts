// The process that drives the GPU. Apart from the sweep's, a driver can crash or print warnings without harm, and gpu.js
// can have the global `navigator` that it needs.
import { once } from 'node:events';
import { messageOf } from '../../base/errors.js';
import { DAWN_DID_NOT_LOAD } from './adapters.js';
import { cpuSeconds } from './clock.js';
import { Device } from './device.js';
import { type BlockRequest, type Listing, type Reply } from './protocol.js';
import { RequestQueue } from './queue.js';

const send = (reply: Reply): void => void process.send?.(reply);
const fail = (error: unknown): void => send({ failure: messageOf(error).split('\n')[0] });

// Ctrl-C reaches this process too. The sweep decides when it ends, and it never outlives the sweep.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => {});
process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'));
process.on('uncaughtException', fail);

// Dawn polls the device through the global setImmediate, which would keep a core busy for as long as the GPU works.
Object.assign(globalThis, { setImmediate: (poll: () => void) => setTimeout(poll, 1) });

type Create = (flags: string[]) => GPU;

async function loadDawn(): Promise<Create> {
  try {
    const { create, globals } = await import('webgpu');
    // Dawn shuts down if an instance is collected, so they are held with the globals.
    const { instances } = Object.assign(globalThis, globals, { instances: [] as GPU[] });
    return (flags) => instances[instances.push(create(flags)) - 1];
  } catch (error) {
    throw new Error(`${DAWN_DID_NOT_LOAD}: ${messageOf(error)}`, { cause: error });
  }
}

/** WebGPU has no list of adapters. Dawn gives one in its complaint about a name that none has. */
async function listAdapters(create: Create): Promise<Listing[]> {
  const complaint = await create(['adapter=\t'])
    .requestAdapter()
    .then(() => '', messageOf);
  return [...complaint.matchAll(/backend: '(.*?)', name: '(.*)'/g)].flatMap(([, api, name]) =>
    /null|opengl/i.test(api) ? [] : [{ api, name }],
  );
}

async function serve(): Promise<void> {
  const create = await loadDawn();
  send({ listings: await listAdapters(create) });
  const [{ open }] = (await once(process, 'message')) as [{ open: Listing | null }];
  const device = await Device.open(create(open ? [`backend=${open.api}`, `adapter=${open.name}`] : []), fail);
  if (!device) throw new Error('WebGPU found no adapter');
  const queue = new RequestQueue(device);
  process.on('message', (request: BlockRequest) => {
    queue.answer(request).then(
      (answer) =>
        send({
          id: request.id,
          traffic: { ...device.traffic, driverSeconds: cpuSeconds() },
          ...answer,
          outcome: { ...answer.outcome, redone: new Float64Array() },
        }),
      fail,
    );
  });
  send({ adapter: device.adapter });
}

serve().catch(fail);
