// Reads a result file batch by batch.
import { type FileHandle, open } from 'node:fs/promises';
import { type RecordBatch, RecordBatchReader, type Schema } from 'apache-arrow';
import { errorCodeOf, InputError, messageOf } from '../errors.js';
import { type Column, type Rows } from '../sweep/columns.js';
import { totalTrials } from '../sweep/tally.js';
import { columnsOf, schemaOf, toRows } from './arrow.js';
import { readAt } from './files.js';
import { decodeFooter, encodeSchema, END_OF_STREAM, MAGIC } from './ipc.js';
import { fromMetadata, type Provenance } from './provenance.js';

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

/** A finished result file. It holds no file handle between reads. */
export class ResultFile {
  readonly columns: Column[];
  private readonly header: Buffer;

  private constructor(
    readonly path: string,
    readonly provenance: Provenance,
    readonly schema: Schema,
    private readonly blocks: Footer['blocks'],
  ) {
    this.columns = columnsOf(provenance.kind, provenance.scenario);
    this.header = encodeSchema(schema);
    const describe = ({ fields }: Schema): string => fields.map(({ name, type }) => `${name} ${type}`).join();
    if (describe(schema) !== describe(schemaOf(this.columns, new Map()))) {
      throw new InputError(`${path}: its columns are not those that mimo-sweep wrote. Give the original file`);
    }
  }

  static async open(path: string): Promise<ResultFile> {
    let file: FileHandle | undefined;
    try {
      file = await open(path);
      const { schema, blocks } = await readFooter(file, path);
      return new ResultFile(path, fromMetadata(schema.metadata, path), schema, blocks);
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

  async *rows(signal?: AbortSignal): AsyncGenerator<Rows> {
    for await (const { batch } of this.messages(signal)) yield toRows(this.columns, batch);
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
        yield { batch, bytes };
      }
      const { kind, points, evaluated } = this.provenance;
      if (rows !== (kind === 'summary' ? points : totalTrials(evaluated))) throw damaged(this.path);
    } finally {
      await file.close();
    }
  }

  private decode(bytes: Buffer, length: number): RecordBatch {
    try {
      const batch: RecordBatch = RecordBatchReader.from([this.header, bytes]).next().value;
      if (bytes.length === length && batch.numRows > 0) return batch;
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
