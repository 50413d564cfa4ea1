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
  type RecordBatch,
  Schema,
  Utf8,
} from 'apache-arrow';
import { codeOf, KEYS } from '../../scenario/keys/parameters.js';
import { type Column, type Rows } from '../../sweep/rows/columns.js';
import { decodeBatch, encodeSchema } from './ipc.js';

type ArrowValues = Rows['values'][string];

const TYPES: Record<Column['kind'], () => DataType> = {
  point: () => new Int64(),
  real: () => new Float64(),
  real32: () => new Float32(),
  count: () => new Int32(),
  choice: () => new Utf8(),
  label: () => new Utf8(),
  flag: () => new Bool(),
  list: () => new List(new Field('item', new Float64(), true)),
  list32: () => new List(new Field('item', new Float32(), true)),
};

export const schemaOf = (columns: Column[], metadata: Map<string, string>): Schema =>
  new Schema(
    columns.map(
      ({ name, kind, unit, isBlank = false }) => new Field(name, TYPES[kind](), isBlank, new Map([['unit', unit]])),
    ),
    metadata,
  );

function fromInt64({ buffer, byteOffset }: BigInt64Array, length: number): Float64Array {
  const words = new Uint32Array(buffer, byteOffset, 2 * length);
  const values = new Float64Array(length);
  for (let i = 0; i < length; i++) values[i] = words[2 * i] + words[2 * i + 1] * 2 ** 32;
  return values;
}

/** A parameter's choices differ in their first two letters. */
function fromText(name: string, { values, valueOffsets, length }: Data): Float64Array {
  const codes = new Map(KEYS.get(name)!.choices!.map((word) => [Buffer.from(word).readUInt16BE(), codeOf(word)]));
  return new Float64Array(length).map(
    (_, i) => codes.get(256 * values[valueOffsets[i]] + values[valueOffsets[i] + 1]) ?? NaN,
  );
}

function fromWords(words: readonly string[], { values, valueOffsets, length }: Data): Float64Array {
  const bytes = Buffer.from(values.buffer, values.byteOffset, values.byteLength);
  const numbers = new Map(words.map((word, i) => [Buffer.from(word).toString('latin1'), i]));
  return new Float64Array(length).map(
    (_, i) => numbers.get(bytes.toString('latin1', valueOffsets[i], valueOffsets[i + 1])) ?? NaN,
  );
}

/** In a file that was `edited`, NaN is a missing value too. */
export function toRows(columns: Column[], batch: RecordBatch, edited: boolean): Rows {
  const length = batch.numRows;
  const rows: Rows = { length, values: {} };
  const read = ({ name, kind, cases, words }: Column, data: Data): ArrowValues => {
    if (kind === 'point') return fromInt64(data.values, length);
    if (kind === 'choice') return fromText(name, data);
    if (words) return fromWords(words, data);
    if (cases)
      return (rows.values.point as Float64Array).map(
        (point) => 1 + (Math.floor(point / cases.stride) % cases.labels.length),
      );
    if (kind === 'flag') return new Float64Array(length).map((_, i) => (data.values[i >> 3] >> (i & 7)) & 1);
    if (kind !== 'list' && kind !== 'list32') return data.values.subarray(0, length);
    rows.offsets = data.valueOffsets.subarray(0, length + 1);
    return data.children[0].values.subarray(0, data.valueOffsets[length]);
  };
  for (const column of columns.filter(({ isBlank }) => !isBlank)) {
    const data = batch.data.children[batch.schema.fields.findIndex(({ name }) => name === column.name)];
    const values = (rows.values[column.name] = read(column, data));
    const isMissing = (i: number): boolean =>
      !data.getValid(i) || (!column.kind.startsWith('list') && Number.isNaN(values[i]));
    if (data.nullCount > 0 || (edited && values.includes(NaN)))
      (rows.nulls ??= {})[column.name] = new Uint8Array(length).map((_, i) => Number(isMissing(i)));
  }
  return rows;
}

/** The rows of a record batch's message. */
export const decodeRows = (columns: Column[], message: Uint8Array): Rows =>
  toRows(columns, decodeBatch(encodeSchema(schemaOf(columns, new Map())), message), false);
