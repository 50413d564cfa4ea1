// A result as CSV, Parquet or a workbook, batch by batch.
import { InputError } from '../base/errors.js';
import { grouped } from '../base/wording.js';
import { alreadyThere, isTaken, writeWhole } from './files.js';
import { schemaOf } from './formats/arrow.js';
import { writeCsv } from './formats/csv.js';
import { encodeBatch } from './formats/ipc.js';
import { pack } from './formats/pack.js';
import { ResultFile } from './reader.js';
import { type RowSource, withExtras } from './source.js';
import { ArrowWriter, headerBytesFor } from './writer.js';

export interface ExportOptions {
  /** Ends in `.parquet`, `.csv` or `.xlsx`. */
  out: string;
  force?: boolean;
  signal?: AbortSignal;
}

/** Writes a file, and resolves to the number of rows. */
type Write = (source: RowSource, path: string, signal?: AbortSignal) => Promise<number>;

/** The rows that a sheet holds under its header. */
const SHEET_ROWS = 2 ** 20 - 1;

/** The format that a file's name asks for. */
export function formatOf(path: string): 'csv' | 'parquet' | 'xlsx' | 'arrow' {
  if (/\.csv$/i.test(path)) return 'csv';
  if (/\.xlsx$/i.test(path)) return 'xlsx';
  return /\.(parquet|pq)$/i.test(path) ? 'parquet' : 'arrow';
}

/** Whether a file of this name cannot tell a later run what it holds. */
export const isOpaque = (path: string): boolean => ['csv', 'xlsx'].includes(formatOf(path));

/** Refuses more rows than the format of this name can hold. */
export function checkRoom(path: string, rows: number, remedy: string): void {
  if (formatOf(path) !== 'xlsx' || rows <= SHEET_ROWS) return;
  throw new InputError(
    `${path}: a sheet holds ${grouped(SHEET_ROWS)} rows, and there are ${grouped(rows)}. ${remedy}, or write .parquet or .csv`,
  );
}

/** The file says that it is no whole result. */
const writeArrow: Write = async (source, path, signal) => {
  const schema = schemaOf(source.columns, source.schema.metadata);
  const writer = await ArrowWriter.open(path, headerBytesFor(schema));
  let count = 0;
  try {
    for await (const rows of source.rows(signal)) {
      await writer.append(encodeBatch(pack(source.columns, rows)));
      count += rows.length;
    }
    await writer.finish(schema, undefined, false);
  } finally {
    await writer.close();
  }
  return count;
};

export async function writerFor(name: string): Promise<Write> {
  const format = formatOf(name);
  if (format === 'parquet') return (await import('./formats/parquet.js')).writeParquet;
  if (format === 'xlsx') return (await import('./formats/workbook.js')).writeWorkbook;
  return format === 'csv' ? writeCsv : writeArrow;
}

/** Writes the format that `name` asks for, to `path`. Resolves to the number of rows. */
export async function convert(file: ResultFile, name: string, path: string, signal?: AbortSignal): Promise<number> {
  const isWorkbook = formatOf(name) === 'xlsx';
  if (isWorkbook) checkRoom(name, await file.count(signal), 'Choose rows with "best --out"');
  return (await writerFor(name))(isWorkbook ? withExtras(file) : file, path, signal);
}

export async function exportResult(
  path: string,
  { out, force = false, signal }: ExportOptions,
): Promise<{ out: string; rows: number }> {
  if (formatOf(out) === 'arrow')
    throw new InputError(`--out: the format of ${out} is not known. End its name in .parquet, .csv or .xlsx`);
  const file = await ResultFile.open(path);
  if (isTaken(out, [file.path]) && !force) throw alreadyThere(out);
  return { out, rows: await writeWhole(out, force, (temporary) => convert(file, out, temporary, signal)) };
}
