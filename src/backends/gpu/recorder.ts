// Gathers a group's dispatches, gpu.js's among them, into one submission.
import { GROUPS_IN_LINE } from '../../../kernels/gpu/wgsl.js';
import { type Traffic } from './protocol.js';

export const USAGE = { mapRead: 1, copySource: 4, copyDestination: 8, uniform: 64, storage: 128 } as const;

/** Each dispatch of a submission has a slot of its own for its parameters. */
const SLOT_WORDS = 64;
const SLOTS = 1024;

export class Recorder {
  readonly binding: GPUBufferBinding;
  private readonly parameters = new Uint32Array(SLOTS * SLOT_WORDS);
  private readonly submit: GPUQueue['submit'];
  private readonly finished: GPUCommandBuffer[] = [];
  private readonly admitted = new Set<string>();
  private slots = 0;
  private encoder?: GPUCommandEncoder;
  private pass?: GPUComputePassEncoder;

  constructor(
    private readonly device: GPUDevice,
    private readonly traffic: Traffic,
  ) {
    const buffer = device.createBuffer({
      size: this.parameters.byteLength,
      usage: USAGE.uniform | USAGE.copyDestination,
    });
    this.binding = { buffer, size: 4 * SLOT_WORDS };
    // gpu.js submits each launch by itself. Its commands are held back, and go with the others.
    const { queue } = device;
    this.submit = queue.submit.bind(queue);
    queue.submit = (commands) => void this.finished.push(...commands);
    Object.defineProperty(device, 'queue', { value: queue });
  }

  dispatch(pipeline: GPUComputePipeline, group: GPUBindGroup, groups: number, parameters: number[]): void {
    if (this.slots === SLOTS) this.flush();
    this.parameters.set(parameters, this.slots * SLOT_WORDS);
    this.encoder ??= this.device.createCommandEncoder();
    this.pass ??= this.encoder.beginComputePass();
    this.pass.setPipeline(pipeline);
    this.pass.setBindGroup(0, group, [4 * SLOT_WORDS * this.slots++]);
    this.pass.dispatchWorkgroups(Math.min(groups, GROUPS_IN_LINE), Math.ceil(groups / GROUPS_IN_LINE));
    this.traffic.dispatches++;
    this.traffic.bytesUp += 4 * SLOT_WORDS;
  }

  /** Makes way for a launch of a gpu.js kernel. It has one place for its parameters, so a submission can launch it once. */
  admit(key: string): void {
    if (this.admitted.has(key)) this.flush();
    this.admitted.add(key);
    this.finish();
    this.traffic.dispatches++;
  }

  copy(source: GPUBuffer, target: GPUBuffer, offset: number, bytes: number): void {
    this.endPass();
    (this.encoder ??= this.device.createCommandEncoder()).copyBufferToBuffer(source, 0, target, offset, bytes);
  }

  flush(): void {
    this.finish();
    if (this.finished.length === 0) return;
    if (this.slots > 0)
      this.device.queue.writeBuffer(this.binding.buffer, 0, this.parameters, 0, this.slots * SLOT_WORDS);
    this.submit(this.finished.splice(0));
    this.slots = 0;
    this.admitted.clear();
    this.traffic.submissions++;
  }

  private endPass(): void {
    this.pass?.end();
    this.pass = undefined;
  }

  private finish(): void {
    this.endPass();
    if (this.encoder) this.finished.push(this.encoder.finish());
    this.encoder = undefined;
  }
}
