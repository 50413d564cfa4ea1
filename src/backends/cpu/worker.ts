import { parentPort } from 'node:worker_threads';
import { arraysOf } from '../job.js';
import { evaluateFading } from './fading.js';
import { evaluateLineOfSight } from './line-of-sight.js';
import { type Task, type TaskResult } from './task.js';

parentPort?.on('message', (task: Task) => {
  const result: TaskResult = task.job.fading
    ? evaluateFading(task)
    : { outcome: evaluateLineOfSight(task.job), windows: [] };
  parentPort?.postMessage(
    result,
    arraysOf(result.outcome).map((array) => array.buffer as ArrayBuffer),
  );
});
