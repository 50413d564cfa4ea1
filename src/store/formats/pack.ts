// Rows as the body of an Arrow record batch. Worker threads do this, so it does not load apache-arrow.
import { crc32 } from 'node:zlib';
import { type Scenario } from '../../scenario/scenario.js';
import { type Dropped, type Evaluated, type Reused } from '../../sweep/compute/tally.js';
import { type Shard } from '../../sweep/plan/plan.js';
import { type Column, type Rows, trialColumns } from '../../sweep/rows/columns.js';
import { finishedColumns, unfinishedColumns } from '../../sweep/rows/means.js';
import { type Provenance } from '../provenance.js';
import { type Row, scalarOf } from '../row.js';

type PackedValues = Rows['values'][string];

export interface Body {
  rows: number;
  /** The length of each column, and after a list's that of its items. */
  nodes: number[];
  /** How many of each node's cells are null. */
  nulls: number[];
  /** The offset and the length of each buffer, in turn. */
  buffers: number[];
  bytes: Uint8Array;
  crc: number;
}

/** A finished batch, ready to be written. */
export interface PackedBatch {
  points: number;
  /** Absent if every point was dropped. Under `keep`, only the last batch has it, with the rows of the whole run. */
  summary?: Body;
  /** Under `keep`: the rows that may still win. */
  candidates?: Rows;
  /** The rows that took all their trials without meeting `precision`. */
  capped: number;
  trials: Iterable<Body>;
  /** The row that `best` would put first. */
  best?: Row;
  dropped: Dropped;
  evaluated: Evaluated;
  reused?: Reused;
  /** Its estimated cost, for a progress bar. */
  seconds: number;
}

export const columnsOf = (kind: Provenance['kind'], scenario: Scenario, shard?: Shard): Column[] =>
  (kind === 'trials' ? trialColumns : shard ? unfinishedColumns : finishedColumns)(scenario);

/** Written as pairs of words: a BigInt for each row would cost more than the row's physics. */
export function toInt64(values: PackedValues, words: Int32Array = new Int32Array(2 * values.length)): BigInt64Array {
  for (let i = 0; i < values.length; i++) {
    words[2 * i] = values[i] | 0;
    words[2 * i + 1] = values[i] * 2 ** -32;
  }
  return new BigInt64Array(words.buffer, words.byteOffset, values.length);
}

function toText(column: Column, codes: PackedValues): { data: Uint8Array; valueOffsets: Int32Array } {
  const words = new Map([...new Set(codes)].map((code) => [code, Buffer.from(scalarOf(column, code) as string)]));
  const valueOffsets = new Int32Array(codes.length + 1);
  for (let i = 0; i < codes.length; i++) valueOffsets[i + 1] = valueOffsets[i] + words.get(codes[i])!.length;
  const data = new Uint8Array(valueOffsets[codes.length]);
  for (let i = 0; i < codes.length; i++) data.set(words.get(codes[i])!, valueOffsets[i]);
  return { data, valueOffsets };
}

/** Its validity bitmap and its values are zeros. Eight bytes a row are enough for the values or the offsets of any kind. */
function blankBuffers({ kind }: Column, length: number): (ArrayBufferView | undefined)[] {
  const own = [new Uint8Array(Math.ceil(length / 8)), new Uint8Array(8 * length)];
  if (kind === 'label' || kind === 'choice') return [...own, undefined];
  return kind.startsWith('list') ? [...own, undefined, undefined] : own;
}

/** A column with no nulls leaves its validity bitmap empty. */
function buffersOf(column: Column, { length, values: all, offsets }: Rows): (ArrayBufferView | undefined)[] {
  const values = all[column.name];
  if (column.isBlank) return blankBuffers(column, length);
  switch (column.kind) {
    case 'point':
      // This buffer is as long as the column's integers, which `pack` writes into it.
      return [undefined, values];
    case 'count':
      return [undefined, values instanceof Int32Array ? values : new Int32Array(values)];
    case 'label':
    case 'choice': {
      const { valueOffsets, data } = toText(column, values);
      return [undefined, valueOffsets, data];
    }
    case 'flag': {
      const bits = new Uint8Array(Math.ceil(length / 8));
      values.forEach((flag, i) => (bits[i >> 3] |= flag << (i & 7)));
      return [undefined, bits];
    }
    case 'list':
    case 'list32':
      return [undefined, offsets, undefined, values];
    default:
      return [undefined, values];
  }
}

let drain: MessagePort | undefined;

const padded = (bytes: number): number => Math.ceil(bytes / 8) * 8;

export function pack(columns: Column[], rows: Rows): Body {
  const views = columns.flatMap((column) =>
    buffersOf(column, rows).map((view) => ({ view, isWide: column.kind === 'point' && !column.isBlank })),
  );
  const bytes = new Uint8Array(views.reduce((sum, { view }) => sum + padded(view?.byteLength ?? 0), 0));
  let offset = 0;
  const buffers = views.flatMap(({ view, isWide }) => {
    const start = offset;
    const length = view?.byteLength ?? 0;
    if (view && isWide) toInt64(view as Float64Array, new Int32Array(bytes.buffer, start, length / 4));
    else if (view) bytes.set(new Uint8Array(view.buffer, view.byteOffset, length), start);
    offset += padded(length);
    return [start, length];
  });
  const nodes = columns.flatMap(({ name, kind, isBlank }) =>
    kind.startsWith('list') ? [rows.length, isBlank ? 0 : rows.values[name].length] : [rows.length],
  );
  const nulls = columns.flatMap(({ kind, isBlank }) => [
    isBlank ? rows.length : 0,
    ...(kind.startsWith('list') ? [0] : []),
  ]);
  return { rows: rows.length, nodes, nulls, buffers, bytes, crc: crc32(bytes) };
}

/** Frees a body that has been written, so that the next can have its pages. A buffer sent to a closed port is freed at once. */
export function release({ bytes }: Body): void {
  if (!drain) (drain = new MessageChannel().port1).close();
  if (bytes.length > 2 ** 16) drain.postMessage(undefined, [bytes.buffer as ArrayBuffer]);
}
