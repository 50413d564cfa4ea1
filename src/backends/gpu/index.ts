// The GPU back end: hands blocks of trials to the driver process, recomputes their unsafe trials, and audits what comes back.
import { type Family, MAX_FLOATS } from '../../../kernels/gpu/layout.js';
import { MAX_ROWS } from '../../../kernels/simd/arena.js';
import { rxPorts, txPorts } from '../../model/geometry.js';
import { type Backend, NO_CACHE, type BlockCache } from '../backend.js';
import { type FadingBlock, type BlockAttempt, fadingInBlocks, wholeBlock } from '../blocks.js';
import {
  geometryRuns,
  type BackendRequest,
  type CapacityRequest,
  type RequestKind,
  type RequestOf,
  rowCount,
  type LineOfSightRequest,
  channelCount,
} from '../request.js';
import { type Attempt, emptyResult } from '../result.js';
import { byReceiver, selectRows, rowsWhere, placeAttempt } from '../split.js';
import { Auditor, type Helpers, selfCheckOf, type CapacityKind, checkRows } from './audit.js';
import { statisticsSize } from './driver/statistics.js';
import { familiesOf, fits, type RowGroup } from './families.js';
import { type Adapter, API_TITLES, type Driver, layoutFor, stackFor } from './protocol.js';
import { recomputeDoubtful } from './recompute.js';
import { fromWire } from './wire.js';

/** The blocks of one request that may be under way. */
const WIDTH = 3;

export class GpuBackend implements Backend {
  readonly name = 'gpu';
  private readonly auditor: Auditor;
  /** For each set of kernels, its check against the reference. */
  private readonly selfChecks = new Map<string, Promise<void>>();

  constructor(
    private readonly driver: Driver,
    readonly adapter: Adapter,
    private readonly helpers: Helpers,
  ) {
    this.auditor = new Auditor(helpers);
  }

  get device(): string {
    const { api, name, software } = this.adapter;
    return `${name} through ${API_TITLES[api]}${software ? ', a software adapter' : ''}`;
  }

  /** Every kind of request but those for capacities needs float64. */
  supports(request: BackendRequest): request is CapacityRequest {
    return request.kind === 'fading' || request.kind === 'lineOfSight';
  }

  obstacleTo(request: BackendRequest): string | undefined {
    if (!this.supports(request) || fits(request, this.adapter)) return undefined;
    return `${rxPorts(request.shape)}×${txPorts(request.shape)} channels are too large for this GPU's workgroups`;
  }

  evaluate<Kind extends RequestKind>(request: RequestOf<Kind>, cache = NO_CACHE): Promise<Attempt<Kind>> {
    if (!this.supports(request)) throw new Error(`the GPU has no kernels for ${request.kind}`);
    const attempt = byReceiver<CapacityKind>(request, this.name, (part) => this.evaluateAlike(part, cache));
    return attempt as Promise<Attempt<Kind>>;
  }

  /** Every row has a linear receiver, or none has. */
  private async evaluateAlike(request: CapacityRequest, cache: BlockCache): Promise<Attempt<CapacityKind>> {
    const parts = fits(request, this.adapter) ? (halvesOf(request) ?? familiesOf(request)) : [];
    const attempts = await Promise.all(
      parts.map(({ family, rows }) => {
        const part = rows ? selectRows(request, rows) : request;
        return family ? this.evaluateFamily(part, family, cache) : this.evaluateAlike(part, cache);
      }),
    );
    if (parts.length === 1 && !parts[0].rows) return attempts[0];
    const isServed = new Uint8Array(rowCount(request));
    for (const { rows } of parts) for (const row of rows!) isServed[row] = 1;
    const deferred = rowsWhere(request, (row) => !isServed[row]);
    const whole = { result: emptyResult<CapacityKind>(request, this.name), deferred };
    parts.forEach(({ rows }, i) => placeAttempt<CapacityKind>(whole, attempts[i], rows!));
    return whole;
  }

  private async evaluateFamily(
    request: CapacityRequest,
    family: Family,
    cache: BlockCache,
  ): Promise<Attempt<CapacityKind>> {
    await this.selfCheck(request, family);
    if (request.kind === 'lineOfSight') return this.computeLineOfSight(request, family);
    const { block: size } = layoutFor(request, family);
    const blockCache = request.trials.count > size ? cache : NO_CACHE;
    const run = (block: FadingBlock): Promise<BlockAttempt> => {
      const label = { key: [block, this.device], by: this.name, request, trials: block.trials.count } as const;
      return blockCache(label, () => this.computeBlock(block, family));
    };
    const attempt = await fadingInBlocks(request, this.name, {
      size,
      width: WIDTH,
      stack: stackFor(request, family),
      run,
    });
    await this.auditor.checkFading(request, attempt);
    return attempt;
  }

  /** Holds the GPU against the reference, once for each family of kernels at each size. */
  private selfCheck(request: CapacityRequest, family: Family): Promise<void> {
    const { kind, shape, eigenvalues, modem } = request;
    const key = JSON.stringify([
      rxPorts(shape),
      txPorts(shape),
      shape.correlated,
      kind,
      eigenvalues,
      Boolean(modem),
      kind === 'fading' && request.rates.length > 0,
      family,
    ]);
    const check = async (small: CapacityRequest): Promise<void> => {
      const attempt = await (small.kind === 'fading'
        ? this.computeBlock(wholeBlock(small), family)
        : this.computeLineOfSight(small, family));
      await checkRows(small, attempt, [0, 1], this.helpers.reference, 1);
    };
    if (!this.selfChecks.has(key)) this.selfChecks.set(key, check(selfCheckOf(request, family)));
    return this.selfChecks.get(key)!;
  }

  private async computeLineOfSight(request: LineOfSightRequest, family: Family): Promise<Attempt<'lineOfSight'>> {
    const attempt = await this.driver.lineOfSight(request, family);
    await this.auditor.checkLineOfSight(request, attempt);
    return attempt;
  }

  private async computeBlock(own: FadingBlock, family: Family): Promise<BlockAttempt> {
    const block = { ...own, family, auditedTrial: Math.floor(Math.random() * own.trials.count) };
    const attempt = fromWire(block, await this.driver.fading(block));
    await recomputeDoubtful(block, attempt, this.helpers);
    await this.auditor.checkBlock(block, attempt);
    const { result, deferred, windows } = attempt;
    return { result, deferred, windows };
  }
}

/** Two halves, cut between channels, if the whole would not fit the device's buffers. */
function halvesOf(request: CapacityRequest): RowGroup[] | undefined {
  const channels = channelCount(request);
  const numbers = 2 * rxPorts(request.shape) * txPorts(request.shape);
  const isTooLarge = (matrices: number): boolean =>
    Math.max(numbers * matrices, rowCount(request) * statisticsSize(request)) > MAX_FLOATS / 2 ||
    (request.kind === 'fading' && rowCount(request) * stackFor(request, 'determinant') > MAX_ROWS);
  if (channels === 1 || !isTooLarge(channels)) return undefined;
  // Under fading, the channels of one geometry share their L.
  if (request.kind === 'fading' && !isTooLarge(geometryRuns(request).length)) return undefined;
  const middle = request.firstRow[channels >> 1];
  return [{ rows: rowsWhere(request, (row) => row < middle) }, { rows: rowsWhere(request, (row) => row >= middle) }];
}
