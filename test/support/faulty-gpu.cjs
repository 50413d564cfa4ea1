// Preloaded into the GPU's driver process. It passes the adapter off as hardware, and makes the device fail in the
// way that GPU_FAULT names once GPU_FAULT_AFTER buffers have been read.
const { dirname, join } = require('node:path');

if (process.argv[1]?.endsWith('driver.cjs')) {
  const folder = `${process.platform}-${process.platform === 'darwin' ? 'universal' : process.arch}`;
  const dawn = require(join(dirname(require.resolve('webgpu')), 'dist', folder, 'dawn.node'));
  const { create } = dawn;
  let device;
  dawn.create = (flags) => {
    const instance = create(flags);
    return {
      async requestAdapter(options) {
        const adapter = await instance.requestAdapter(options);
        const requestDevice = async (descriptor) => (device = await adapter.requestDevice(descriptor));
        return { limits: adapter.limits, info: { vendor: 'mock', device: 'hardware' }, requestDevice };
      },
    };
  };

  const faults = {
    zeros: (bytes) => new Float32Array(bytes).fill(0),
    // Plausible numbers: every capacity is 2% high, and every count is right.
    garbage: (bytes) => new Float32Array(bytes).forEach((x, i, floats) => x > 1 && x < 1000 && (floats[i] *= 1.02)),
    lost: () => setImmediate(() => device.destroy()),
    memory: () => device.createBuffer({ size: 2 ** 45, usage: 128 }),
    crash: () => process.kill(process.pid, 'SIGKILL'),
  };
  const { prototype } = dawn.globals.GPUBuffer;
  const { getMappedRange } = prototype;
  let reads = 0;
  prototype.getMappedRange = function (...args) {
    const bytes = getMappedRange.apply(this, args).slice(0);
    if (++reads > Number(process.env.GPU_FAULT_AFTER)) faults[process.env.GPU_FAULT]?.(bytes);
    return bytes;
  };
}
