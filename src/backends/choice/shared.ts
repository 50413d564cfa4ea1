// The CPU back end for small jobs, which is kept between calls. Its threads keep no process alive, and end when they are idle.
import { type Evaluate } from '../backend.js';
import { type Choice, chooseBackend } from './choose.js';

let shared: Promise<Choice> | undefined;

/** Requests of up to `inlineSeconds` run on the calling thread, and so hold up its other work. */
export async function withCpu<T>(use: (evaluate: Evaluate) => Promise<T>, inlineSeconds = 0.001): Promise<T> {
  const own = (shared ??= chooseBackend({ backend: 'cpu' }));
  const [{ dispatcher, cpu }, { inlineBefore }] = await Promise.all([own, import('../cpu/inline.js')]);
  return use(inlineBefore(dispatcher.evaluate, inlineSeconds)).finally(() => {
    if (cpu.pool.hasFailed && shared === own) shared = undefined;
  });
}
