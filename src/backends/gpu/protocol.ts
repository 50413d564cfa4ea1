// What passes between a sweep and the process that drives the GPU.
import { type Family, type Layout, layoutOf } from '../../../kernels/gpu/layout.js';
import { type Numbers } from '../../../kernels/gpu/sieve/arithmetic.js';
import { type SearchProgram } from '../../../kernels/gpu/sieve/index.js';
import { type Precision } from '../../../kernels/language/vector.js';
import { type RankingGoal } from '../../../kernels/nest/thresholds.js';
import { rxPorts, txPorts } from '../../model/geometry.js';
import { type FadingBlock, type BlockAttempt } from '../blocks.js';
import { type CapacityRequest, type FadingRequest, type LineOfSightRequest, type Receivers } from '../request.js';
import { type Attempt, type FadingResult } from '../result.js';
import { GpuError, type Obstacle } from './remedies.js';

/** What one submission should take. The benchmark raises it, to give a software adapter a fast GPU's dispatches. */
export const TARGET_SECONDS = Number(process.env.MIMO_SWEEP_DISPATCH_SECONDS) || 0.05;

/** A software adapter gets smaller batches and tables than a card, unless the benchmark wants a card's. */
export const isSpared = (software: boolean): boolean => software && !process.env.MIMO_SWEEP_DISPATCH_SECONDS;

/** A device that shares the host's memory gets as much as every WebGPU device can bind. */
export const BUFFER_BYTES = { own: 2 ** 29, shared: 2 ** 27 };

export const API_TITLES = { webgpu: 'WebGPU', opencl: 'OpenCL' } as const;
export type ApiName = keyof typeof API_TITLES;

/** An open device. */
export interface Adapter {
  api: ApiName;
  name: string;
  /** Whether it runs the real shaders on the CPU. Its times are then not a GPU's. */
  software: boolean;
  /** Bounds the size of a channel under a linear receiver. */
  workgroupBytes: number;
  /** The most that it has, which a search uses. */
  precision: Precision;
  /** The most that one buffer may take, such as a search's tables or the tails of a dispatch. */
  bufferBytes: number;
}

/** Totals that hold on any device. */
export interface Traffic {
  bytesUp: number;
  bytesDown: number;
  dispatches: number;
  submissions: number;
  /** Written and read in device memory for tails and sums, and for the draws of the 2×2 kernel. */
  deviceBytes: number;
  /** Spent preparing, submitting and decoding. Neither waiting for the device nor compiling counts. */
  hostSeconds: number;
  /** All the CPU time of the driver's process, which includes a software adapter's. */
  driverSeconds: number;
  /** The most memory that the driver's process has held. */
  driverBytes: number;
  /** The longest that the device took over one submission. */
  longestSeconds: number;
}

/** Every row of the block takes the kernels of `family`. */
export interface DeviceBlock extends FadingBlock {
  family: Family;
  /** The index in the block of a trial whose capacity comes back for every row, to be checked. */
  auditedTrial: number;
}

/** A row's statistics leave out its unsafe trials. Such a row has windows even in a request of one block. */
export interface DeviceAttempt extends BlockAttempt {
  auditedCapacities: Float32Array;
  /** The rows that have unsafe trials, each with their indices in the block. */
  doubtful: Map<number, number[]>;
}

/** The same, without what the request tells, and with single capacities in the float32 that they have. */
export interface SentAttempt extends Omit<DeviceAttempt, 'result'> {
  whole: Pick<
    FadingResult,
    'mean' | 'squares' | 'below' | 'eigenvalues' | 'dof' | 'trialCapacities' | 'trialEigenvalues'
  >;
  singles: Record<'min' | 'max' | 'orderStatistics', Float32Array>;
}

/** A device as its API lists it. */
export interface Listing {
  name: string;
  /** `opencl`, or what Dawn reaches it through, such as `vulkan`. */
  api: string;
  /** Its index among the devices of OpenCL, or among those of WebGPU. */
  index: number;
  software: boolean;
  /** These three are OpenCL's: the number of its platform, whether it shares the host's memory, and what keeps it from use. */
  vendor?: number;
  integrated?: boolean;
  lacks?: string;
  /** Its place on the PCI bus, if its driver tells. */
  address?: string;
}

/** The devices of one API. */
export interface Catalogue {
  listings: Listing[];
  /** Why each driver that is installed, but broken, was passed over. */
  skipped: string[];
}

/** The kernels that serve one kind of request at one size. */
export interface KernelSet {
  layout: Layout;
  fading: boolean;
  correlated: boolean;
  /** Whether each trial's eigenvalues come back. */
  keepsModes: boolean;
}

export interface SiftRequest {
  program: SearchProgram;
  extents: number[];
  /** The tables that the host fills, as the device holds them. */
  inputs: Numbers;
  ranking: RankingGoal;
  /** The thresholds that an earlier tile left, if all points are one group. */
  earlier?: Float64Array;
  /** The place of a point whose key comes back whether it passes or not, to be checked. */
  probe: number;
}

/** Each record has the numbers of `FIELD`, with its index in the order of the sieve's loops as its cursor. */
export interface Sifted {
  /** The records that passed, or undefined if they were more than the device has room for. */
  survivors?: Float64Array;
  probed: Float64Array;
  /** Whether the thresholds beat the probe. */
  isProbeBeaten: boolean;
  thresholds?: Float64Array;
}

/** An answer of the device, with the totals so far. */
export interface Metered<Answer> {
  answer: Answer;
  traffic: Traffic;
}

/** What a sweep asks of an open device, from whichever thread. */
export interface Driver {
  fading(block: DeviceBlock): Promise<SentAttempt>;
  lineOfSight(request: LineOfSightRequest, family: Family): Promise<Attempt<'lineOfSight'>>;
  sift(request: SiftRequest): Promise<Sifted>;
}

/** The driver first lists the devices, and is then told which to open. Each function rejects with an `Obstacle`. */
export interface DriverFunctions {
  /** It leaves out these libraries. */
  list(without: string[]): Promise<Catalogue>;
  /** Opens the listed device, or the fastest if none is given. */
  open(listing: Listing | null): Promise<Adapter>;
  /** Builds kernels before they are needed. */
  build(kernels: KernelSet): Promise<void>;
  fading(block: DeviceBlock): Promise<Metered<SentAttempt>>;
  lineOfSight(request: LineOfSightRequest, family: Family): Promise<Metered<Attempt<'lineOfSight'>>>;
  sift(request: SiftRequest): Promise<Metered<Sifted>>;
}

export interface HostFunctions {
  /** Reports a failure that belongs to no call, such as a lost device. */
  fail(failure: Obstacle): void;
  /** Names the library that it is about to load, in case that ends the process. */
  loading(library: string): void;
}

export const isSoftware = (name: string): boolean =>
  /swiftshader|llvmpipe|lavapipe|basic.render|oclgrind|^(cpu|pthread|basic)-/i.test(name);

export const layoutFor = ({ shape, modem }: Receivers, family: Family): Layout =>
  layoutOf(rxPorts(shape), txPorts(shape), family, modem !== undefined);

export const kernelSetOf = (request: CapacityRequest, family: Family): KernelSet => ({
  layout: layoutFor(request, family),
  fading: request.kind === 'fading',
  correlated: request.shape.correlated,
  keepsModes: request.kind === 'fading' && request.keepTrials && request.eigenvalues,
});

/** The draws of this many blocks of a 2×2 channel fill what every device can bind. */
export const MAX_STACK = 8;
const STACKED_TRIALS = 2 ** 25;

/** How many blocks of a request go to the device as one. */
export const stackFor = (request: FadingRequest, family: Family): number =>
  layoutFor(request, family).closedForm && request.trials.count >= STACKED_TRIALS && !request.keepTrials
    ? MAX_STACK
    : 1;

export const wrongResults = (what: string): void => {
  throw new GpuError({ reason: `the GPU returned wrong results: ${what}` });
};
