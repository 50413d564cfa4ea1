// Preloaded into a run and into its GPU's driver. It passes the adapter off as hardware, and makes the device fail in
// the way that GPU_FAULT names once GPU_FAULT_AFTER buffers have been read. GPU_ADAPTERS names the adapters.
const { appendFileSync } = require('node:fs');
const { perturb } = require('./perturb.cjs');
const { dirname, join } = require('node:path');

const { GPU_FAULT, GPU_ADAPTERS = 'Mock card', GPU_LOG } = process.env;
const log = (text) => GPU_LOG && appendFileSync(GPU_LOG, `${text}\n`);

if (process.argv[1]?.endsWith('driver.cjs') && process.argv[2] === 'webgpu') {
  if (GPU_FAULT === 'glibc')
    process.dlopen = () => {
      throw new Error("/lib64/libc.so.6: version `GLIBC_2.34' not found");
    };
  else mock();
}

function mock() {
  const folder = `${process.platform}-${process.platform === 'darwin' ? 'universal' : process.arch}`;
  const dawn = require(join(dirname(require.resolve('webgpu')), 'dist', folder, 'dawn.node'));
  const { create } = dawn;
  let device;
  dawn.create = (flags) => {
    const listing = flags[0] === 'adapter=\t';
    if (!listing) log(`open ${flags}`);
    const instance = create([]);
    return {
      async requestAdapter(options) {
        if (listing)
          throw new Error(
            GPU_ADAPTERS.replace(/[^;]+;?/g, (name) => ` * backend: 'vulkan', name: '${name.replace(';', '')}'\n`),
          );
        const adapter = await instance.requestAdapter(options);
        const requestDevice = async (descriptor) => (device = await adapter.requestDevice(descriptor));
        return { limits: adapter.limits, info: { vendor: 'mock', device: 'hardware' }, requestDevice };
      },
    };
  };

  const { createShaderModule } = dawn.globals.GPUDevice.prototype;
  dawn.globals.GPUDevice.prototype.createShaderModule = function ({ code, ...rest }) {
    const perturbed = GPU_FAULT === 'perturbed' && perturb(code);
    if (perturbed) log(`perturbed ${perturbed.changed} ${/user_/.test(code) ? 'gpu.js' : 'wgsl'}`);
    // Only the kernels of large determinants go wrong.
    const broken = GPU_FAULT === 'cholesky' ? code.replaceAll('log2(pivot)', '1.0001 * log2(pivot)') : code;
    return createShaderModule.call(this, { ...rest, code: perturbed ? perturbed.code : broken });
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
    if (++reads > Number(process.env.GPU_FAULT_AFTER)) faults[GPU_FAULT]?.(bytes);
    return bytes;
  };
}
