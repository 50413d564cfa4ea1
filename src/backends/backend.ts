// The one interface between a sweep and whatever computes it.
import { type BackendRequest, type RequestKind, type RequestOf } from './request.js';
import { type BackendName, type Attempt, type Results } from './result.js';

/** A block of a long request's trials. `key` holds all that its result depends on. */
export interface BlockLabel {
  key: unknown;
  by: BackendName;
  request: BackendRequest;
  trials: number;
}

/** Sees each block of a long request, and may supply what an earlier run computed. */
export type BlockCache = <T>(label: BlockLabel, compute: () => Promise<T>) => Promise<T>;

export const NO_CACHE: BlockCache = (_, compute) => compute();

export interface Backend {
  readonly name: BackendName;
  readonly device: string;
  /** Whether it has kernels for this kind of request. */
  supports(request: BackendRequest): boolean;
  /** It defers the rows for which it cannot keep the accuracy promise. */
  evaluate<Kind extends RequestKind>(request: RequestOf<Kind>, cache?: BlockCache): Promise<Attempt<Kind>>;
  /** Why it deferred rows of this request, if precision was not the cause. */
  obstacleTo?(request: BackendRequest): string | undefined;
}

/** Gives the result of every row, from whichever back ends it takes. */
export type Evaluate = <Kind extends RequestKind>(request: RequestOf<Kind>) => Promise<Results[Kind]>;
