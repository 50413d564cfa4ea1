// An unfinished run on disk: OUT.partial, the trials file's partial if there is one, and OUT.journal, which gains
// a line for each batch once the batch is in both. OUT.blocks holds what is done of a batch that takes long.
import { existsSync, rmSync } from 'node:fs';
import { rename } from 'node:fs/promises';
import { dirname, relative } from 'node:path';
import { crc32 } from 'node:zlib';
import { type Schema } from 'apache-arrow';
import { VERSION } from '../../base/package.js';
import { columnFiller, columnsWrittenBy } from '../../compat/added-columns.js';
import { formatVersionOf } from '../../compat/format-version.js';
import { withDeviceTrials } from '../../compat/messages.js';
import { resolvedText } from '../../scenario/resolved.js';
import { type Scenario } from '../../scenario/scenario.js';
import { type Warnings } from '../../sweep/checks/warnings.js';
import { addTallies, emptyTally, type Tally } from '../../sweep/compute/tally.js';
import { type Plan, type Span } from '../../sweep/plan/plan.js';
import { type Column, type Rows } from '../../sweep/rows/columns.js';
import { unfinishedColumns } from '../../sweep/rows/means.js';
import { convert, formatOf } from '../export.js';
import { makeFolderFor, writeWhole } from '../files.js';
import { decodeRows, schemaOf } from '../formats/arrow.js';
import { encodeBatch } from '../formats/ipc.js';
import { type Body, columnsOf, pack, type PackedBatch, release } from '../formats/pack.js';
import { type Provenance, provenanceOf, toMetadata } from '../provenance.js';
import { ResultFile } from '../reader.js';
import { ArrowWriter, headerBytesFor, type Stored } from '../writer.js';
import { appendLine, cutAfter, readLines, replaceLines } from './journal.js';
import { type Claim, lock } from './lock.js';
import { SavedBlocks } from './saved-blocks.js';
import { type JournalEntry, journalOf, type Opening, selectionLines, type State } from './unfinished.js';

/** What saving a selection may cost, as a share of the run's time. A stop loses at least `everyMs`. */
const SAVING = { share: 0.05, everyMs: 1000 };

const KINDS = ['summary', 'trials'] as const;

export class Checkpoint {
  state: State;
  /** Under `keep`: the rows that may still win, as an earlier run left them. */
  readonly candidates: Rows[] = [];
  readonly savedBlocks: SavedBlocks;
  private readonly journal: string;
  private readonly writers: ArrowWriter[] = [];
  private scenario: Scenario;
  private locks: Claim[] = [];
  private lastLine = performance.now();
  private opening?: Opening | string;
  /** The selection that the journal does not hold yet, and how long the last took to save. */
  private unsaved?: () => Rows;
  private savingMs = 0;
  /** The release that began the files, whose columns they keep. */
  private beganBy = VERSION;

  /** `paths` has the summary file, then the trials file if there is one. */
  constructor(
    plan: Plan,
    private readonly warnings: Warnings,
    private readonly paths: string[],
    private readonly span: Span,
    private readonly shard: Provenance['shard'],
  ) {
    this.scenario = plan.scenario;
    this.journal = journalOf(paths);
    this.savedBlocks = new SavedBlocks(`${paths[0]}.blocks`, () => this.confirm());
    this.state = { cursor: span.from, seconds: 0, tally: emptyTally() };
  }

  /** Keeps other runs off these files until `close`. */
  async lock(): Promise<void> {
    for (const path of this.paths) {
      await makeFolderFor(path);
      this.locks.push(await lock(path));
    }
  }

  /** Whether there is anything that a later run could go on from. */
  get hasWork(): boolean {
    return this.state.tally.points > 0 || !this.savedBlocks.empty;
  }

  /** Starts the files and the journal afresh. */
  async begin(backend: Opening['backend']): Promise<void> {
    await this.discard();
    const { scenario, span, trialsOut } = this;
    const headerBytes = this.schemasNow().map(headerBytesFor);
    for (const [i, path] of this.paths.entries())
      this.writers.push(await ArrowWriter.open(`${path}.partial`, headerBytes[i]));
    const { name, description } = scenario;
    const opening: Opening = {
      format: formatVersionOf(scenario),
      version: VERSION,
      trialsOut,
      backend,
      span,
      headerBytes,
      name,
      description,
    };
    this.opening = `${JSON.stringify(opening).slice(0, -1)},"scenario":${resolvedText(scenario)}}`;
    appendLine(this.journal, this.opening);
  }

  /** Goes on from the last whole batch of an earlier run, and shows its rows. Returns whether a torn batch was found. */
  async resume(onRows: (rows: Rows) => void, signal?: AbortSignal): Promise<boolean> {
    const [first, ...entries] = readLines(this.journal);
    this.opening = first.record as Opening;
    const { name, description, headerBytes, version = '0.1.0' } = this.opening;
    const filled = columnFiller(this.scenario);
    this.beganBy = version;
    const savedSeconds = this.savedBlocks.load();
    this.scenario = { ...this.scenario, name, description };
    for (const [i, path] of this.paths.entries()) {
      if (!existsSync(`${path}.partial`)) await rename(path, `${path}.partial`);
      this.writers.push(await ArrowWriter.open(`${path}.partial`, headerBytes[i], true));
    }
    let last = first;
    for (const line of entries) {
      signal?.throwIfAborted();
      const { blocks, candidates, ...state } = line.record as JournalEntry;
      const messages: Buffer[] = [];
      const held = await Promise.all(
        this.writers.map((writer, i) => writer.holds(blocks[i], (bytes) => i === 0 && messages.push(bytes))),
      );
      if (held.includes(false)) break;
      for (const bytes of messages) onRows(filled(decodeRows(this.columnsOf('summary'), bytes)));
      this.writers.forEach((writer, i) => writer.accept(blocks[i]));
      this.state = { ...state, tally: withDeviceTrials(state.tally) };
      last = line;
      if (candidates)
        this.candidates.push(filled(decodeRows(this.candidateColumns, Buffer.from(candidates, 'base64'))));
    }
    this.confirm();
    cutAfter(this.journal, last);
    this.state.tally.elapsed += savedSeconds;
    return last !== (entries.at(-1) ?? first);
  }

  /** Under `keep`, a step has the `selection` so far, until the last has the rows. */
  async append(step: PackedBatch & { cursor: number; tally: Tally; selection?(): Rows }): Promise<void> {
    // The selection has taken in this step's rows, so it no longer matches the state, and must not be saved if a write fails.
    this.unsaved = undefined;
    const blocks: Stored[][] = this.writers.map(() => []);
    for (const [i, writer] of this.writers.entries()) {
      for (const body of !step.summary ? [] : i === 0 ? [this.asBegun(step.summary)] : step.trials) {
        const message = encodeBatch(body);
        this.confirm();
        blocks[i].push({ ...(await writer.append(message)), check: crc32(message[0], body.crc) });
        release(body);
      }
    }
    const state = {
      cursor: step.cursor,
      seconds: this.state.seconds + step.seconds,
      tally: addTallies(this.state.tally, step.tally),
    };
    const isUnused = step.points === 0 && step.cursor < this.span.to && performance.now() - this.lastLine < 1000;
    if (!step.selection && !isUnused) {
      this.confirm();
      appendLine(this.journal, { ...state, blocks });
      if (step.points > 0) this.savedBlocks.clear();
      this.lastLine = performance.now();
    }
    this.state = state;
    this.unsaved = step.selection;
    if (step.selection) this.saveIfDue();
  }

  /** Writes the selection so far in the place of the last, so that the journal grows with the rows kept and not with the points. */
  save(): void {
    if (!this.unsaved) return;
    const started = performance.now();
    const rows = this.unsaved();
    this.confirm();
    replaceLines(this.journal, selectionLines(this.opening!, this.state, this.candidateColumns, rows));
    this.savedBlocks.clear();
    this.unsaved = undefined;
    this.lastLine = performance.now();
    this.savingMs = performance.now() - started;
  }

  /** The summary file takes its name last, so that it stands for the whole run. */
  async finish(signal?: AbortSignal): Promise<void> {
    const schemas = this.schemasNow();
    for (const [i, writer] of this.writers.entries()) await writer.finish(schemas[i], () => this.confirm());
    await this.closeWriters();
    for (const path of this.paths.toReversed()) {
      this.confirm();
      if (formatOf(path) === 'arrow') await rename(`${path}.partial`, path);
      else {
        await writeWhole(path, true, async (temporary) => {
          await convert(await ResultFile.open(`${path}.partial`), path, temporary, signal);
          this.confirm();
        });
      }
    }
    await this.discard();
  }

  /** Lets any Arrow reader open what is finished, and resolves to its path. It still is no result, and can be resumed. */
  async seal(): Promise<string> {
    const schemas = this.schemasNow();
    for (const [i, writer] of this.writers.entries()) await writer.finish(schemas[i], () => this.confirm(), false);
    return `${this.paths[0]}.partial`;
  }

  async close(): Promise<void> {
    await this.closeWriters();
    for (const held of this.locks.splice(0)) held.release();
  }

  /** The journal goes last, since it says whose the other files are. */
  async discard(): Promise<void> {
    await this.closeWriters();
    this.confirm();
    this.savedBlocks.clear();
    for (const path of [...this.paths.map((output) => `${output}.partial`), `${this.journal}.next`, this.journal])
      rmSync(path, { force: true });
  }

  private columnsOf(kind: Provenance['kind']): Column[] {
    return columnsWrittenBy(this.beganBy, this.scenario, columnsOf(kind, this.scenario, this.shard));
  }

  private get candidateColumns(): Column[] {
    return columnsWrittenBy(this.beganBy, this.scenario, unfinishedColumns(this.scenario));
  }

  /** The batch with the columns that the file was begun with. */
  private asBegun(body: Body): Body {
    const all = columnsOf('summary', this.scenario, this.shard);
    const own = this.columnsOf('summary');
    return own.length === all.length ? body : pack(own, decodeRows(all, Buffer.concat(encodeBatch(body))));
  }

  private saveIfDue(): void {
    if (performance.now() - this.lastLine >= Math.max(SAVING.everyMs, this.savingMs / SAVING.share)) this.save();
  }

  private confirm(): void {
    for (const held of this.locks) held.confirm();
  }

  private async closeWriters(): Promise<void> {
    await Promise.all(this.writers.splice(0).map((writer) => writer.close()));
  }

  private get trialsOut(): string | undefined {
    return this.paths[1] && relative(dirname(this.paths[0]), this.paths[1]);
  }

  private schemasNow(): Schema[] {
    const { scenario, state, shard } = this;
    return this.paths.map((_, i) =>
      schemaOf(
        this.columnsOf(KINDS[i]),
        toMetadata(provenanceOf(KINDS[i], scenario, this.warnings, state.tally, shard)),
      ),
    );
  }
}
