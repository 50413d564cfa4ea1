// What each kind of request asks, and how it is answered.
import { totalmem } from 'node:os';
import { InputError } from '../../base/errors.js';
import { grouped, quoted, suggestion } from '../../base/wording.js';
import { streamOf } from '../../run/stream.js';
import { type SweepOptions } from '../../run/sweeper.js';
import { defineScenario } from '../../scenario/read/load.js';
import { type Scenario, type ScenarioKeys } from '../../scenario/scenario.js';
import { checkFinished } from '../../select/among-kept.js';
import { warningsIn } from '../../select/best.js';
import { axesText } from '../../store/axes.js';
import { schemaOf } from '../../store/formats/arrow.js';
import { encodeBatch, encodeSchema, END_OF_STREAM } from '../../store/formats/ipc.js';
import { pack } from '../../store/formats/pack.js';
import { metadataKey } from '../../store/provenance.js';
import { openSummary } from '../../store/reader.js';
import { wholeRows } from '../../store/row.js';
import { formatBytes } from '../../store/size.js';
import { warn } from '../../sweep/checks/warnings.js';
import { computersOf } from '../../sweep/compute/tally.js';
import { gridOf } from '../../sweep/quantities/grid.js';
import { Quantities } from '../../sweep/quantities/quantities.js';
import { summaryColumns } from '../../sweep/rows/columns.js';
import { mostEigenvalues } from '../../sweep/rows/means.js';
import { isResult, scenarioAt } from '../inputs.js';

export type Reply = Required<Pick<SweepOptions, 'signal' | 'onNote' | 'onProgress'>> & {
  /** Takes the next bytes of the Arrow stream. */
  onArrow(chunks: Uint8Array[]): Promise<void>;
};

export interface ServedRequest extends Pick<SweepOptions, 'backend' | 'device' | 'threads' | 'simd'> {
  command: keyof typeof COMMANDS;
  /** A scenario, a bundled name or a result. `keys` then replace its own. */
  path?: string;
  keys?: ScenarioKeys;
  /** The client will hold an array over the whole grid for each column. */
  dense?: boolean;
  point?: number;
  case?: string;
  throughput?: number | string;
}

/** The types that each field may have. */
const FIELDS: Record<keyof ServedRequest, string[]> = {
  command: ['string'],
  path: ['string'],
  keys: ['object'],
  dense: ['boolean'],
  backend: ['string'],
  device: ['string', 'number', 'object'],
  threads: ['number'],
  simd: ['string'],
  point: ['number'],
  case: ['string'],
  throughput: ['number', 'string'],
};

/** A client holds the rows as they came, and then their arrays. */
const COPIES = 2;

function checkFits(scenario: Scenario): void {
  if (scenario.keep) return;
  const { size } = gridOf(scenario);
  const width =
    summaryColumns(scenario).length + (scenario.eigenvalues ? mostEigenvalues(new Quantities(scenario)) : 0);
  const bytes = COPIES * 8 * width * size;
  const room = Math.min(totalmem(), process.constrainedMemory() || Infinity) / 2;
  if (bytes > room)
    throw new InputError(
      `the grid has ${grouped(size)} points, whose arrays need ${formatBytes(bytes)}, and half of the memory is ${formatBytes(room)}. Use larger steps, select rows with keep, or write a file with "mimo-sweep run" and read it in parts`,
      { code: 'over-limit' },
    );
}

function scenarioIn({ path, keys = {} }: ServedRequest): Scenario | Promise<Scenario> {
  return path === undefined ? defineScenario(keys) : scenarioAt(path, keys, () => 'scenario');
}

async function sweep(request: ServedRequest, { onArrow, ...listeners }: Reply): Promise<object> {
  const { backend, device, threads, simd, dense } = request;
  const scenario = await scenarioIn(request);
  if (dense) checkFits(scenario);
  return streamOf(scenario, onArrow, { backend, device, threads, simd, ...listeners, namesFirstOnly: true });
}

/** Any release's file comes as a stream of today's columns and metadata. */
async function load({ path, dense }: ServedRequest, { onArrow, onNote, signal }: Reply): Promise<object> {
  if (path === undefined) throw new InputError('load needs a path. Give that of a result', { code: 'missing' });
  const file = await openSummary(path);
  const { scenario, points, kept } = file.provenance;
  checkFinished(file);
  if (dense) checkFits(scenario);
  const warnings = warn(warningsIn(file), onNote);
  const metadata = new Map(file.schema.metadata).set(metadataKey('axes'), axesText(scenario));
  await onArrow([encodeSchema(schemaOf(file.columns, metadata))]);
  for await (const rows of file.rows(signal)) await onArrow(encodeBatch(pack(file.columns, wholeRows(rows))));
  await onArrow([END_OF_STREAM]);
  return { name: scenario.name, points, ...(scenario.keep && { kept }), ...computersOf(file.provenance), warnings };
}

async function link(request: ServedRequest, { onNote }: Reply): Promise<object> {
  const { path, point, throughput } = request;
  const { linkIn } = await import('../../link/link.js');
  const whole =
    path !== undefined && point !== undefined && (await isResult(path)) ? await scenarioAt(path, {}) : undefined;
  return linkIn(await scenarioIn(request), { point, case: request.case, throughput, onNote }, whole);
}

const COMMANDS = { sweep, load, link };

export function requestIn(fields: Record<string, unknown>): ServedRequest {
  const given = Object.entries(fields).filter(([name, value]) => name !== 'id' && value !== null);
  if (!Object.hasOwn(COMMANDS, String(fields.command)))
    throw new InputError(
      'a request is one line of JSON, with a command of sweep, load or link. Write it like {"id": 1, "command": "sweep", "keys": {…}}',
    );
  for (const [name, value] of given) {
    if (!Object.hasOwn(FIELDS, name))
      throw new InputError(
        `a request has no ${quoted(name)}. ${suggestion(name, Object.keys(FIELDS), "Put a scenario's keys under keys")}`,
        { code: 'unknown' },
      );
    const types = FIELDS[name as keyof ServedRequest];
    if (!types.includes(typeof value))
      throw new InputError(`${name}: it is of type ${typeof value}. Give it as ${types.join(' or ')}`);
  }
  if (fields.path === '-')
    throw new InputError('path: standard input carries the requests. Give a file, or the keys themselves');
  return Object.fromEntries(given) as unknown as ServedRequest;
}

/** Resolves to what the message `done` holds. */
export const answer = (request: ServedRequest, reply: Reply): Promise<object> =>
  COMMANDS[request.command](request, reply);
