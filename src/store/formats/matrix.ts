// A complex matrix in a file that NumPy or MATLAB reads in one line.
import { writeFile } from 'node:fs/promises';
import { extname } from 'node:path';
import { InputError } from '../../base/errors.js';
import { writeWhole } from '../files.js';

export interface ComplexMatrix {
  re: number[][];
  im: number[][];
}

const doubles = (values: number[]): Buffer => Buffer.from(Float64Array.from(values).buffer);

/** NumPy and MATLAB both read a number such as `1.5-0.25j`. */
function asText({ re, im }: ComplexMatrix): string {
  const entry = (x: number, y: number): string => `${x}${y < 0 ? '-' : '+'}${Math.abs(y)}j`;
  return re.map((row, r) => `${row.map((x, t) => entry(x, im[r][t])).join(',')}\n`).join('');
}

/** Version 1.0, whose header is padded to 128 bytes here. */
function asNpy({ re, im }: ComplexMatrix): Buffer {
  const fields = `{'descr': '<c16', 'fortran_order': False, 'shape': (${re.length}, ${re[0].length}), }`;
  const header = Buffer.from(`\x93NUMPY\x01\x00\x76\x00${fields.padEnd(117)}\n`, 'latin1');
  return Buffer.concat([header, doubles(re.flatMap((row, r) => row.flatMap((x, t) => [x, im[r][t]])))]);
}

/** A MAT-file of level 4 with one variable, H: its type, its size, that it is complex, its name, and its parts column by column. */
function asMat({ re, im }: ComplexMatrix): Buffer {
  const header = Buffer.from(Int32Array.of(0, re.length, re[0].length, 1, 2).buffer);
  const byColumns = (part: number[][]): number[] => part[0].flatMap((_, t) => part.map((row) => row[t]));
  return Buffer.concat([header, Buffer.from('H\0'), doubles(byColumns(re)), doubles(byColumns(im))]);
}

const FORMATS = new Map<string, (matrix: ComplexMatrix) => string | Buffer>([
  ['.csv', asText],
  ['.txt', asText],
  ['.npy', asNpy],
  ['.mat', asMat],
]);

export async function writeMatrix(path: string, matrix: ComplexMatrix, force: boolean): Promise<void> {
  const format = FORMATS.get(extname(path).toLowerCase() || '.txt');
  if (!format) throw new InputError(`--matrix: the format of ${path} is not known. End its name in .csv, .npy or .mat`);
  await writeWhole(path, force, (temporary) => writeFile(temporary, format(matrix)));
}
