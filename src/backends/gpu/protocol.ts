// What passes between a sweep and the process that drives the GPU.
import { type Job, type Outcome } from '../backend.js';

/** What one submission should take. The benchmark raises it, to give a software adapter a fast GPU's dispatches. */
export const TARGET_SECONDS = Number(process.env.MIMO_SWEEP_DISPATCH_SECONDS) || 0.05;

export interface Adapter {
  name: string;
  /** It runs the real shaders on the CPU. Its times are not a GPU's. */
  software: boolean;
  /** Bounds the size of a channel. */
  workgroupBytes: number;
}

/** Totals that hold on any device. */
export interface Traffic {
  bytesUp: number;
  bytesDown: number;
  dispatches: number;
  /** Spent preparing, submitting and decoding. Neither waiting for the device nor compiling counts. */
  hostSeconds: number;
  /** The longest that the device took over one submission. */
  longestSeconds: number;
}

export interface Request {
  id: number;
  job: Job;
  /** A trial whose capacity comes back for every row, to be checked against the reference. */
  witness: number;
}

export interface Answer {
  outcome: Outcome;
  witnesses: Float32Array;
}

export type Reply = { adapter: Adapter } | { failure: string } | ({ id: number; traffic: Traffic } & Answer);
