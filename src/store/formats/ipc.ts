// The pieces of an Arrow IPC file, each on its own. apache-arrow encodes them, but its writers cannot wait for a
// disk, or append to a file that another process began.
import { type RecordBatch, RecordBatchReader, type Schema } from 'apache-arrow';
import { FileBlock, Footer } from 'apache-arrow/ipc/metadata/file';
import { BufferRegion, FieldNode, Message, RecordBatch as BatchHeader } from 'apache-arrow/ipc/metadata/message';
import { type Body } from './pack.js';

export const MAGIC = Buffer.from('ARROW1');
export const FILE_START = Buffer.from('ARROW1\0\0');
export const END_OF_STREAM = Buffer.from([255, 255, 255, 255, 0, 0, 0, 0]);

/** The bytes of a record batch's metadata and of its body. */
export interface MessageSize {
  metadata: number;
  body: number;
}

export const byteLength = (chunks: Uint8Array[]): number => chunks.reduce((sum, chunk) => sum + chunk.length, 0);

/** A message's metadata, after the marker and its length. */
function framed(message: Message): Buffer {
  const metadata = Message.encode(message);
  const bytes = Buffer.concat([END_OF_STREAM, metadata], 8 + Math.ceil(metadata.length / 8) * 8);
  bytes.writeInt32LE(bytes.length - 8, 4);
  return bytes;
}

/** The metadata and the body of a record batch. */
export function encodeBatch({ rows, nodes, nulls, buffers, bytes }: Body, custom?: Map<string, string>): Uint8Array[] {
  const regions = Array.from(
    { length: buffers.length / 2 },
    (_, i) => new BufferRegion(buffers[2 * i], buffers[2 * i + 1]),
  );
  const header = new BatchHeader(
    rows,
    nodes.map((length, i) => new FieldNode(length, nulls[i])),
    regions,
    null,
    [],
    custom,
  );
  return [framed(Message.from(header, bytes.length)), bytes];
}

export function sizeOf(chunks: Uint8Array[]): MessageSize {
  const metadata = 8 + Buffer.concat(chunks, 8).readInt32LE(4);
  return { metadata, body: byteLength(chunks) - metadata };
}

export const encodeSchema = (schema: Schema): Buffer => framed(Message.from(schema));

/** A schema's message at this length, so that another can later overwrite it. */
export function padded(schema: Buffer, bytes: number): Buffer {
  if (bytes < schema.length) throw new Error('the schema has outgrown the room kept for it');
  const message = Buffer.concat([schema], bytes);
  message.writeInt32LE(message.length - 8, 4);
  return message;
}

/** All that follows the last record batch. The first starts at `offset`. */
export function encodeFooter(schema: Schema, offset: number, sizes: MessageSize[]): Buffer {
  const blocks = sizes.map(({ metadata, body }) => {
    offset += metadata + body;
    return new FileBlock(metadata, body, offset - metadata - body);
  });
  const footer = Footer.encode(new Footer(schema, undefined, blocks, []));
  return Buffer.concat([END_OF_STREAM, footer, new Uint8Array(Int32Array.of(footer.length).buffer), MAGIC]);
}

export function decodeFooter(bytes: Uint8Array): { schema: Schema; blocks: { offset: number; length: number }[] } {
  const footer = Footer.decode(bytes);
  const blocks = [...footer.recordBatches()].map(({ offset, metaDataLength, bodyLength }) => ({
    offset,
    length: metaDataLength + bodyLength,
  }));
  return { schema: footer.schema, blocks };
}

/** `header` is the schema's message. */
export const decodeBatch = (header: Uint8Array, ...message: Uint8Array[]): RecordBatch =>
  RecordBatchReader.from([header, ...message]).next().value;
