// File handling that every writer shares: nothing is replaced unasked, and nothing half-written gets a real name.
import { randomUUID } from 'node:crypto';
import { existsSync, statSync } from 'node:fs';
import { type FileHandle, link, mkdir, open, rename, rm } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { errorCodeOf, InputError, messageOf } from '../base/errors.js';

export async function readAt(file: FileHandle, position: number, length: number): Promise<Buffer> {
  const buffer = Buffer.allocUnsafeSlow(length);
  let filled = 0;
  for (let bytesRead = -1; filled < length && bytesRead !== 0; filled += bytesRead) {
    ({ bytesRead } = await file.read(buffer, filled, length - filled, position + filled));
  }
  return buffer.subarray(0, filled);
}

/** A full disk can take part of a write without an error, and gives the error only for the rest. */
export async function writeAt(file: FileHandle, position: number, chunks: Uint8Array[]): Promise<void> {
  for (const rest = [...chunks]; rest.length > 0;) {
    let { bytesWritten } = await file.writev(rest, position);
    position += bytesWritten;
    while (rest.length > 0 && bytesWritten >= rest[0].length) bytesWritten -= rest.shift()!.length;
    if (bytesWritten > 0) rest[0] = rest[0].subarray(bytesWritten);
  }
}

export function sameFile(a: string, b: string): boolean {
  const [first, second] = [a, b].map((path) => (existsSync(path) ? statSync(path, { bigint: true }) : undefined));
  return resolve(a) === resolve(b) || Boolean(first?.ino && first.ino === second?.ino && first.dev === second.dev);
}

/** Whether `path` is taken. It must not be one of the inputs, nor anything but a plain file. */
export function isTaken(path: string, inputs: string[]): boolean {
  if (path === '-')
    throw new InputError(
      '"-" is not the name of a file. Only "run --out -", and sweep() in the library, give a stream',
    );
  if (typeof path !== 'string' || path === '' || /[\\/]$/.test(path))
    throw new InputError(`"${path}" is not the name of a file. Give one for the output`);
  if (!existsSync(path)) return false;
  if (!statSync(path).isFile())
    throw new InputError(`${path}: this is a folder or a device. Give the name of a file for the output`);
  if (inputs.some((input) => sameFile(input, path)))
    throw new InputError(`${path}: the output would replace its own input. Give it another name`);
  return true;
}

export const alreadyThere = (path: string, what = 'it already exists'): InputError =>
  new InputError(what, {
    path: [path],
    code: 'file-exists',
    remedy: 'Add --force to replace it, or give another name',
  });

export async function makeFolderFor(path: string): Promise<void> {
  await mkdir(dirname(path), { recursive: true }).catch((error) => {
    const Kind = ['ENOTDIR', 'EEXIST', 'ENAMETOOLONG', 'ENOENT'].includes(errorCodeOf(error)!) ? InputError : Error;
    throw new Kind(`${path}: cannot make its folder: ${messageOf(error)}. Give another path`);
  });
}

export const isDiskFull = (error: unknown): boolean => ['ENOSPC', 'EDQUOT', 'EFBIG'].includes(errorCodeOf(error)!);

/** Gives `temporary` the name `path`. Unless it may `replace`, it fails if a file has taken that name meanwhile. */
async function claim(temporary: string, path: string, replace: boolean): Promise<void> {
  if (replace) return rename(temporary, path);
  try {
    await link(temporary, path);
  } catch (error) {
    if (errorCodeOf(error) === 'EEXIST') throw alreadyThere(path);
    // Not every file system has hard links.
    return rename(temporary, path);
  }
  await rm(temporary);
}

export const temporaryFor = (path: string): string => `${path}.${randomUUID().slice(0, 8)}.tmp`;

/** Has `write` fill a temporary file, which takes the name `path` only once it is whole and on the disk. */
export async function writeWhole<T>(
  path: string,
  replace: boolean,
  write: (temporary: string) => Promise<T>,
): Promise<T> {
  await makeFolderFor(path);
  const temporary = temporaryFor(path);
  try {
    const result = await write(temporary);
    const file = await open(temporary, 'r+');
    await file.datasync().finally(() => file.close());
    await claim(temporary, path, replace);
    return result;
  } catch (error) {
    await rm(temporary, { force: true });
    throw isDiskFull(error)
      ? new Error(`${path}: there is no room to write it (${messageOf(error)}). Free some space`)
      : error;
  }
}
