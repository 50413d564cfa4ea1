// Brings Slurm's queue in line with a run: every unfinished shard gets one task, and one merge job waits for them all.
import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { type BackendOptions } from '../backends/choice/choose.js';
import { type Simd } from '../backends/cpu/machine/toolchain.js';
import { EVERY_CARD } from '../backends/gpu/discovery/adapters.js';
import { type BackendName } from '../backends/result.js';
import { InputError, messageOf } from '../base/errors.js';
import { shellWord } from '../base/wording.js';
import { writtenKeys } from '../scenario/resolved.js';
import { type Scenario } from '../scenario/scenario.js';
import { storedTable } from '../scenario/table/named-tables.js';
import { lock } from '../store/unfinished/lock.js';
import {
  discardParts,
  holdsThisRun,
  MANIFEST,
  type Manifest,
  readJson,
  stampOf,
  unfinished,
  writeJson,
} from './parts.js';
import {
  arrayJob,
  asksForGpu,
  type BatchJob,
  GPU_VARIABLES,
  mergeJob,
  type Resources,
  type SubmittedRun,
  SCENARIO_FILE,
  TABLE_FILES,
} from './scripts.js';
import { cancel, type JobId, mostArrayTasks, type Queued, queued, sbatch, waitFor } from './slurm.js';

export interface SlurmDispatchOptions extends Resources {
  backend?: BackendName | 'auto';
  device?: BackendOptions['device'];
  simd?: Simd;
  /** Replace a finished result, and discard the parts of anything else. */
  force?: boolean;
  onNote?(text: string): void;
}

interface Preview {
  shards: number[];
  array?: BatchJob;
  merge: BatchJob;
}

const ENDING = ['COMPLETING', 'CANCELLED', 'FAILED', 'COMPLETED'];
const CLUSTERS = /^(-M|--clusters?\b)/;

/** A shard that holds GPUs of the cluster's must use them all, and fail if it can use none. */
function backendFlags(options: SlurmDispatchOptions): string {
  const { backend = 'auto', simd } = options;
  const committed = (backend === 'auto' || backend === 'gpu') && asksForGpu(options);
  const flags = {
    backend: committed ? 'gpu' : backend,
    device: options.device ?? (committed ? EVERY_CARD : undefined),
    simd,
  };
  return Object.entries(flags)
    .flatMap(([flag, value]) => (value === undefined ? [] : [`--${flag} ${shellWord(String(value))}`]))
    .join(' ');
}

export class SlurmDispatch {
  private readonly manifestPath: string;
  private mergesOnGpu = false;

  constructor(
    private readonly scenario: Scenario,
    private run: SubmittedRun,
    private readonly options: SlurmDispatchOptions,
  ) {
    this.manifestPath = join(run.folder, MANIFEST);
  }

  /** The jobs that would be sent if the queue were empty. */
  async preview(): Promise<Preview> {
    const spent = this.isSpent(await readJson<Manifest>(this.manifestPath));
    return this.jobsFor(
      spent ? Array.from({ length: this.run.count }, (_, i) => i + 1) : await unfinished(this.scenario, this.run),
    );
  }

  async send(): Promise<Preview & { status: 'submitted' | 'already-queued'; manifest: Manifest }> {
    const { folder, count } = this.run;
    const most = this.options.sbatch?.some((arg) => CLUSTERS.test(arg)) ? Infinity : await mostArrayTasks();
    if (count > most)
      throw new InputError(
        `--shards: this cluster's MaxArraySize allows ${most} tasks in an array. Give at most that many`,
      );
    await mkdir(folder, { recursive: true });
    const claim = await lock(this.manifestPath);
    try {
      return await this.fillQueue(await this.takeOver());
    } finally {
      claim.release();
    }
  }

  /** `--force` asks for new numbers, so parts that have been merged already are of no use. */
  private isSpent(manifest?: Manifest): boolean {
    const stamp = stampOf(this.run.outputs[0][1]);
    return Boolean(this.options.force && stamp && manifest && stamp !== manifest.replaces);
  }

  private jobsFor(shards: number[]): Preview {
    const { run, options } = this;
    const array = shards.length > 0 ? arrayJob(run, shards, backendFlags(options), options) : undefined;
    return { shards, array, merge: mergeJob(run, options.force ?? false, options, this.mergesOnGpu) };
  }

  /** Makes the folder this run's, and resolves to its record. */
  private async takeOver(): Promise<Manifest> {
    const { scenario, run } = this;
    const { folder, count, outputs } = run;
    let manifest = await readJson<Manifest>(this.manifestPath);
    const same = await holdsThisRun(scenario, run, manifest);
    if (!same && !this.options.force)
      throw new InputError(
        `${folder}: it holds parts of another scenario or shard count. Add --force to discard them, or give another --out`,
      );
    if (manifest && (!same || this.isSpent(manifest))) {
      const { jobs = {}, earlier = [], cluster } = manifest;
      const old = [...earlier, ...Object.values(jobs)].map((id) => ({ id, cluster }));
      for (const job of old) await cancel(job, folder);
      for (const job of old) await waitFor(job, folder);
      await discardParts(folder);
      manifest = undefined;
    }
    // The tasks read this copy, so editing the scenario's file while they wait changes nothing.
    // Each table goes in a file of its own, because it can be far longer than a scenario may.
    const keys = writtenKeys(scenario);
    for (const entry of scenario.entries.filter(({ key }) => TABLE_FILES.has(key))) {
      keys[entry.key] = TABLE_FILES.get(entry.key)!;
      await writeJson(join(folder, TABLE_FILES.get(entry.key)!), storedTable(entry));
    }
    await writeJson(join(folder, SCENARIO_FILE), keys);
    return { ...manifest, count, kinds: outputs.length, replaces: stampOf(outputs[0][1]) };
  }

  private async fillQueue(before: Manifest): ReturnType<SlurmDispatch['send']> {
    const { folder } = this.run;
    const alive = async (id?: string): Promise<Queued[]> =>
      id ? (await queued({ id, cluster: before.cluster }, folder)).filter(({ state }) => !ENDING.includes(state)) : [];
    // The queue is read before the parts, so that a task that ends in between is seen in one of them.
    const arrays: string[] = [];
    const tasks = new Set<number | undefined>();
    for (const id of [...(before.earlier ?? []), before.jobs?.array]) {
      const left = await alive(id);
      if (left.length > 0) arrays.push(id!);
      for (const { task } of left) tasks.add(task);
    }
    const merging = (await alive(before.jobs?.merge)).length > 0;
    const shards = await unfinished(this.scenario, this.run);
    const missing = shards.filter((shard) => !tasks.has(shard));
    if (merging && missing.length === 0) return { ...this.jobsFor(shards), status: 'already-queued', manifest: before };
    if (merging) await cancel({ id: before.jobs!.merge!, cluster: before.cluster }, folder);

    const array =
      missing.length > 0
        ? await this.submit(
            'shards.sh',
            () => this.jobsFor(missing).array!,
            this.pinned(arrays.length > 0 && before.cluster),
          )
        : undefined;
    const cluster = array ? array.cluster : arrays.length > 0 ? before.cluster : undefined;
    // An earlier array may have lost a task. The merge itself refuses to go on without every part.
    const after = [...(array ? [`afterok:${array.id}`] : []), ...arrays.map((id) => `afterany:${id}`)];
    const manifest: Manifest = { ...before, cluster, jobs: { array: array?.id ?? arrays.pop() }, earlier: arrays };
    await writeJson(this.manifestPath, manifest);
    try {
      const more = [...this.pinned(cluster), ...(after.length > 0 ? [`--dependency=${after.join()}`] : [])];
      const merge = await this.submitMerge(more);
      Object.assign(manifest, { cluster: merge.cluster ?? cluster, jobs: { ...manifest.jobs, merge: merge.id } });
    } catch (error) {
      if (array) await cancel(array, folder);
      throw error;
    }
    await writeJson(this.manifestPath, manifest);
    return { ...this.jobsFor(missing), shards, status: 'submitted', manifest };
  }

  /** Jobs that wait for each other must be on one cluster, even where the user names several. */
  private pinned(cluster?: string | false): string[] {
    return cluster ? [`--clusters=${cluster}`] : [];
  }

  private async submitMerge(more: string[]): Promise<JobId> {
    const jobOf = (): BatchJob => this.jobsFor([]).merge;
    const { run, options } = this;
    try {
      return await this.submit('merge.sh', jobOf, more, GPU_VARIABLES);
    } catch (error) {
      if (!asksForGpu(options) && !Object.keys(process.env).some((name) => GPU_VARIABLES.test(name))) throw error;
      this.run = run;
      this.mergesOnGpu = true;
      const job = await this.submit('merge.sh', jobOf, more);
      options.onNote?.('the merge job asks for a GPU too, since Slurm refused it without one');
      return job;
    }
  }

  private async submit(file: string, jobOf: () => BatchJob, more: string[], unset?: RegExp): Promise<JobId> {
    const path = join(this.run.folder, file);
    const { script, args } = jobOf();
    await writeFile(path, script);
    try {
      return await sbatch([...args, ...more, path], unset);
    } catch (error) {
      // Where memory is not tracked, nodes often claim to have 1 MB.
      if (!this.run.megabytes || !/memory specification|node configuration is not available/i.test(messageOf(error)))
        throw error;
      this.run = { ...this.run, megabytes: undefined };
      return this.submit(file, jobOf, more, unset);
    }
  }
}
