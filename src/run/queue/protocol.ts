// What passes between a sweep and a thread that takes whole batches.
import { type Backend } from '../../backends/backend.js';
import { type Adapter, type Driver } from '../../backends/gpu/protocol.js';
import { type BackendRequest } from '../../backends/request.js';
import { type Scenario } from '../../scenario/scenario.js';
import { type Company } from '../../search/pruning/finalists.js';
import { type ConditionCounts } from '../../select/query.js';
import { type PackedBatch } from '../../store/formats/pack.js';
import { type Survey } from '../../sweep/plan/survey.js';

/** What a card does of a batch: sift a search, compute the rows with fading, or compute all rows. */
export type GpuShare = 'search' | 'fading' | 'rows';

/** What a thread needs to make the same task. */
export interface TaskContext {
  /** @internal */
  source: Pick<Scenario, 'file' | 'name' | 'entries'>;
  survey: Survey;
  keepTrials: boolean;
  /** How many conditions each design must have, under an aggregate. */
  conditions?: ConditionCounts;
  seeksNearest?: boolean;
  /** It is set if the search is pruned. */
  company?: Company;
  /** What computes on the thread itself. */
  backend: 'cpu' | 'reference';
  /** The card that the thread feeds. */
  gpu?: { adapter: Adapter; share: GpuShare };
}

export type ThreadBatch = PackedBatch & { notes: string[] };

/** What a thread that feeds a card asks of the main thread. */
export interface FeederFunctions extends Driver {
  /** Computes on all the CPU's threads. */
  onCpu: Backend['evaluate'];
  /** Reports that the card has failed its audit. */
  reject(reason: string): Promise<void>;
}

export interface FeederCall {
  name: keyof FeederFunctions;
  args: unknown[];
}

/** A search's rows are the CPU's, whatever sifted them. */
export const isForGpu = (share: GpuShare, { kind }: BackendRequest): boolean => share === 'rows' || kind === 'fading';
