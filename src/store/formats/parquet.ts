import { asyncBufferFromFile, parquetMetadataAsync } from 'hyparquet';
import { fileWriter, ParquetWriter } from 'hyparquet-writer';
import { type Column, type Rows } from '../../sweep/rows/columns.js';
import { metadataKey } from '../provenance.js';
import { cellAt } from '../row.js';
import { type RowSource } from '../source.js';
import { toInt64 } from './pack.js';

type Element = ConstructorParameters<typeof ParquetWriter>[0]['schema'][number];

/** Small record batches are gathered into row groups of about this many values. */
const GROUP_VALUES = 400_000;

const TYPES = {
  point: 'INT64',
  real: 'DOUBLE',
  real32: 'FLOAT',
  count: 'INT32',
  flag: 'BOOLEAN',
  choice: 'BYTE_ARRAY',
  label: 'BYTE_ARRAY',
  list: 'DOUBLE',
  list32: 'FLOAT',
} as const;

function elements({ name, kind }: Column, nullable: boolean): Element[] {
  const repetition = nullable ? 'OPTIONAL' : 'REQUIRED';
  const leaf: Element = {
    name,
    type: TYPES[kind],
    repetition_type: 'REQUIRED',
    ...(TYPES[kind] === 'BYTE_ARRAY' && { converted_type: 'UTF8' }),
  };
  if (kind !== 'list' && kind !== 'list32') return [{ ...leaf, repetition_type: repetition }];
  return [
    { name, repetition_type: repetition, converted_type: 'LIST', num_children: 1 },
    { name: 'list', repetition_type: 'REPEATED', num_children: 1 },
    { ...leaf, name: 'element' },
  ];
}

function joined(column: Column, group: Rows[], length: number): unknown[] | Float64Array | BigInt64Array {
  if (column.isBlank) return new Array(length).fill(null);
  if (group.some(({ nulls }) => nulls?.[column.name])) {
    const cell = (rows: Rows, i: number): unknown =>
      column.kind === 'point' ? BigInt(rows.values[column.name][i]) : cellAt(column, rows, i);
    return group.flatMap((rows) =>
      Array.from({ length: rows.length }, (_, i) => (rows.nulls?.[column.name]?.[i] ? null : cell(rows, i))),
    );
  }
  if (column.kind !== 'real' && column.kind !== 'point') {
    return group.flatMap((rows) => Array.from({ length: rows.length }, (_, i) => cellAt(column, rows, i)));
  }
  const values = new Float64Array(length);
  group.reduce((at, rows) => (values.set(rows.values[column.name], at), at + rows.length), 0);
  return column.kind === 'point' ? toInt64(values) : values;
}

export async function writeParquet(file: RowSource, path: string, signal?: AbortSignal): Promise<number> {
  const { columns } = file;
  const units = JSON.stringify(Object.fromEntries(columns.map(({ name, unit }) => [name, unit])));
  const writer = new ParquetWriter({
    writer: fileWriter(path),
    schema: [
      { name: 'root', num_children: columns.length },
      ...columns.flatMap((column) => elements(column, column.isBlank ?? !file.original)),
    ],
    kvMetadata: [
      ...file.schema.metadata,
      [metadataKey('units'), units],
      ...(file.original ? [] : [[metadataKey('edited'), 'true']]),
    ].map(([key, value]) => ({ key, value })),
  });
  let group: Rows[] = [];
  let count = 0;
  let held = 0;
  const flush = async (): Promise<void> => {
    const length = group.reduce((sum, rows) => sum + rows.length, 0);
    // The library's search for a dictionary costs several times the rest of the work, and Snappy finds the repeats too.
    const columnData = columns.map((column) => ({
      name: column.name,
      data: joined(column, group, length),
      encoding: TYPES[column.kind] === 'BYTE_ARRAY' ? undefined : ('PLAIN' as const),
    }));
    if (length > 0) await writer.write({ columnData, rowGroupSize: length });
    group = [];
    held = 0;
  };
  for await (const rows of file.rows(signal)) {
    group.push(rows);
    count += rows.length;
    for (const values of Object.values(rows.values)) held += values.length;
    if (held >= GROUP_VALUES) await flush();
  }
  await flush();
  await writer.finish();
  return count;
}

/** The metadata and the number of rows. */
export async function describeParquet(
  path: string,
): Promise<{ metadata: Map<string, string>; rows: number; original: boolean }> {
  const {
    key_value_metadata: pairs = [],
    num_rows: rows,
    created_by: writer,
  } = await parquetMetadataAsync(await asyncBufferFromFile(path));
  return {
    metadata: new Map(pairs.map(({ key, value = '' }) => [key, value])),
    rows: Number(rows),
    original: /hyparquet/.test(writer ?? '') && !pairs.some(({ key }) => key === metadataKey('edited')),
  };
}
