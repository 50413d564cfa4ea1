// The process that drives the GPU. Apart from the sweep's, a driver can crash, print warnings or keep the event loop
// busy without harm, and gpu.js can have the global `navigator` that it needs.
import { messageOf } from '../../errors.js';
import { Device } from './device.js';
import { FadingRun } from './fading.js';
import { submitLineOfSight } from './line-of-sight.js';
import { Pacer } from './pacer.js';
import { type Reply, type Request } from './protocol.js';

const send = (reply: Reply): void => void process.send?.(reply);
const fail = (error: unknown): void => send({ failure: messageOf(error).split('\n')[0] });

// Ctrl-C reaches this process too. The sweep decides when it ends, and it never outlives the sweep.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => {});
process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'));
process.on('uncaughtException', fail);

async function loadDawn(): Promise<GPU> {
  try {
    const { create, globals } = await import('webgpu');
    // Dawn shuts down if its instance is collected, so it is kept with the globals.
    return Object.assign(globalThis, globals, { dawn: create([]) }).dawn;
  } catch (error) {
    throw new Error(`Dawn (the webgpu package) did not load: ${messageOf(error)}`, { cause: error });
  }
}

async function serve(): Promise<void> {
  const device = await Device.open(await loadDawn(), fail);
  if (!device) throw new Error('WebGPU found no adapter');
  const pacer = new Pacer(device);
  let submitting = Promise.resolve();
  process.on('message', ({ id, job, witness }: Request) => {
    const submit = async (): Promise<void> => {
      device.resume();
      const { answer } = await (job.fading
        ? new FadingRun(device, pacer, job, witness).submit()
        : submitLineOfSight(device, pacer, job));
      device.pause();
      answer.then((result) => send({ id, traffic: device.traffic, ...result })).catch(fail);
    };
    submitting = submitting.then(submit).catch(fail);
  });
  send({ adapter: device.adapter });
}

serve().catch(fail);
