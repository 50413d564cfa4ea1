// A sweep as record batches, for a program or a pipe.
import { type Writable } from 'node:stream';
import { type RecordBatch, type Schema } from 'apache-arrow';
import { type Scenario } from '../scenario/scenario.js';
import { schemaOf, toRecordBatch } from '../store/arrow.js';
import { encodeBatch, encodeSchema, END_OF_STREAM } from '../store/ipc.js';
import { metadataKey, provenanceOf, toMetadata } from '../store/provenance.js';
import { bestOf, type Row } from '../store/row.js';
import { type Rows, summaryColumns } from '../sweep/columns.js';
import { emptyGridError } from '../sweep/survey.js';
import { Sweeper, type SweepOptions } from '../sweep/sweeper.js';
import { addTallies, emptyTally, type Tally } from '../sweep/tally.js';
import { resultOf, type RunResult } from './outcome.js';
import { prepare } from './run.js';

interface Piece {
  schema: Schema;
  warnings: string[];
  rows?: Rows;
  batch?: RecordBatch;
  tally: Tally;
}

/** A stream's schema comes before any work, so it names the back end that was chosen. Each batch says what computed it. */
async function* pieces(
  input: Scenario,
  options: SweepOptions,
  onOpen?: (sweeper: Sweeper) => void,
): AsyncGenerator<Piece> {
  const { plan, span, warnings } = await prepare(input, options);
  const { scenario } = plan;
  const sweeper = await Sweeper.open(plan, options);
  onOpen?.(sweeper);
  try {
    const { backend } = sweeper.choice;
    const columns = summaryColumns(scenario);
    const metadata = toMetadata(
      provenanceOf('summary', scenario, warnings, { ...emptyTally(), devices: [backend.device] }),
    );
    for (const total of ['evaluated', 'run']) metadata.delete(metadataKey(total));
    const schema = schemaOf(columns, metadata.set(metadataKey('backend'), backend.name));
    let tally = emptyTally();
    yield { schema, warnings, tally };
    for await (const step of sweeper.steps(span)) {
      tally = addTallies(tally, step.tally);
      const evaluated = new Map([[metadataKey('evaluated'), JSON.stringify(step.evaluated)]]);
      yield {
        schema,
        warnings,
        tally,
        rows: step.summary,
        batch: step.summary.length > 0 ? toRecordBatch(schema, columns, step.summary, evaluated) : undefined,
      };
    }
    if (!options.shard && tally.points === 0) throw emptyGridError(scenario, tally.dropped);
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
    for await (const { batch } of pieces(scenario, options, (sweeper) => opened.push(sweeper))) if (batch) yield batch;
  }
  const iterator = batches();
  abandoned.register(iterator, opened);
  return iterator;
}

/** Writes the Arrow stream format. */
export async function runToStream(
  scenario: Scenario,
  output: Writable,
  options: SweepOptions = {},
): Promise<RunResult> {
  const started = performance.now();
  const write = (chunk: Uint8Array): Promise<void> =>
    new Promise((resolve, reject) => output.write(chunk, (error) => (error ? reject(error) : resolve())));
  let total = emptyTally();
  let best: Row | undefined;
  let warnings: string[] = [];
  for await (const { schema, rows, batch, tally, ...piece } of pieces(scenario, options)) {
    await Promise.all((rows ? (batch ? encodeBatch(batch) : []) : [encodeSchema(schema)]).map(write));
    if (rows) best = bestOf(best, summaryColumns(scenario), rows);
    [total, warnings] = [tally, piece.warnings];
  }
  await write(END_OF_STREAM);
  return resultOf(scenario, '-', total, {
    seconds: (performance.now() - started) / 1000,
    evaluated: total.evaluated,
    best,
    warnings,
  });
}
