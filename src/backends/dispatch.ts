// The precision fallback between back ends: each takes the rows that the one before it deferred.
import { messageOf } from '../base/errors.js';
import { type Backend, type BlockCache } from './backend.js';
import { type RequestKind, type RequestOf } from './request.js';
import { type Results, type Attempt } from './result.js';
import { placeRows, selectRows } from './split.js';

export interface DispatcherOptions {
  note?(text: string): void;
  /** Whether the next back end takes over when the first fails. */
  recover?: boolean;
}

/** What users know each kind of request by. */
const SUBJECTS: Record<RequestKind, string> = {
  lineOfSight: 'capacities',
  fading: 'capacities',
  requiredSnr: 'fade margins and modes',
  eigenvalues: 'condition_number and effective_dof',
  metrics: 'condition_number and effective_dof',
};

export class Dispatcher {
  /** Whether the first back end has failed, and the next taken over. */
  hasFailed = false;
  private isClosed = false;

  /** The back ends run from the one that was chosen to the most precise, which defers nothing. */
  constructor(
    readonly backends: Backend[],
    private readonly options: DispatcherOptions = {},
  ) {}

  get chosen(): Backend {
    return this.backends[0];
  }

  /** Each row of the result records which back end computed it. */
  readonly evaluate = <Kind extends RequestKind>(
    request: RequestOf<Kind>,
    cache?: BlockCache,
  ): Promise<Results[Kind]> => this.evaluateFrom(0, request, cache);

  async close(): Promise<void> {
    this.isClosed = true;
    await Promise.all(this.backends.map((backend) => backend.close()));
  }

  private async evaluateFrom<Kind extends RequestKind>(
    level: number,
    request: RequestOf<Kind>,
    cache?: BlockCache,
  ): Promise<Results[Kind]> {
    const [backend, next] = this.backends.slice(level);
    const handOn = (part: RequestOf<Kind>): Promise<Results[Kind]> => this.evaluateFrom<Kind>(level + 1, part, cache);
    if (!backend.supports(request)) {
      this.options.note?.(`${SUBJECTS[request.kind]} need float64, so ${next.name} finds them`);
      return handOn(request);
    }
    const attempt = await (level === 0 ? this.tryChosen<Kind>(request, cache) : backend.evaluate<Kind>(request, cache));
    if (!attempt) return handOn(request);
    const { result, deferred } = attempt;
    if (deferred.length === 0) return result;
    const cause =
      backend.obstacleTo?.(request) ?? `some points need more precision than the ${backend.name} kernels have`;
    this.options.note?.(`${cause}, so ${next.name} computes them`);
    placeRows(result, await handOn(selectRows(request, deferred)), deferred);
    return result;
  }

  /** Gives nothing once the chosen back end has failed, since what it returned meanwhile cannot be trusted. */
  private async tryChosen<Kind extends RequestKind>(
    request: RequestOf<Kind>,
    cache?: BlockCache,
  ): Promise<Attempt<Kind> | undefined> {
    try {
      const attempt = this.hasFailed ? undefined : await this.chosen.evaluate<Kind>(request, cache);
      return this.hasFailed ? undefined : attempt;
    } catch (error) {
      if (!this.options.recover || this.isClosed) throw error;
      const next = this.backends[1];
      if (!this.hasFailed)
        this.options.note?.(`${messageOf(error).slice(0, 160)}; going on with ${next.name} (${next.device})`);
      this.hasFailed = true;
      await this.chosen.close();
      return undefined;
    }
  }
}
