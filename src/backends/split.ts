// Taking requests apart by their rows, and putting the parts' results together.
import { runsOf, gather, gatherBytes, multiplesOf, hasByte } from '../base/arrays.js';
import {
  type Channels,
  type Fading,
  type Links,
  type RequiredSnrRequest,
  channelCount,
  rowCount,
  type RequestKind,
  type Receivers,
  SCHEME,
  type RequestOf,
  hasReceivers,
  isLinear,
} from './request.js';
import { type BackendResult, type Attempt, type BackendName, emptyResult } from './result.js';

interface Takers {
  ofChannels(values: Float64Array): Float64Array;
  ofRows(values: Float64Array): Float64Array;
  ofSchemes(values: Uint8Array): Uint8Array;
}

/** The request with other rows. This is the one place that knows which of its fields have a value for each. */
function withRows<Request extends Channels>(request: Request, firstRow: Int32Array, takers: Takers): Request {
  const { ofChannels, ofRows, ofSchemes } = takers;
  const { kFactor, scheme, modem, snr, targets } = request as Partial<Fading & Links & RequiredSnrRequest>;
  return {
    ...request,
    firstRow,
    geometry: request.geometry.map((column) => (column.length === 1 ? column : ofChannels(column))),
    ...(kFactor && { kFactor: ofChannels(kFactor) }),
    ...(scheme && { scheme: ofSchemes(scheme) }),
    ...(modem && { modem: { gap: ofRows(modem.gap), ceiling: ofRows(modem.ceiling) } }),
    ...(snr && { snr: ofRows(snr) }),
    ...(targets && { targets: targets.map(ofRows) }),
  };
}

export function sliceChannels<Request extends Channels>(request: Request, from: number, to: number): Request {
  if (to - from === channelCount(request)) return request;
  const first = request.firstRow[from];
  const end = request.firstRow[to];
  const firstRow = request.firstRow.slice(from, to + 1).map((row) => row - first);
  return withRows(request, firstRow, {
    ofChannels: (values) => values.slice(from, to),
    ofRows: (values) => values.slice(first, end),
    ofSchemes: (values) => values.slice(first, end),
  });
}

/** The request of the given rows, which are in ascending order. */
export function selectRows<Request extends Channels>(request: Request, wanted: ArrayLike<number>): Request {
  if (wanted.length === rowCount(request)) return request;
  const rows = wanted instanceof Int32Array ? wanted : new Int32Array(wanted);
  const { runs: channels, starts: firstRow } = runsOf(rows, request.firstRow);
  return withRows(request, firstRow, {
    ofChannels: (values) => gather(values, channels),
    ofRows: (values) => gather(values, rows),
    ofSchemes: (values) => gatherBytes(values, rows),
  });
}

/** The same rows, each with a channel of its own. */
export function unshared<Request extends Channels>(request: Request): Request {
  const channels = rowChannels(request);
  return withRows(request, multiplesOf(1, channels.length + 1), {
    ofChannels: (values) => gather(values, channels),
    ofRows: (values) => values,
    ofSchemes: (values) => values,
  });
}

/** The request's channels so many times over, one copy after another. */
export function repeated<Request extends Channels>(request: Request, copies: number): Request {
  const rows = rowCount(request);
  const channels = channelCount(request);
  const cycle = (length: number): Int32Array => multiplesOf(1, copies * length).map((i) => i % length);
  const firstRow = multiplesOf(1, copies * channels + 1).map(
    (i) => Math.floor(i / channels) * rows + request.firstRow[i % channels],
  );
  return withRows(request, firstRow, {
    ofChannels: (values) => gather(values, cycle(channels)),
    ofRows: (values) => gather(values, cycle(rows)),
    ofSchemes: (values) => gatherBytes(values, cycle(rows)),
  });
}

/** The channels alone, with one row each. */
export const channelsOf = (request: Channels): Channels => ({
  shape: request.shape,
  geometry: request.geometry,
  firstRow: multiplesOf(1, request.firstRow.length),
});

/** The channel of each row. */
export function rowChannels(request: Channels): Int32Array {
  const { firstRow } = request;
  const channelOf = new Int32Array(rowCount(request));
  for (let channel = 0; channel + 1 < firstRow.length; channel++)
    for (let row = firstRow[channel]; row < firstRow[channel + 1]; row++) channelOf[row] = channel;
  return channelOf;
}

export function rowsWhere(request: Channels, test: (row: number) => boolean): number[] {
  const rows: number[] = [];
  for (let row = 0, count = rowCount(request); row < count; row++) if (test(row)) rows.push(row);
  return rows;
}

/** The rows that are in either list, in ascending order. */
export const unionOfRows = (a: number[], b: number[]): number[] => [...new Set([...a, ...b])].sort((x, y) => x - y);

type ResultArray = Float64Array | Float32Array | Uint8Array;
const arraysOf = (result: BackendResult): Record<string, ResultArray> => ({ ...result });

/** Copies `part` into the given rows of `whole`, or into its rows from the given one on. */
export function placeRows<Result extends BackendResult>(whole: Result, part: Result, rows: number[] | number): void {
  const targets = arraysOf(whole);
  for (const [name, values] of Object.entries(arraysOf(part))) {
    const target = targets[name];
    const width = values.length / part.computedBy.length;
    if (!(width > 0)) continue;
    if (typeof rows === 'number') target.set(values, rows * width);
    else if (width === 1) rows.forEach((row, i) => (target[row] = values[i]));
    else rows.forEach((row, i) => target.set(values.subarray(i * width, (i + 1) * width), row * width));
  }
}

/** Copies an attempt's rows as `placeRows` does. The rows that it deferred stay deferred. */
export function placeAttempt<Kind extends RequestKind>(
  whole: Attempt<Kind>,
  part: Attempt<Kind>,
  rows: number[] | number,
): void {
  placeRows(whole.result, part.result, rows);
  if (part.deferred.length === 0) return;
  const deferred = part.deferred.map((i) => (typeof rows === 'number' ? rows + i : rows[i]));
  whole.deferred = unionOfRows(whole.deferred, deferred);
}

/** The result of the given rows, which are in ascending order. */
export function takeResult<Result extends BackendResult>(whole: Result, rows: number[]): Result {
  const count = whole.computedBy.length;
  if (rows.length === count) return whole;
  const take = (values: ResultArray): ResultArray => {
    const width = values.length / count;
    const taken = values.slice(0, rows.length * width);
    for (let i = 0, to = 0; width > 0 && i < rows.length; i++)
      for (let j = 0; j < width; j++) taken[to++] = values[rows[i] * width + j];
    return taken;
  };
  const entries = Object.entries(arraysOf(whole)).map(([name, values]) => [name, take(values)]);
  return Object.fromEntries(entries);
}

export const hasLinearRows = ({ scheme }: Receivers): boolean =>
  hasByte(scheme, SCHEME.mmse) || hasByte(scheme, SCHEME.zf);

/** Linear receivers have kernels of their own, so `evaluate` is given requests with only such rows, or with none. */
export async function byReceiver<Kind extends RequestKind>(
  request: RequestOf<Kind>,
  by: BackendName,
  evaluate: (request: RequestOf<Kind>) => Promise<Attempt<Kind>>,
): Promise<Attempt<Kind>> {
  if (!hasReceivers(request) || !hasLinearRows(request)) return evaluate(request);
  // A linear receiver's kernels find no eigenvalues, so its rows get those from a second pass with equal power.
  const wantsEigenvalues = 'eigenvalues' in request && request.eigenvalues;
  const linearRows = rowsWhere(request, (row) => isLinear(request.scheme[row]));
  const otherRows = rowsWhere(request, (row) => wantsEigenvalues || !isLinear(request.scheme[row]));
  const scheme = request.scheme.map((own) => (isLinear(own) ? SCHEME.equal : own));
  const [linear, other] = await Promise.all([
    evaluate({ ...selectRows(request, linearRows), ...(wantsEigenvalues && { eigenvalues: false }) }),
    otherRows.length > 0 ? evaluate(selectRows({ ...request, scheme }, otherRows)) : undefined,
  ]);
  const whole: Attempt<Kind> = { result: emptyResult<Kind>(request, by), deferred: [] };
  if (other) placeAttempt(whole, other, otherRows);
  placeAttempt(whole, linear, linearRows);
  return whole;
}
