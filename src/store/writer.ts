// An Arrow file that grows batch by batch, and that a later process can go on with.
import { type FileHandle, open } from 'node:fs/promises';
import { crc32 } from 'node:zlib';
import { Schema } from 'apache-arrow';
import { readAt, writeAt } from './files.js';
import { encodeFooter, encodeSchema, FILE_START, type MessageSize, padded, sizeOf } from './formats/ipc.js';
import { metadataKey } from './provenance.js';

export interface Stored extends MessageSize {
  /** The CRC-32 of the body and then the metadata. Release 0.1 wrote `crc`, which has them the other way round. */
  check?: number;
  crc?: number;
}

/** The totals of a run are known only at its end. The schema at the file's start keeps this much room for them. */
const SPARE_BYTES = 8192;
/** What is left of that room tells our files from those that another program has saved. */
export const MIN_SPARE_BYTES = 64;
const SYNC_MS = 1000;
const SYNC_BYTES = 2 ** 25;

/** The scenario is measured and not encoded, since with a table it can have tens of megabytes. */
export function headerBytesFor({ fields, metadata }: Schema): number {
  const key = metadataKey('scenario');
  const rest = encodeSchema(new Schema(fields, new Map(metadata).set(key, '')));
  return rest.length + 8 * Math.ceil(Buffer.byteLength(metadata.get(key) ?? '') / 8) + SPARE_BYTES;
}

export class ArrowWriter {
  private readonly blocks: MessageSize[] = [];
  private end: number;
  private synced: { time: number; end: number; running?: Promise<void> } = { time: performance.now(), end: 0 };

  private constructor(
    private readonly file: FileHandle,
    private readonly headerBytes: number,
  ) {
    this.end = FILE_START.length + headerBytes;
  }

  /** The header stays zeros until `finish`, so that no reader takes an unfinished file for a short result. */
  static async open(path: string, headerBytes: number, resuming = false): Promise<ArrowWriter> {
    return new ArrowWriter(await open(path, resuming ? 'r+' : 'w'), headerBytes);
  }

  /** Whether these blocks follow, whole, what has been accepted so far. */
  async holds(blocks: Stored[], onWhole: (bytes: Buffer) => void): Promise<boolean> {
    let position = this.end;
    for (const { metadata, body, crc, check } of blocks) {
      const bytes = await readAt(this.file, position, metadata + body);
      const actual =
        check === undefined ? crc32(bytes) : crc32(bytes.subarray(0, metadata), crc32(bytes.subarray(metadata)));
      if (bytes.length < metadata + body || actual !== (check ?? crc)) return false;
      onWhole(bytes);
      position += bytes.length;
    }
    return true;
  }

  accept(blocks: MessageSize[]): void {
    for (const { metadata, body } of blocks) {
      this.blocks.push({ metadata, body });
      this.end += metadata + body;
    }
  }

  async append(message: Uint8Array[]): Promise<MessageSize> {
    await writeAt(this.file, this.end, message);
    const block = sizeOf(message);
    this.accept([block]);
    await this.syncInBackground();
    return block;
  }

  /** `confirm` is asked before each change to the file. Unless it is `whole`, it is marked as another program's copy would be. */
  async finish(schema: Schema, confirm = (): void => {}, whole = true): Promise<void> {
    const start = FILE_START.length + this.headerBytes;
    confirm();
    await this.file.truncate(this.end);
    confirm();
    await writeAt(this.file, this.end, [encodeFooter(schema, start, this.blocks)]);
    confirm();
    const header = padded(this.fitted(schema), this.headerBytes);
    await writeAt(this.file, 0, [FILE_START, header.fill(whole ? 0 : 1, header.length - 1)]);
    await this.synced.running;
    await this.file.datasync();
  }

  close(): Promise<void> {
    return this.file.close();
  }

  /** There may be no room for a review, for other warnings than a run was begun with, or for the axes of one that an earlier release began. The footer, which readers use, has them. */
  private fitted(schema: Schema): Buffer {
    const whole = encodeSchema(schema);
    if (whole.length + MIN_SPARE_BYTES <= this.headerBytes) return whole;
    const metadata = [...schema.metadata].filter(
      ([key]) => !['warnings', 'review', 'axes'].map(metadataKey).includes(key),
    );
    return encodeSchema(new Schema(schema.fields, new Map(metadata)));
  }

  /** The disk works while the sweep does, and a power cut loses little. A failed sync fails the next append. */
  private async syncInBackground(): Promise<void> {
    const { time, end, running } = this.synced;
    if (performance.now() - time < SYNC_MS && this.end - end < SYNC_BYTES) return;
    if (running && (await Promise.race([running, 'busy'])) === 'busy') return;
    this.synced = { time: performance.now(), end: this.end, running: this.file.datasync() };
    this.synced.running!.catch(() => {});
  }
}
