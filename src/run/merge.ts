// Joins the parts of a sharded run. Shards are consecutive, so their batches are copied as they are, unless `keep`
// has a selection to finish.
import { rmSync } from 'node:fs';
import { type Choice, chooseBackend } from '../backends/choice/choose.js';
import { InputError } from '../base/errors.js';
import { misreadBy, wasMisread } from '../compat/misread.js';
import { isOlder } from '../compat/version.js';
import { sameScenario } from '../scenario/identity.js';
import { type Scenario } from '../scenario/scenario.js';
import { Answer } from '../select/answer.js';
import { type Findings, findingsOf } from '../select/findings.js';
import { keptQuery } from '../select/query.js';
import { RowSelection } from '../select/selection.js';
import { convert, formatOf } from '../store/export.js';
import { isTaken, temporaryFor, writeWhole } from '../store/files.js';
import { schemaOf } from '../store/formats/arrow.js';
import { encodeBatch } from '../store/formats/ipc.js';
import { columnsOf, pack } from '../store/formats/pack.js';
import { toMetadata } from '../store/provenance.js';
import { ResultFile } from '../store/reader.js';
import { ArrowWriter, headerBytesFor } from '../store/writer.js';
import { closingWarnings, warn } from '../sweep/checks/warnings.js';
import { addTallies, emptyTally, type Tally } from '../sweep/compute/tally.js';
import { Quantities } from '../sweep/quantities/quantities.js';
import { type Rows } from '../sweep/rows/columns.js';
import { holding, inTheWay } from './finished.js';
import { resultOf, type RunResult } from './outcome.js';
import { computedRows } from './supply.js';

export interface MergeOptions {
  out: string;
  force?: boolean;
  signal?: AbortSignal;
  /** It is called with each warning that only the whole result can give. */
  onNote?(text: string): void;
  /** @internal It is called with what `keep` chose. */
  onAnswer?(answer: Answer): void;
}

function inOrder(parts: ResultFile[]): ResultFile[] {
  const [first] = parts;
  const ordered: ResultFile[] = [];
  for (const part of parts) {
    const { shard, scenario, kind } = part.provenance;
    const refuse = (problem: string): InputError => new InputError(`${part.path}: ${problem}`);
    if (!part.original)
      throw refuse('another program saved it, and may have filtered it. Give the part that the run wrote');
    if (!sameScenario(scenario, first.provenance.scenario))
      throw refuse(`it is from another scenario than ${first.path}. Merge the parts of one run`);
    if (!shard) throw refuse('it is a whole result, not a part. Give only files from "run --shard"');
    if (kind !== first.provenance.kind)
      throw refuse(`it is a ${kind} file, unlike ${first.path}. Merge summaries and trials separately`);
    const { count } = first.provenance.shard!;
    if (shard.count !== count)
      throw refuse(`it is one of ${shard.count} shards, and ${first.path} one of ${count}. Merge the parts of one run`);
    if (ordered[shard.index - 1])
      throw refuse(
        `shard ${shard.index}/${count} is given twice, also as ${ordered[shard.index - 1].path}. Give each once`,
      );
    ordered[shard.index - 1] = part;
  }
  const { count } = first.provenance.shard!;
  const missing = Array.from({ length: count }, (_, i) => i + 1).filter((index) => !ordered[index - 1]);
  if (missing.length > 0) {
    const list = `${missing.slice(0, 20).join(', ')}${missing.length > 20 ? ' and more' : ''}`;
    throw new InputError(
      `${missing.length > 1 ? `shards ${list} of ${count} are` : `shard ${list} of ${count} is`} missing. Run --shard ${missing[0]}/${count}, and give every part`,
    );
  }
  ordered.slice(1).forEach((part, i) => {
    if (part.provenance.shard!.from === ordered[i].provenance.shard!.to) return;
    throw new InputError(
      `${part.path}: it does not start where ${ordered[i].path} ends. Run all shards with the same release and options`,
    );
  });
  return ordered;
}

async function finishSelection(
  scenario: Scenario,
  parts: ResultFile[],
  tally: Tally,
  { signal, onAnswer }: MergeOptions,
): Promise<{ kept?: Rows } & Partial<Findings>> {
  const query = await keptQuery(new Quantities(scenario), signal);
  if (!query) return {};
  const selection = new RowSelection(query);
  for (const part of parts) for await (const rows of part.rows(signal)) selection.join(rows);
  const kept = selection.answer();
  let cpu: Promise<Choice> | undefined;
  const supply = computedRows(scenario, query, () => (cpu ??= chooseBackend({ backend: 'cpu' })), signal);
  const findings = await findingsOf(query, kept, supply, tally.notes, { elapsed: tally.elapsed, signal }).finally(
    async () => (await cpu)?.close(),
  );
  onAnswer?.(new Answer(query, kept, findings.review));
  return { kept, ...findings };
}

/** A part's record batches as they are, unless it is so old that it lacks a column. */
async function* batchesOf(part: ResultFile, signal?: AbortSignal): AsyncGenerator<Uint8Array[]> {
  if (part.storedColumns.length === part.columns.length)
    for await (const { bytes } of part.messages(signal)) yield [bytes];
  else for await (const rows of part.rows(signal)) yield encodeBatch(pack(part.columns, rows));
}

export async function merge(paths: string[], options: MergeOptions): Promise<RunResult> {
  const { out, force = false, signal, onNote } = options;
  const started = performance.now();
  if (!Array.isArray(paths) || paths.length === 0)
    throw new InputError('there is nothing to merge. Give the parts of a sharded run');
  const opened: ResultFile[] = [];
  for (const path of paths) opened.push(await ResultFile.open(path));
  const parts = inOrder(opened);
  const { kind, scenario, version, nearField } = parts
    .map(({ provenance }) => provenance)
    .reduce((a, b) => (isOlder(b.version, a.version) ? b : a));
  const oldest = parts.find(({ provenance }) => provenance.version === version)!;
  if (await wasMisread(oldest.provenance))
    throw new InputError(`${oldest.path}: ${misreadBy(version)}. Run its shards again with this release`);
  const warnings = [...new Set(parts.flatMap(({ provenance }) => provenance.warnings))];
  if (isTaken(out, paths) && !force) {
    const existing = await holding(out, kind, scenario);
    if (!existing) throw await inTheWay(out, scenario);
    return resultOf(scenario, out, existing, { upToDate: true, warnings });
  }
  const tally = parts.reduce((sum, part) => addTallies(sum, part.provenance), emptyTally());
  const columns = columnsOf(kind, scenario);
  const { kept, ...findings } = await finishSelection(scenario, parts, tally, options);
  for (const text of findings.notes?.slice(tally.notes.length) ?? []) onNote?.(text);
  Object.assign(tally, { kept: kept?.length, ...findings });
  const schema = schemaOf(columns, toMetadata({ kind, scenario, version, warnings, nearField, ...tally }));
  const join = async (path: string): Promise<void> => {
    const writer = await ArrowWriter.open(path, headerBytesFor(schema));
    try {
      if (kept?.length) await writer.append(encodeBatch(pack(columns, kept)));
      for (const part of kept ? [] : parts)
        for await (const message of batchesOf(part, signal)) await writer.append(message);
      await writer.finish(schema);
    } finally {
      await writer.close();
    }
  };
  await writeWhole(out, force, async (temporary) => {
    if (formatOf(out) === 'arrow') return join(temporary);
    const joined = temporaryFor(out);
    try {
      await join(joined);
      await convert(await ResultFile.open(joined), out, temporary, signal);
    } finally {
      rmSync(joined, { force: true });
    }
  });
  warn(closingWarnings(tally), onNote);
  return resultOf(scenario, out, tally, { warnings, seconds: (performance.now() - started) / 1000 });
}
