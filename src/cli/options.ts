// Flags that several commands share, and turning their values into the library's.
import { type Argv, type CommandModule, type ArgumentsCamelCase } from 'yargs';
import { type Simd } from '../backends/cpu/machine/toolchain.js';
import { BACKEND_NAMES, type BackendName } from '../backends/result.js';
import { InputError } from '../base/errors.js';
import { checkFlags } from './spelling.js';

/** Lets TypeScript infer a handler's arguments from the builder. */
export const command = <T>(
  usage: string,
  describe: string,
  builder: (yargs: Argv) => Argv<T>,
  handler: (args: ArgumentsCamelCase<T>) => Promise<void>,
): CommandModule<object, T> => ({
  command: usage,
  describe,
  builder: (yargs) => checkFlags(usage.split(' ')[0], builder(yargs)),
  handler,
});

export interface ValueOption<T> {
  describe: string;
  nargs: 1;
  string: true;
  coerce(value: string | string[]): T;
}

export function option<T>(describe: string, parse: (text: string) => T): ValueOption<T> {
  const coerce = (value: string | string[]): T => {
    if (Array.isArray(value))
      throw new InputError(`a flag is given twice, as "${value[0]}" and "${value[1]}". Give it once`, {
        code: 'conflict',
      });
    return parse(value);
  };
  return { describe, nargs: 1, string: true, coerce };
}

export const text = (describe: string): ValueOption<string> => option(describe, String);
export const texts = (describe: string): ValueOption<string[]> => ({
  describe,
  nargs: 1,
  string: true,
  coerce: (value) => [value].flat(),
});
export const whole = (describe: string): ValueOption<number> =>
  option(describe, (value) => {
    if (/^\d+$/.test(value)) return Number(value);
    throw new InputError(`"${value}" is not a whole number (${describe}). Write digits only`);
  });
export const flag = (describe: string): { describe: string; type: 'boolean' } => ({ describe, type: 'boolean' });

export const json = flag('Print JSON');
export const force = flag('Replace what is already there');
export const quiet = flag('Print only errors and warnings');
export const threads = whole('CPU threads; the default is every core');
export const simd = option(
  'The kernels of cpu: auto (the default), native, wasm, avx2, avx512 or neon',
  (name) => name as Simd,
);
export const backend = option(
  `One of auto (the default), ${BACKEND_NAMES.join(', ')}`,
  (name) => name as BackendName | 'auto',
);
export const device = text(
  'The GPUs to use: all, opencl, webgpu, hardware, or numbers or names that "devices" lists, as in 1,2',
);
export const set = texts("KEY=VALUE in place of the scenario's own; KEY= removes a key. May be repeated");
export const trialsOut = text('Also write one row for each trial to this file');

export function overridesOf(assignments: string[] = []): Record<string, string> {
  return Object.fromEntries(
    assignments.map((assignment) => {
      const [, key, value] = /^([^=]+)=(.*)$/s.exec(assignment) ?? [];
      if (!key) throw new InputError(`--set: "${assignment}" has no key and value. Write it like --set distance=2km`);
      return [key, value];
    }),
  );
}
