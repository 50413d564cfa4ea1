// Gathers dispatches and copies into one submission.

export const USAGE = { mapRead: 1, copySource: 4, copyDestination: 8, uniform: 64, storage: 128 } as const;

/** Each dispatch of a submission has a slot of its own for its parameters. */
const SLOT_WORDS = 64;
const SLOTS = 1024;

export class Recorder {
  readonly binding: GPUBufferBinding;
  submissions = 0;
  private readonly parameters = new Uint32Array(SLOTS * SLOT_WORDS);
  private slots = 0;
  private encoder?: GPUCommandEncoder;
  private pass?: GPUComputePassEncoder;

  constructor(private readonly device: GPUDevice) {
    const buffer = device.createBuffer({
      size: this.parameters.byteLength,
      usage: USAGE.uniform | USAGE.copyDestination,
    });
    this.binding = { buffer, size: 4 * SLOT_WORDS };
  }

  dispatch(pipeline: GPUComputePipeline, group: GPUBindGroup, [x, y, z]: number[], parameters: Uint32Array): void {
    if (this.slots === SLOTS) this.flush();
    this.parameters.set(parameters, this.slots * SLOT_WORDS);
    this.encoder ??= this.device.createCommandEncoder();
    this.pass ??= this.encoder.beginComputePass();
    this.pass.setPipeline(pipeline);
    this.pass.setBindGroup(0, group, [4 * SLOT_WORDS * this.slots++]);
    this.pass.dispatchWorkgroups(x, y, z);
  }

  copy(source: GPUBuffer, target: GPUBuffer, offset: number, bytes: number): void {
    this.endPass();
    (this.encoder ??= this.device.createCommandEncoder()).copyBufferToBuffer(source, 0, target, offset, bytes);
  }

  flush(): void {
    const { queue } = this.device;
    if (!this.encoder) return;
    this.endPass();
    if (this.slots > 0) queue.writeBuffer(this.binding.buffer, 0, this.parameters, 0, this.slots * SLOT_WORDS);
    queue.submit([this.encoder.finish()]);
    this.encoder = undefined;
    this.slots = 0;
    this.submissions++;
  }

  private endPass(): void {
    this.pass?.end();
    this.pass = undefined;
  }
}
