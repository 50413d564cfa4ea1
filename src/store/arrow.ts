// Rows to Arrow record batches and back. The columns are plain, because every reader takes those.
import {
  Bool,
  type Data,
  type DataType,
  Field,
  Float32,
  Float64,
  Int32,
  Int64,
  List,
  makeData,
  RecordBatch,
  Schema,
  Struct,
  Utf8,
} from 'apache-arrow';
import { codeOf, KEYS } from '../scenario/parameters.js';
import { type Scenario } from '../scenario/scenario.js';
import { type Column, type Rows, summaryColumns, trialColumns } from '../sweep/columns.js';
import { type Provenance } from './provenance.js';

type Values = Rows['values'][string];

const TYPES: Record<Column['kind'], () => DataType> = {
  point: () => new Int64(),
  real: () => new Float64(),
  real32: () => new Float32(),
  count: () => new Int32(),
  choice: () => new Utf8(),
  flag: () => new Bool(),
  list: () => new List(new Field('item', new Float64(), true)),
  list32: () => new List(new Field('item', new Float32(), true)),
};

export const columnsOf = (kind: Provenance['kind'], scenario: Scenario): Column[] =>
  (kind === 'trials' ? trialColumns : summaryColumns)(scenario);

export const schemaOf = (columns: Column[], metadata: Map<string, string>): Schema =>
  new Schema(
    columns.map(({ name, kind, unit }) => new Field(name, TYPES[kind](), false, new Map([['unit', unit]]))),
    metadata,
  );

const choicesOf = (name: string): { code: number; bytes: Buffer }[] =>
  KEYS.get(name)!.choices!.map((word) => ({ code: codeOf(word), bytes: Buffer.from(word) }));

/** Written as pairs of words: a BigInt for each row would cost more than the row's physics. */
export function toInt64(values: Values): BigInt64Array {
  const words = new Int32Array(2 * values.length);
  for (let i = 0; i < values.length; i++) {
    words[2 * i] = values[i] | 0;
    words[2 * i + 1] = values[i] * 2 ** -32;
  }
  return new BigInt64Array(words.buffer);
}

function fromInt64({ buffer, byteOffset }: BigInt64Array, length: number): Float64Array {
  const words = new Uint32Array(buffer, byteOffset, 2 * length);
  const values = new Float64Array(length);
  for (let i = 0; i < length; i++) values[i] = words[2 * i] + words[2 * i + 1] * 2 ** 32;
  return values;
}

function toText(name: string, codes: Values): { data: Uint8Array; valueOffsets: Int32Array } {
  const words = new Map(choicesOf(name).map(({ code, bytes }) => [code, bytes]));
  const valueOffsets = new Int32Array(codes.length + 1);
  for (let i = 0; i < codes.length; i++) valueOffsets[i + 1] = valueOffsets[i] + words.get(codes[i])!.length;
  const data = new Uint8Array(valueOffsets[codes.length]);
  for (let i = 0; i < codes.length; i++) data.set(words.get(codes[i])!, valueOffsets[i]);
  return { data, valueOffsets };
}

/** A parameter's choices differ in their first letter. */
function fromText(name: string, { values, valueOffsets, length }: Data): Float64Array {
  const codes = new Float64Array(256).fill(NaN);
  for (const { code, bytes } of choicesOf(name)) codes[bytes[0]] = code;
  return new Float64Array(length).map((_, i) => codes[values[valueOffsets[i]]]);
}

function toData({ name, kind }: Column, type: DataType, { length, values: all, offsets }: Rows): Data {
  const values = all[name];
  const make = (props: object): Data => makeData({ type, length, nullCount: 0, ...props } as never);
  switch (kind) {
    case 'point':
      return make({ data: toInt64(values) });
    case 'count':
      return make({ data: values instanceof Int32Array ? values : new Int32Array(values) });
    case 'choice':
      return make(toText(name, values));
    case 'flag': {
      const bits = new Uint8Array(Math.ceil(length / 8));
      values.forEach((flag, i) => (bits[i >> 3] |= flag << (i & 7)));
      return make({ data: bits });
    }
    case 'list':
    case 'list32':
      return make({
        valueOffsets: offsets,
        child: make({ type: type.children[0].type, length: values.length, data: values }),
      });
    default:
      return make({ data: values });
  }
}

export function toRecordBatch(
  schema: Schema,
  columns: Column[],
  rows: Rows,
  metadata?: Map<string, string>,
): RecordBatch {
  const children = columns.map((column, i) => toData(column, schema.fields[i].type, rows));
  return new RecordBatch(
    schema,
    makeData({ type: new Struct(schema.fields), length: rows.length, nullCount: 0, children }),
    metadata,
  );
}

/** In a file that was `edited`, NaN is a missing value too. */
export function toRows(columns: Column[], batch: RecordBatch, edited: boolean): Rows {
  const length = batch.numRows;
  const rows: Rows = { length, values: {} };
  const read = ({ name, kind }: Column, data: Data): Values => {
    if (kind === 'point') return fromInt64(data.values, length);
    if (kind === 'choice') return fromText(name, data);
    if (kind === 'flag') return new Float64Array(length).map((_, i) => (data.values[i >> 3] >> (i & 7)) & 1);
    if (kind !== 'list' && kind !== 'list32') return data.values.subarray(0, length);
    rows.offsets = data.valueOffsets.subarray(0, length + 1);
    return data.children[0].values.subarray(0, data.valueOffsets[length]);
  };
  for (const column of columns) {
    const data = batch.data.children[batch.schema.fields.findIndex(({ name }) => name === column.name)];
    const values = (rows.values[column.name] = read(column, data));
    const isMissing = (i: number): boolean =>
      !data.getValid(i) || (!column.kind.startsWith('list') && Number.isNaN(values[i]));
    if (data.nullCount > 0 || (edited && values.includes(NaN)))
      (rows.nulls ??= {})[column.name] = new Uint8Array(length).map((_, i) => Number(isMissing(i)));
  }
  return rows;
}
