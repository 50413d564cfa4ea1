// Reads a result file batch by batch.
import { type FileHandle, open } from 'node:fs/promises';
import { type RecordBatch, type Schema } from 'apache-arrow';
import { errorCodeOf, InputError, messageOf } from '../base/errors.js';
import { pathOf } from '../base/paths.js';
import { columnFiller } from '../compat/added-columns.js';
import { totalTrials } from '../sweep/compute/tally.js';
import { addedColumns, type Column, type Rows } from '../sweep/rows/columns.js';
import { readAt } from './files.js';
import { schemaOf, toRows } from './formats/arrow.js';
import { decodeBatch, decodeFooter, encodeSchema, END_OF_STREAM, MAGIC } from './formats/ipc.js';
import { columnsOf } from './formats/pack.js';
import { fromMetadata, metadataKey, type Provenance } from './provenance.js';
import { MIN_SPARE_BYTES } from './writer.js';

type Footer = ReturnType<typeof decodeFooter>;

const damaged = (path: string): InputError =>
  new InputError(`${path}: the file is damaged or cut short. Copy it again, or rerun its scenario`);

async function readFooter(file: FileHandle, path: string): Promise<Footer> {
  const { size } = await file.stat();
  const start = await readAt(file, 0, 8);
  if (path.endsWith('.partial') && !start.includes(MAGIC))
    throw new InputError(`${path}: this run is unfinished. Run the same command again to finish it`);
  if (size === 0)
    throw new InputError(
      `${path}: the file is empty, so it is cut short or not a mimo-sweep result. Rerun its scenario`,
    );
  if (start.subarray(0, 4).equals(END_OF_STREAM.subarray(0, 4))) {
    throw new InputError(
      `${path}: this is an Arrow stream, not a mimo-sweep result file. Run the scenario with --out FILE`,
    );
  }
  if (start.indexOf('PAR1') === 0 || start.indexOf('point,') === 0) {
    throw new InputError(
      `${path}: this is ${start.indexOf('PAR1') === 0 ? 'Parquet' : 'CSV'}, which mimo-sweep writes but does not read. Give the .arrow result, or run the scenario with --out NAME.arrow`,
    );
  }
  if (start.indexOf(MAGIC) !== 0)
    throw new InputError(
      `${path}: this is not a mimo-sweep result, nor any Arrow file. Give a file that "mimo-sweep run" wrote`,
    );
  const tail = await readAt(file, Math.max(0, size - 10), 10);
  const length = tail.subarray(4).equals(MAGIC) ? tail.readInt32LE(0) : 0;
  if (length <= 0 || length > size - 18) throw damaged(path);
  const footer = decodeFooter(await readAt(file, size - 10 - length, length));
  if (footer.blocks.some((block) => block.offset + block.length > size)) throw damaged(path);
  return footer;
}

/** Our own writer leaves room after the schema, which no other does. */
async function isOriginal(file: FileHandle): Promise<boolean> {
  const end = 16 + (await readAt(file, 12, 4)).readUInt32LE();
  const room = await readAt(file, Math.max(0, end - MIN_SPARE_BYTES), MIN_SPARE_BYTES);
  return room.length === MIN_SPARE_BYTES && room.every((byte) => byte === 0);
}

/** A finished result file. It holds no file handle between reads. */
export class ResultFile {
  readonly columns: Column[];
  /** Those among them that the file itself has. */
  readonly storedColumns: Column[];
  private readonly header: Buffer;
  private readonly filled: (rows: Rows) => Rows;

  private constructor(
    readonly path: string,
    readonly provenance: Provenance,
    readonly schema: Schema,
    private readonly blocks: Footer['blocks'],
    /** False if another program saved it, and so may have changed its rows. */
    readonly original: boolean,
  ) {
    this.columns = columnsOf(provenance.kind, provenance.scenario, provenance.shard);
    this.header = encodeSchema(schema);
    const added = provenance.kind === 'summary' ? addedColumns(provenance.scenario).map(({ name }) => name) : [];
    this.storedColumns = this.columns.filter(
      ({ name }) => !added.includes(name) || schema.fields.some((field) => field.name === name),
    );
    this.filled = this.storedColumns.length < this.columns.length ? columnFiller(provenance.scenario) : (rows) => rows;
    for (const { name, type } of schemaOf(this.storedColumns, new Map()).fields) {
      const found = schema.fields.find((field) => field.name === name);
      if (String(found?.type) === String(type)) continue;
      throw new InputError(
        `${path}: its column ${name} is ${found ? `${found.type}, not ${type}` : 'missing'}. Give the original file, or keep all its columns`,
      );
    }
  }

  static async open(input: string | URL): Promise<ResultFile> {
    const path = pathOf(input, 'a result');
    let file: FileHandle | undefined;
    try {
      file = await open(path);
      const { schema, blocks } = await readFooter(file, path);
      if (
        !schema.metadata.has(metadataKey('format_version')) &&
        schema.fields.some(({ name }) => name === 'capacity')
      ) {
        throw new InputError(
          `${path}: it has lost the metadata of a mimo-sweep result, which pandas, Polars and R drop on saving. Give the original file, and filter with --where or in pyarrow`,
        );
      }
      const original = await isOriginal(file);
      if (!original) (await import('./formats/compression.js')).registerCodecs();
      return new ResultFile(path, fromMetadata(schema.metadata, path), schema, blocks, original);
    } catch (error) {
      if (error instanceof InputError) throw error;
      if (!errorCodeOf(error) || errorCodeOf(error)!.startsWith('ERR_')) throw damaged(path);
      throw new InputError(
        `${path}: ${errorCodeOf(error) === 'ENOENT' ? 'there is no such file' : messageOf(error)}. Give the path of a result`,
      );
    } finally {
      await file?.close();
    }
  }

  /** The rows that the run wrote. */
  private get written(): number {
    const { kind, points, kept, evaluated } = this.provenance;
    return kind === 'summary' ? (kept ?? points) : totalTrials(evaluated);
  }

  async count(signal?: AbortSignal): Promise<number> {
    if (this.original) return this.written;
    let rows = 0;
    for await (const { batch } of this.messages(signal)) rows += batch.numRows;
    return rows;
  }

  /** The rows of one record batch. */
  async rowsAt(index: number): Promise<Rows> {
    const { offset, length } = this.blocks[index];
    const file = await open(this.path);
    const bytes = await readAt(file, offset, length).finally(() => file.close());
    return this.filled(toRows(this.storedColumns, this.decode(bytes, length), !this.original));
  }

  async *rows(signal?: AbortSignal): AsyncGenerator<Rows> {
    for await (const { batch } of this.messages(signal))
      yield this.filled(toRows(this.storedColumns, batch, !this.original));
  }

  /** Each record batch, and the bytes that it came from. */
  async *messages(signal?: AbortSignal): AsyncGenerator<{ batch: RecordBatch; bytes: Buffer }> {
    const file = await open(this.path);
    try {
      let rows = 0;
      for (const { offset, length } of this.blocks) {
        signal?.throwIfAborted();
        const bytes = await readAt(file, offset, length);
        const batch = this.decode(bytes, length);
        rows += batch.numRows;
        if (batch.numRows > 0) yield { batch, bytes };
      }
      if (this.original && rows !== this.written) throw damaged(this.path);
    } finally {
      await file.close();
    }
  }

  private decode(bytes: Buffer, length: number): RecordBatch {
    try {
      const batch = decodeBatch(this.header, bytes);
      if (bytes.length === length && (batch.numRows > 0 || !this.original)) return batch;
    } catch {
      // apache-arrow's own message would name neither the file nor a remedy.
    }
    throw damaged(this.path);
  }
}

export async function openSummary(path: string): Promise<ResultFile> {
  const file = await ResultFile.open(path);
  if (file.provenance.kind === 'summary') return file;
  throw new InputError(`${path}: this is a trials file. Give the summary file of the same run`);
}
