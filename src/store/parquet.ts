import { fileWriter, ParquetWriter } from 'hyparquet-writer';
import { type Column } from '../sweep/columns.js';
import { metadataKey } from './provenance.js';
import { type ResultFile } from './reader.js';
import { cellAt, type Row } from './row.js';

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
  list: 'DOUBLE',
  list32: 'FLOAT',
} as const;

function elements({ name, kind }: Column): Element[] {
  const leaf: Element = {
    name,
    type: TYPES[kind],
    repetition_type: 'REQUIRED',
    ...(kind === 'choice' && { converted_type: 'UTF8' }),
  };
  if (kind !== 'list' && kind !== 'list32') return [leaf];
  return [
    { name, repetition_type: 'REQUIRED', converted_type: 'LIST', num_children: 1 },
    { name: 'list', repetition_type: 'REPEATED', num_children: 1 },
    { ...leaf, name: 'element' },
  ];
}

export async function writeParquet(file: ResultFile, path: string, signal?: AbortSignal): Promise<number> {
  const { columns } = file;
  const units = JSON.stringify(Object.fromEntries(columns.map(({ name, unit }) => [name, unit])));
  const writer = new ParquetWriter({
    writer: fileWriter(path),
    schema: [{ name: 'root', num_children: columns.length }, ...columns.flatMap(elements)],
    kvMetadata: [...file.schema.metadata, [metadataKey('units'), units]].map(([key, value]) => ({ key, value })),
  });
  let group: (Row[string] | bigint)[][] = columns.map(() => []);
  let [count, held] = [0, 0];
  const flush = async (): Promise<void> => {
    if (held > 0)
      await writer.write({
        columnData: columns.map(({ name }, i) => ({ name, data: group[i] })),
        rowGroupSize: group[0].length,
      });
    [group, held] = [columns.map(() => []), 0];
  };
  for await (const rows of file.rows(signal)) {
    columns.forEach((column, c) => {
      for (let i = 0; i < rows.length; i++)
        group[c].push(column.kind === 'point' ? BigInt(rows.values.point[i]) : cellAt(column, rows, i));
      held += rows.values[column.name].length;
    });
    count += rows.length;
    if (held >= GROUP_VALUES) await flush();
  }
  await flush();
  await writer.finish();
  return count;
}
