// An unfinished run on disk: OUT.partial, the trials file's partial if there is one, and OUT.journal, which gains
// a line for each batch once the batch is in both. OUT.blocks holds what is done of a batch that takes long.
import { crc32 } from 'node:zlib';
import { existsSync, rmSync, statSync } from 'node:fs';
import { rename } from 'node:fs/promises';
import { dirname, join, relative, resolve } from 'node:path';
import { type Schema } from 'apache-arrow';
import { InputError } from '../errors.js';
import { VERSION } from '../package.js';
import { fingerprint } from '../scenario/identity.js';
import { resolveScenario, restoreScenario } from '../scenario/resolved.js';
import { type Scenario, type ScenarioValue } from '../scenario/scenario.js';
import { type Rows } from '../sweep/columns.js';
import { type Plan, type Span } from '../sweep/plan.js';
import { addTallies, emptyTally, type Tally } from '../sweep/tally.js';
import { schemaOf, toRows } from './arrow.js';
import { convert, formatOf } from './export.js';
import { makeFolderFor, sameFile, writeWhole } from './files.js';
import { holding } from './finished.js';
import { decodeBatch, encodeBatch, encodeSchema } from './ipc.js';
import { appendLine, cutAfter, readLines } from './journal.js';
import { type Claim, lock } from './lock.js';
import { servesFor } from './misread.js';
import { columnsOf, type PackedBatch, release } from './pack.js';
import { FORMAT_VERSION, type Provenance, provenanceOf, toMetadata } from './provenance.js';
import { ResultFile } from './reader.js';
import { Stash } from './stash.js';
import { ArrowWriter, headerBytesFor, type Stored } from './writer.js';

/** The journal's first line. */
interface Opening {
  format: number;
  /** Release 0.1 wrote this in place of the next three. */
  fingerprint?: string;
  version?: string;
  scenario?: Record<string, ScenarioValue>;
  /** From the summary's folder. */
  trialsOut?: string;
  span: Span;
  /** For the summary file, then for the trials file if there is one. */
  headerBytes: number[];
  name: string;
  description: string;
}

export interface State {
  cursor: number;
  /** The estimated cost of what is done. */
  seconds: number;
  tally: Tally;
}

type Entry = State & { blocks: Stored[][] };

const KINDS = ['summary', 'trials'] as const;

export class Checkpoint {
  state: State;
  readonly stash: Stash;
  private readonly journal: string;
  private readonly writers: ArrowWriter[] = [];
  private scenario: Scenario;
  private schemas: Schema[];
  private locks: Claim[] = [];
  private lastLine = performance.now();

  /** `paths` has the summary file, then the trials file if there is one. */
  constructor(
    plan: Plan,
    private readonly warnings: string[],
    private readonly paths: string[],
    private readonly span: Span,
    private readonly shard: Provenance['shard'],
  ) {
    this.scenario = plan.scenario;
    this.journal = `${paths[0]}.journal`;
    this.stash = new Stash(`${paths[0]}.blocks`, () => this.confirm());
    this.state = { cursor: span.from, seconds: 0, tally: emptyTally() };
    this.schemas = this.schemasNow();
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
    return this.state.tally.points > 0 || !this.stash.empty;
  }

  /** Refuses if opening would discard work that an earlier run finished. Resolves to whether that run can be resumed. */
  async examine(force: boolean): Promise<boolean> {
    const [first, ...entries] = readLines(this.journal);
    const saved = first?.record as Opening | undefined;
    const begun =
      (entries.length > 0 || existsSync(`${this.paths[0]}.blocks`)) && existsSync(`${this.paths[0]}.partial`);
    const obstacle =
      saved && begun ? await this.obstacleIn(saved, entries.at(-1)?.record as Entry | undefined) : undefined;
    if (obstacle && !force) {
      throw new InputError(
        `${this.paths[0]}: an unfinished run ${obstacle} is there. Finish it, add --force to discard it, or give another --out`,
      );
    }
    const own = !saved ? 0 : this.isTrialsFileOf(saved) ? 2 : 1;
    for (const path of force ? [] : this.paths.slice(own)) {
      if (statSync(`${path}.partial`, { throwIfNoEntry: false })?.size)
        throw new InputError(
          `${path}.partial: it holds another unfinished run, or has lost its journal. Finish that run, add --force to discard it, or give another name`,
        );
    }
    return Boolean(saved && begun && !obstacle);
  }

  /** Goes on from the last whole batch of an earlier run, if there was one, and shows its rows. Returns whether a torn batch was found. */
  async open(force: boolean, onRows: (rows: Rows) => void, signal?: AbortSignal): Promise<boolean> {
    if (!(await this.examine(force))) return this.begin();
    const [first, ...entries] = readLines(this.journal);
    const { name, description, headerBytes } = first.record as Opening;
    const stashedSeconds = this.stash.load();
    this.scenario = { ...this.scenario, name, description };
    for (const [i, path] of this.paths.entries()) {
      if (!existsSync(`${path}.partial`)) await rename(path, `${path}.partial`);
      this.writers.push(await ArrowWriter.open(`${path}.partial`, headerBytes[i], true));
    }
    const header = encodeSchema(this.schemas[0]);
    let last = first;
    for (const line of entries) {
      signal?.throwIfAborted();
      const { blocks, ...state } = line.record as Entry;
      const messages: Buffer[] = [];
      const held = await Promise.all(
        this.writers.map((writer, i) => writer.holds(blocks[i], (bytes) => i === 0 && messages.push(bytes))),
      );
      if (held.includes(false)) break;
      for (const bytes of messages)
        onRows(toRows(columnsOf('summary', this.scenario), decodeBatch(header, bytes), false));
      this.writers.forEach((writer, i) => writer.accept(blocks[i]));
      [this.state, last] = [state, line];
    }
    this.confirm();
    cutAfter(this.journal, last);
    this.state.tally.elapsed += stashedSeconds;
    return last !== (entries.at(-1) ?? first);
  }

  async append(step: PackedBatch & { cursor: number; tally: Tally }): Promise<void> {
    const blocks: Stored[][] = this.writers.map(() => []);
    for (const [i, writer] of this.writers.entries()) {
      for (const body of !step.summary ? [] : i === 0 ? [step.summary] : step.trials) {
        const message = encodeBatch(body);
        this.confirm();
        blocks[i].push({ ...(await writer.append(message)), check: crc32(message[0], body.crc) });
        release(body);
      }
    }
    this.state = {
      cursor: step.cursor,
      seconds: this.state.seconds + step.seconds,
      tally: addTallies(this.state.tally, step.tally),
    };
    if (step.rows === 0 && step.cursor < this.span.to && performance.now() - this.lastLine < 1000) return;
    this.confirm();
    appendLine(this.journal, { ...this.state, blocks });
    if (step.rows > 0) this.stash.clear();
    this.lastLine = performance.now();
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
    this.stash.clear();
    for (const path of [...this.paths.map((output) => `${output}.partial`), this.journal])
      rmSync(path, { force: true });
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

  private isTrialsFileOf({ trialsOut, headerBytes }: Opening): boolean {
    if (headerBytes.length < 2 || this.paths.length < 2) return false;
    return (
      trialsOut === undefined ||
      sameFile(`${resolve(dirname(this.paths[0]), trialsOut)}.partial`, `${this.paths[1]}.partial`)
    );
  }

  private async begin(): Promise<false> {
    await this.discard();
    const { scenario, span, trialsOut } = this;
    const headerBytes = this.schemas.map(headerBytesFor);
    for (const [i, path] of this.paths.entries())
      this.writers.push(await ArrowWriter.open(`${path}.partial`, headerBytes[i]));
    const { name, description } = scenario;
    const opening: Opening = {
      format: FORMAT_VERSION,
      version: VERSION,
      scenario: resolveScenario(scenario),
      trialsOut,
      span,
      headerBytes,
      name,
      description,
    };
    appendLine(this.journal, opening);
    return false;
  }

  /** What keeps this run from going on with the one that wrote the journal. */
  private async obstacleIn(saved: Opening, last?: Entry): Promise<string | undefined> {
    const { scenario, paths } = this;
    const { format, span, headerBytes } = saved;
    if (format > FORMAT_VERSION) return `in format version ${format}`;
    const stored = saved.scenario
      ? restoreScenario(saved.scenario, this.journal)
      : saved.fingerprint === fingerprint(scenario) && scenario;
    if (!stored || !(await servesFor(stored, saved.version ?? '0.1.0', scenario))) return 'of a different scenario';
    if (headerBytes.length < paths.length) return 'without --trials-out';
    const trialsOut = saved.trialsOut
      ? `--trials-out ${join(dirname(paths[0]), saved.trialsOut)}`
      : 'another --trials-out';
    if (headerBytes.length > 1 && !this.isTrialsFileOf(saved)) return `with ${trialsOut}`;
    if (span.from !== this.span.from || span.to !== this.span.to) return 'of a different shard';
    if (paths.length === 1 || existsSync(`${paths[1]}.partial`)) return undefined;
    // The trials file takes its name first, and the run may have died just after.
    const named =
      last?.cursor === span.to &&
      formatOf(paths[1]) === 'arrow' &&
      (await holding(paths[1], 'trials', scenario, this.shard));
    return named ? undefined : `with ${trialsOut}, whose .partial file is missing,`;
  }

  private schemasNow(): Schema[] {
    const { scenario, state, shard } = this;
    return this.paths.map((_, i) =>
      schemaOf(
        columnsOf(KINDS[i], scenario),
        toMetadata(provenanceOf(KINDS[i], scenario, this.warnings, state.tally, shard)),
      ),
    );
  }
}
