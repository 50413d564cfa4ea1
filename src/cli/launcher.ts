#!/usr/bin/env node
// Starts the bundled command from V8's code cache, since compiling it takes as long as a small sweep. The build
// writes the cache. Under any other Node release the command is simply compiled.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Script } from 'node:vm';

const filename = join(__dirname, 'cli.cjs');
const cache = join(__dirname, `cli-${process.version}-${process.platform}-${process.arch}.cache`);
const source = `(function (require, __filename) {${readFileSync(filename, 'latin1')}\n})`;
const script = new Script(source, { filename, cachedData: existsSync(cache) ? readFileSync(cache) : undefined });

if (process.env.MIMO_SWEEP_WRITE_CACHE) process.on('exit', () => writeFileSync(cache, script.createCachedData()));
script.runInThisContext()(require, filename);
