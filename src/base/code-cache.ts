// Runs a bundle from V8's code cache, since compiling it takes as long as a small sweep. The build writes the cache.
// Under any other Node release the bundle is simply compiled.
import { existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Script } from 'node:vm';

/** Returns the function that writes the cache, which does nothing unless the build has asked for it. */
export function runBundle(name: string): () => void {
  const filename = join(__dirname, `${name}.cjs`);
  const cache = join(__dirname, `${name}-${process.version}-${process.platform}-${process.arch}.cache`);
  const source = `(function (require, __filename) {${readFileSync(filename, 'utf8')}\n})`;
  const script = new Script(source, { filename, cachedData: existsSync(cache) ? readFileSync(cache) : undefined });
  script.runInThisContext()(require, filename);
  return () => {
    if (!process.env.MIMO_SWEEP_WRITE_CACHE) return;
    // A thread can be stopped in the middle of a write.
    const partial = join(__dirname, `${name}.partial`);
    writeFileSync(partial, script.createCachedData());
    renameSync(partial, cache);
  };
}
