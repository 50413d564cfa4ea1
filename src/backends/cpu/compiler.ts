// Builds native kernels for a pool's threads: each one once, and on the main thread, where a signal can stop it.
import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { copyFileSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { errorCodeOf, messageOf } from '../../base/errors.js';
import { cachedKernel, cacheKernel } from './kernel-cache.js';
import { type Toolchain } from './toolchain.js';

const PATIENCE_MS = 60_000;

export class Compiler {
  private readonly built = new Map<string, Promise<string>>();
  private readonly closing = new AbortController();
  private folder?: string;

  constructor(
    private readonly toolchain: Toolchain,
    private readonly note: (text: string) => void,
  ) {}

  /** With `elsewhere` it gives a copy outside the cache, whose file system may not let code run. */
  async build(source: string, elsewhere: boolean): Promise<string> {
    const key = createHash('sha256').update(this.toolchain.identity).update(source).digest('hex');
    const once = (name: string, make: () => Promise<string>): Promise<string> =>
      this.built.get(name) ?? this.built.set(name, make()).get(name)!;
    const path = await once(key, async () => cachedKernel(key) ?? this.compile(key, source));
    if (!elsewhere) return path;
    return once(`${key} copy`, async () => {
      const copy = this.privatePath(`${key}.copy.so`);
      copyFileSync(path, copy);
      return copy;
    });
  }

  close(): void {
    this.closing.abort();
    if (this.folder) rmSync(this.folder, { recursive: true, force: true, maxRetries: 2 });
  }

  private privatePath(name: string): string {
    return join((this.folder ??= mkdtempSync(join(tmpdir(), 'mimo-sweep-'))), name);
  }

  private async compile(key: string, source: string): Promise<string> {
    const [input, output] = ['c', 'so'].map((ending) => this.privatePath(`${key}.${ending}`));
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
    const library = readFileSync(output);
    if (library.toString('latin1', 1, 4) !== 'ELF') throw new Error(`${basename(compiler)} made no library`);
    try {
      cacheKernel(key, library);
    } catch (error) {
      this.note(
        `compiled kernels cannot be kept for the next run (${errorCodeOf(error) ?? messageOf(error)}). Set XDG_CACHE_HOME to a folder of your own`,
      );
    }
    return cachedKernel(key) ?? output;
  }
}
