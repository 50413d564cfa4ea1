// Builds native kernels for a pool's threads: each one once, and on the main thread, where a signal can stop it.
import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { errorCodeOf, messageOf } from '../../../base/errors.js';
import { cachedKernel, cacheFolder, cacheKernel, cacheNote } from './kernel-cache.js';
import { type Toolchain } from './toolchain.js';

const PATIENCE_MS = 60_000;

export class Compiler {
  private readonly libraries = new Map<string, Promise<Buffer>>();
  /** This process's own folder under each parent folder. */
  private readonly folders = new Map<string, string>();
  private readonly closing = new AbortController();

  constructor(
    private readonly toolchain: Toolchain,
    private readonly note: (text: string) => void,
  ) {}

  /**
   * Gives a private copy, since a mapped library that another process replaces or deletes can crash this one on NFS.
   * With `elsewhere` the copy is not in the temporary folder, whose file system may not let code run.
   */
  async build(source: string, elsewhere: boolean): Promise<string> {
    const key = createHash('sha256').update(this.toolchain.identity).update(source).digest('hex');
    if (!this.libraries.has(key)) this.libraries.set(key, this.obtain(key, source));
    const library = await this.libraries.get(key)!;
    const path = join(this.privateFolder(elsewhere ? dirname(cacheFolder()) : tmpdir()), `${key}.so`);
    if (!existsSync(path)) writeFileSync(path, library, { mode: 0o700 });
    return path;
  }

  close(): void {
    this.closing.abort();
    this.removeCopies();
  }

  /** A library that has been loaded needs its file no more. */
  removeCopies(): void {
    for (const folder of this.folders.values()) rmSync(folder, { recursive: true, force: true, maxRetries: 2 });
  }

  private privateFolder(parent: string): string {
    this.closing.signal.throwIfAborted();
    try {
      // A cleaner of old files may have taken it during a long run.
      if (!existsSync(this.folders.get(parent) ?? ''))
        this.folders.set(parent, mkdtempSync(join(parent, 'mimo-sweep-')));
      return this.folders.get(parent)!;
    } catch (error) {
      const cause = errorCodeOf(error) === 'ENOENT' ? 'does not exist' : `cannot be written (${errorCodeOf(error)})`;
      throw new Error(`the temporary folder ${parent} ${cause}. Set TMPDIR to a folder of your own`, { cause: error });
    }
  }

  private async obtain(key: string, source: string): Promise<Buffer> {
    const cached = cachedKernel(`${key}.so`);
    if (cached) return cached;
    const library = await this.compile(key, source);
    try {
      cacheKernel(`${key}.so`, library);
    } catch (error) {
      this.note(cacheNote(errorCodeOf(error) ?? messageOf(error)));
    }
    return library;
  }

  private async compile(key: string, source: string): Promise<Buffer> {
    const [input, output] = ['c', 'out'].map((ending) => join(this.privateFolder(tmpdir()), `${key}.${ending}`));
    const [compiler, ...flags] = this.toolchain.command;
    writeFileSync(input, source);
    await new Promise((resolve, reject) => {
      const options = { signal: this.closing.signal, timeout: PATIENCE_MS, killSignal: 'SIGKILL' as const };
      const child = execFile(compiler, [...flags, input, '-o', output], options, (error, _, stderr) => {
        const cause =
          stderr
            .split('\n')
            .find((line) => /error/i.test(line))
            ?.replace(/^\S*: /, '') ?? (error?.signal ? `it ended by ${error.signal}` : `it ended with ${error?.code}`);
        return error ? reject(new Error(`${basename(compiler)} failed: ${cause.slice(0, 120)}`)) : resolve(undefined);
      });
      child.stdin?.end();
    });
    const library = existsSync(output) ? readFileSync(output) : undefined;
    if (library?.toString('latin1', 1, 4) === 'ELF') return library;
    throw new Error(`${basename(compiler)} made no library. Set CC to a C compiler`);
  }
}
