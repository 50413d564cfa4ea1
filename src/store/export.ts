// A result as CSV or Parquet, batch by batch.
import { InputError } from '../base/errors.js';
import { writeCsv } from './csv.js';
import { alreadyThere, isTaken, writeWhole } from './files.js';
import { ResultFile } from './reader.js';

export interface ExportOptions {
  /** Ends in `.parquet` or `.csv`. */
  out: string;
  force?: boolean;
  signal?: AbortSignal;
}

/** The format that a file's name asks for. */
export const formatOf = (path: string): 'csv' | 'parquet' | 'arrow' =>
  /\.csv$/i.test(path) ? 'csv' : /\.(parquet|pq)$/i.test(path) ? 'parquet' : 'arrow';

/** Writes the format that `name` asks for, to `path`. Resolves to the number of rows. */
export async function convert(file: ResultFile, name: string, path: string, signal?: AbortSignal): Promise<number> {
  const write = formatOf(name) === 'csv' ? writeCsv : (await import('./parquet.js')).writeParquet;
  return write(file, path, signal);
}

export async function exportResult(
  path: string,
  { out, force = false, signal }: ExportOptions,
): Promise<{ out: string; rows: number }> {
  if (formatOf(out) === 'arrow')
    throw new InputError(`--out: the format of ${out} is not known. End its name in .parquet or .csv`);
  const file = await ResultFile.open(path);
  if (isTaken(out, [file.path]) && !force) throw alreadyThere(out);
  return { out, rows: await writeWhole(out, force, (temporary) => convert(file, out, temporary, signal)) };
}
