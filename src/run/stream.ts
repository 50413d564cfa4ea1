// A sweep as record batches, for a program or a pipe.
import { type Writable } from 'node:stream';
import { type RecordBatch } from 'apache-arrow';
import { type Scenario } from '../scenario/scenario.js';
import { schemaOf } from '../store/formats/arrow.js';
import { decodeBatch, encodeBatch, encodeSchema, END_OF_STREAM } from '../store/formats/ipc.js';
import { columnsOf } from '../store/formats/pack.js';
import { metadataKey, provenanceOf, toMetadata } from '../store/provenance.js';
import { better, type Row } from '../store/row.js';
import { closingWarnings, warn } from '../sweep/checks/warnings.js';
import { addTallies, emptyTally } from '../sweep/compute/tally.js';
import { checkNotEmpty } from '../sweep/plan/survey.js';
import { resultOf, type RunResult } from './outcome.js';
import { prepare } from './run.js';
import { Sweeper, type SweepOptions } from './sweeper.js';

interface Piece {
  /** The schema's message first, and then each record batch's. */
  message: Uint8Array[];
  result: RunResult;
}

/** A stream's schema comes before any work, so it names the back end that starts. Each batch says what computed it. */
async function* pieces(
  input: Scenario,
  options: SweepOptions,
  onOpen?: (sweeper: Sweeper) => void,
): AsyncGenerator<Piece> {
  const task = await prepare(input, options);
  const { plan, query, span, warnings } = task;
  const { scenario } = plan;
  const sweeper = await Sweeper.open(task, options);
  onOpen?.(sweeper);
  try {
    const { backend } = sweeper;
    const columns = columnsOf('summary', scenario, options.shard);
    const metadata = toMetadata(provenanceOf('summary', scenario, { warnings }, emptyTally()));
    for (const total of ['evaluated', 'devices', 'run']) metadata.delete(metadataKey(total));
    metadata.set(metadataKey('backend'), backend.name).set(metadataKey('device'), backend.devices.join('; '));
    const schema = schemaOf(columns, metadata);
    let tally = emptyTally();
    let best: Row | undefined;
    const piece = (message: Uint8Array[]): Piece => ({
      message,
      result: resultOf(scenario, '-', tally, { evaluated: tally.evaluated, best, warnings }),
    });
    yield piece([encodeSchema(schema)]);
    for await (const step of sweeper.steps(span)) {
      tally = addTallies(tally, step.tally);
      best = better(best, step.best);
      const evaluated = new Map([[metadataKey('evaluated'), JSON.stringify(query ? tally.evaluated : step.evaluated)]]);
      evaluated.set(metadataKey('devices'), JSON.stringify((query ? tally : step.tally).devices));
      if (step.reused) evaluated.set(metadataKey('reused'), JSON.stringify(query ? tally.reused : step.reused));
      yield piece(step.summary ? encodeBatch(step.summary, evaluated) : []);
    }
    if (!options.shard) checkNotEmpty(scenario, tally.points, tally.dropped);
    warn(closingWarnings(tally), options.onNote);
  } finally {
    await sweeper.close();
  }
}

/** An iterator that is dropped half-way never reaches its `finally`. */
const abandoned = new FinalizationRegistry<Sweeper[]>((opened) => void opened[0]?.close());

/** The rows of a sweep, batch by batch. Computing waits for the reader, and stops when the loop ends or `signal` aborts. */
export function sweep(scenario: Scenario, options: SweepOptions = {}): AsyncGenerator<RecordBatch> {
  const opened: Sweeper[] = [];
  async function* batches(): AsyncGenerator<RecordBatch> {
    let header: Uint8Array | undefined;
    for await (const { message } of pieces(scenario, { ...options, namesFirstOnly: true }, (sweeper) =>
      opened.push(sweeper),
    )) {
      if (!header) [header] = message;
      else if (message.length > 0) yield decodeBatch(header, ...message);
    }
  }
  const iterator = batches();
  abandoned.register(iterator, opened);
  return iterator;
}

/** Gives `write` the messages of the Arrow stream format, one after another. */
export async function streamOf(
  scenario: Scenario,
  write: (message: Uint8Array[]) => Promise<unknown>,
  options: SweepOptions = {},
): Promise<RunResult> {
  const started = performance.now();
  let last: RunResult | undefined;
  for await (const { message, result } of pieces(scenario, options)) {
    await write(message);
    last = result;
  }
  await write([END_OF_STREAM]);
  return { ...last!, seconds: (performance.now() - started) / 1000 };
}

export function runToStream(scenario: Scenario, output: Writable, options: SweepOptions = {}): Promise<RunResult> {
  const write = (chunk: Uint8Array): Promise<void> =>
    new Promise((resolve, reject) => output.write(chunk, (error) => (error ? reject(error) : resolve())));
  return streamOf(scenario, (message) => Promise.all(message.map(write)), options);
}
