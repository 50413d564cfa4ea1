// A result as CSV or Parquet, batch by batch.
import { extname } from 'node:path';
import { InputError } from '../errors.js';
import { writeCsv } from './csv.js';
import { alreadyThere, isTaken, replaceWhenDone } from './files.js';
import { ResultFile } from './reader.js';

export interface ExportOptions {
  /** Ends in `.parquet` or `.csv`. */
  out: string;
  force?: boolean;
  signal?: AbortSignal;
}

export async function exportResult(
  path: string,
  { out, force, signal }: ExportOptions,
): Promise<{ out: string; rows: number }> {
  const format = extname(out).toLowerCase();
  if (format !== '.csv' && format !== '.parquet')
    throw new InputError(`--out: the format of ${out} is not known. End its name in .parquet or .csv`);
  const file = await ResultFile.open(path);
  if (isTaken(out, [path]) && !force) throw alreadyThere(out);
  const write = format === '.csv' ? writeCsv : (await import('./parquet.js')).writeParquet;
  return { out, rows: await replaceWhenDone(out, (temporary) => write(file, temporary, signal)) };
}
