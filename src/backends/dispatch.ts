// The precision fallback between back ends: each takes the rows that the one before it deferred.
import { type Backend, type BlockCache } from './backend.js';
import { type RequestKind, type RequestOf } from './request.js';
import { type Results } from './result.js';
import { placeRows, selectRows } from './split.js';

/** What users know each kind of request by. */
const SUBJECTS: Record<RequestKind, string> = {
  lineOfSight: 'capacities',
  fading: 'capacities',
  exact: 'exact statistics',
  requiredSnr: 'fade margins and modes',
  eigenvalues: 'condition_number and effective_dof',
  metrics: 'condition_number and effective_dof',
};

export class Dispatcher {
  /** The back ends run from the one that was chosen to the most precise, which defers nothing. */
  constructor(
    readonly backends: Backend[],
    private readonly note?: (text: string) => void,
  ) {}

  get chosen(): Backend {
    return this.backends[0];
  }

  /** Each row of the result records which back end computed it. */
  readonly evaluate = <Kind extends RequestKind>(
    request: RequestOf<Kind>,
    cache?: BlockCache,
  ): Promise<Results[Kind]> => this.evaluateFrom(0, request, cache);

  private async evaluateFrom<Kind extends RequestKind>(
    level: number,
    request: RequestOf<Kind>,
    cache?: BlockCache,
  ): Promise<Results[Kind]> {
    const [backend, next] = this.backends.slice(level);
    const handOn = (part: RequestOf<Kind>): Promise<Results[Kind]> => this.evaluateFrom<Kind>(level + 1, part, cache);
    if (!backend.supports(request)) {
      this.note?.(`${SUBJECTS[request.kind]} need float64, so ${next.name} finds them`);
      return handOn(request);
    }
    const { result, deferred } = await backend.evaluate<Kind>(request, cache);
    if (deferred.length === 0) return result;
    const cause =
      backend.obstacleTo?.(request) ?? `some points need more precision than the ${backend.name} kernels have`;
    this.note?.(`${cause}, so ${next.name} computes them`);
    placeRows(result, await handOn(selectRows(request, deferred)), deferred);
    return result;
  }
}
