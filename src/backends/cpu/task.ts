// What the CPU back end asks of a worker thread, and what comes back.
import { type Job, type Outcome } from '../backend.js';

/** The capacities of one row that lie near one outage capacity. */
export interface Window {
  low: number;
  high: number;
  below: number;
  inside: number;
  /** Empty when low equals high, since any number of trials can tie. */
  values: Float32Array;
}

/** One block of a job's trials. Every row has a linear receiver, or none has. */
export interface Task {
  job: Job;
  first: number;
  count: number;
  /**
   * Set when the job has several blocks, so that windows come back in place of outage capacities: either the
   * standard errors that they should span, or their low and high ends for each row and outage in turn.
   */
  windows?: number | Float32Array;
}

export interface TaskResult {
  outcome: Outcome;
  windows: Window[];
}

/** Sees each task of a job that has several blocks, and may supply its result in place of computing it. */
export type BlockHook = (task: Task, compute: () => Promise<TaskResult>) => Promise<TaskResult>;
