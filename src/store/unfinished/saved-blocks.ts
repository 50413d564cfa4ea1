// Blocks of trials that were computed since the last finished batch. A batch is at least one channel, which can take
// hours, so its blocks are written every few seconds. Each is filed under all that it depends on, and so is never stale.
import { createHash } from 'node:crypto';
import { rmSync } from 'node:fs';
import { deserialize, serialize } from 'node:v8';
import { VERSION } from '../../base/package.js';
import { appendLine, cutAfter, readLines } from './journal.js';

const WRITE_MS = 2000;
/** A resumed run reads the file whole. */
const MAX_BYTES = 2 ** 29;

interface SavedBlock {
  /** The release that computed it. Those before 0.4 did not say. */
  version?: string;
  key: string;
  /** Since the block before. */
  seconds: number;
  result: string;
}

/** The format of `serialize` changes with V8, and a block's bits may too. */
const keyOf = (key: unknown): string =>
  createHash('sha256')
    .update(JSON.stringify([process.versions.v8, key]))
    .digest('base64');

export class SavedBlocks {
  private readonly results = new Map<string, string>();
  private unwritten: { key: unknown; result: Buffer; seconds: number }[] = [];
  private bytes = 0;
  private onDisk = true;
  private lastBlock = performance.now();
  private lastWrite = performance.now();

  /** `confirm` throws if the file is no longer this run's to write. */
  constructor(
    private readonly path: string,
    private readonly confirm: () => void,
  ) {}

  /** Whether there is nothing on the disk. */
  get empty(): boolean {
    return this.bytes === 0;
  }

  /** Reads what a stopped run left, and returns the seconds that it took. */
  load(): number {
    // Another release's blocks have another form, and are computed again.
    const lines = readLines(this.path).filter(({ record }) => (record as SavedBlock).version === VERSION);
    const records = lines.map(({ record }) => record as SavedBlock);
    for (const { key, result } of records) this.results.set(key, result);
    this.bytes = lines.at(-1)?.end ?? 0;
    if (this.empty) this.clear();
    else cutAfter(this.path, lines.at(-1)!);
    return records.reduce((sum, { seconds }) => sum + seconds, 0);
  }

  recall(key: unknown): unknown {
    const text = this.results.size > 0 && this.results.get(keyOf(key));
    return text ? deserialize(Buffer.from(text, 'base64')) : undefined;
  }

  store(key: unknown, result: unknown): void {
    const now = performance.now();
    // It is copied now, since the caller goes on to change it.
    if (this.bytes < MAX_BYTES)
      this.unwritten.push({ key, result: serialize(result), seconds: (now - this.lastBlock) / 1000 });
    this.lastBlock = now;
    if (now - this.lastWrite < WRITE_MS) return;
    this.confirm();
    this.onDisk = true;
    for (const block of this.unwritten.splice(0)) {
      if (this.bytes >= MAX_BYTES) break;
      const text = block.result.toString('base64');
      appendLine(this.path, {
        version: VERSION,
        key: keyOf(block.key),
        seconds: block.seconds,
        result: text,
      } satisfies SavedBlock);
      this.bytes += text.length;
    }
    this.lastWrite = performance.now();
  }

  /** Blocks are computed in order, so once a batch is finished hardly any belong to the next. */
  clear(): void {
    if (this.onDisk) rmSync(this.path, { force: true });
    this.onDisk = false;
    this.results.clear();
    this.unwritten = [];
    this.bytes = 0;
    this.lastBlock = this.lastWrite = performance.now();
  }
}
