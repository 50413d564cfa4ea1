// Preloaded into a run and into its GPU's driver. It passes the adapter off as hardware, and makes the device fail in
// the way that GPU_FAULT names once GPU_FAULT_AFTER buffers have been read. GPU_ADAPTERS names further adapters, and
// SLOW_CPU holds up that many of the CPU's blocks, so that the GPU wins a timing.
const { ChildProcess } = require('node:child_process');
const { appendFileSync } = require('node:fs');
const { isMainThread, Worker } = require('node:worker_threads');
const { perturb } = require('./perturb.cjs');
const { dirname, join } = require('node:path');

const { GPU_FAULT, GPU_ADAPTERS, GPU_LOG, SLOW_CPU } = process.env;
const log = (text) => GPU_LOG && appendFileSync(GPU_LOG, `${text}\n`);

if (isMainThread && SLOW_CPU) {
  const { postMessage } = Worker.prototype;
  const { emit } = ChildProcess.prototype;
  // The GPU's audit has the CPU compute a few blocks after an answer. Holding those up would slow the GPU alike.
  let left = Number(SLOW_CPU);
  let sinceAnswer = 0;
  ChildProcess.prototype.emit = function (event, ...rest) {
    if (event === 'message') sinceAnswer = 0;
    return emit.call(this, event, ...rest);
  };
  Worker.prototype.postMessage = function (message) {
    if (message.a?.[0] === 'fadingBlock' && ++sinceAnswer > 4 && left-- > 0)
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1000);
    postMessage.call(this, message);
  };
}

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
    const instance = create(GPU_ADAPTERS ? [] : flags);
    return {
      async requestAdapter(options) {
        if (listing && GPU_ADAPTERS)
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
