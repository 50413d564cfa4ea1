// An unfinished run on disk: OUT.partial, the trials file's partial if there is one, and OUT.journal, which gains
// a line for each batch once the batch is in both. OUT.blocks holds what is done of a batch that takes long.
import { existsSync } from 'node:fs';
import { rename, rm } from 'node:fs/promises';
import { type Schema } from 'apache-arrow';
import { InputError } from '../errors.js';
import { fingerprint } from '../scenario/resolved.js';
import { type Scenario } from '../scenario/scenario.js';
import { type Plan, type Span } from '../sweep/plan.js';
import { type Step } from '../sweep/runner.js';
import { addTallies, emptyTally, type Tally } from '../sweep/tally.js';
import { columnsOf, schemaOf, toRecordBatch } from './arrow.js';
import { encodeBatch } from './ipc.js';
import { appendLine, cutAfter, readLines } from './journal.js';
import { FORMAT_VERSION, type Provenance, provenanceOf, toMetadata } from './provenance.js';
import { Stash } from './stash.js';
import { ArrowWriter, headerBytesFor, type Stored } from './writer.js';

/** The journal's first line. */
interface Opening {
  format: number;
  fingerprint: string;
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
  private lastLine = performance.now();

  /** `paths` has the summary file, then the trials file if there is one. */
  constructor(
    plan: Plan,
    private readonly paths: string[],
    private readonly span: Span,
    private readonly shard: Provenance['shard'],
  ) {
    this.scenario = plan.scenario;
    this.journal = `${paths[0]}.journal`;
    this.stash = new Stash(`${paths[0]}.blocks`);
    this.state = { cursor: span.from, seconds: 0, tally: emptyTally() };
    this.schemas = this.schemasNow();
  }

  /** Goes on from the last whole batch of an earlier run, if there was one. Returns whether a torn batch was found. */
  async open(force: boolean): Promise<boolean> {
    const [first, ...entries] = readLines(this.journal);
    const saved = first?.record as Opening | undefined;
    const difference = saved && this.differenceFrom(saved);
    const stashedSeconds = this.stash.load();
    const hasWork = (entries.length > 0 || !this.stash.empty) && existsSync(`${this.paths[0]}.partial`);
    if (hasWork && difference && !force) {
      throw new InputError(
        `${this.paths[0]}: an unfinished run ${difference} is there. Finish it, add --force to discard it, or give another --out`,
      );
    }
    if (!saved || difference || !hasWork) return this.begin();

    const { name, description } = saved;
    this.scenario = { ...this.scenario, name, description };
    const finishing = (entries.at(-1)?.record as Entry | undefined)?.cursor === this.span.to;
    for (const path of this.paths.filter((candidate) => !existsSync(`${candidate}.partial`))) {
      // The trials file takes its name first, and the run may have died just after.
      if (!finishing || !existsSync(path)) return this.begin();
      await rename(path, `${path}.partial`);
    }
    for (const [i, path] of this.paths.entries())
      this.writers.push(await ArrowWriter.open(`${path}.partial`, saved.headerBytes[i], true));
    let last = first;
    for (const line of entries) {
      const { blocks, ...state } = line.record as Entry;
      if ((await Promise.all(this.writers.map((writer, i) => writer.holds(blocks[i])))).includes(false)) break;
      this.writers.forEach((writer, i) => writer.accept(blocks[i]));
      [this.state, last] = [state, line];
    }
    cutAfter(this.journal, last);
    this.state.tally.elapsed += stashedSeconds;
    return last !== (entries.at(-1) ?? first);
  }

  async append(step: Step & { tally: Tally }): Promise<void> {
    const blocks: Stored[][] = this.writers.map(() => []);
    for (const [i, writer] of this.writers.entries()) {
      const columns = columnsOf(KINDS[i], this.scenario);
      for (const rows of step.summary.length === 0 ? [] : i === 0 ? [step.summary] : step.trials()) {
        blocks[i].push(await writer.append(encodeBatch(toRecordBatch(this.schemas[i], columns, rows))));
      }
    }
    this.state = {
      cursor: step.cursor,
      seconds: this.state.seconds + step.seconds,
      tally: addTallies(this.state.tally, step.tally),
    };
    if (step.summary.length === 0 && step.cursor < this.span.to && performance.now() - this.lastLine < 1000) return;
    appendLine(this.journal, { ...this.state, blocks });
    if (step.summary.length > 0) this.stash.clear();
    this.lastLine = performance.now();
  }

  /** The summary file is renamed last, so that it stands for the whole run. */
  async finish(): Promise<void> {
    const schemas = this.schemasNow();
    for (const [i, writer] of this.writers.entries()) await writer.finish(schemas[i]);
    await this.close();
    for (const path of this.paths.toReversed()) await rename(`${path}.partial`, path);
    this.stash.clear();
    await rm(this.journal);
  }

  async close(): Promise<void> {
    await Promise.all(this.writers.splice(0).map((writer) => writer.close()));
  }

  async discard(): Promise<void> {
    await this.close();
    this.stash.clear();
    for (const path of [this.journal, ...this.paths.map((output) => `${output}.partial`)])
      await rm(path, { force: true });
  }

  private async begin(): Promise<false> {
    await this.discard();
    const { scenario, span } = this;
    const headerBytes = this.schemas.map(headerBytesFor);
    for (const [i, path] of this.paths.entries())
      this.writers.push(await ArrowWriter.open(`${path}.partial`, headerBytes[i]));
    const { name, description } = scenario;
    appendLine(this.journal, {
      format: FORMAT_VERSION,
      fingerprint: fingerprint(scenario),
      span,
      headerBytes,
      name,
      description,
    } satisfies Opening);
    return false;
  }

  private differenceFrom({ format, fingerprint: other, span, headerBytes }: Opening): string | undefined {
    if (format !== FORMAT_VERSION) return `in format version ${format}`;
    if (other !== fingerprint(this.scenario)) return 'of a different scenario';
    if (headerBytes.length !== this.paths.length)
      return headerBytes.length > 1 ? 'with --trials-out' : 'without --trials-out';
    return span.from === this.span.from && span.to === this.span.to ? undefined : 'of a different shard';
  }

  private schemasNow(): Schema[] {
    const { scenario, state, shard } = this;
    return this.paths.map((_, i) =>
      schemaOf(columnsOf(KINDS[i], scenario), toMetadata(provenanceOf(KINDS[i], scenario, state.tally, shard))),
    );
  }
}
