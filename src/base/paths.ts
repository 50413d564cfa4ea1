import { fileURLToPath } from 'node:url';
import { InputError } from './errors.js';

/** A path from a program or a command line. `what` is what it should lead to. */
export function pathOf(path: unknown, what: string): string {
  if (path instanceof URL) return fileURLToPath(path);
  if (path === '-')
    throw new InputError(`"-" is not a file, and standard input cannot serve. Give the path of ${what}`);
  if (typeof path !== 'string') throw new InputError(`this takes the path of ${what}. Pass a string`);
  return path;
}
