// Submits a fading job: draws, eigenvalues, capacities, sums and outage selection, all on the device.
import * as reductions from '../../../kernels/gpu/reductions.js';
import { MOST_FLOATS } from '../../../kernels/gpu/layout.js';
import { draws } from '../../../kernels/gpu/matrices.js';
import { THREADS } from '../../../kernels/gpu/wgsl.js';
import { errorLimit } from '../../model/accuracy.js';
import { directWeight, scatterWeight } from '../../model/fading.js';
import { lineOfSight } from '../../model/geometry.js';
import { outageRank } from '../../model/statistics.js';
import { type Job, type Outcome } from '../backend.js';
import { trialSeconds } from '../cost.js';
import { emptyOutcome, geometryOf, sameGeometry } from '../job.js';
import { type Device } from './device.js';
import { type Pacer } from './pacer.js';
import { type Answer } from './protocol.js';
import { layoutFor, MOST_WORKGROUPS, padded, type Patch, Stages } from './stages.js';
import { decodeTallies, tallySize } from './tallies.js';

/** What the draws buffer holds. It lasts from one job to the next. */
export const resident = { draws: '' };

function channelTable(job: Job): Float32Array<ArrayBuffer> {
  const { channelSize } = layoutFor(job);
  const table = new Float32Array(job.kFactor.length * channelSize);
  const direct = new Float64Array(channelSize - 1);
  job.kFactor.forEach((k, channel) => {
    if (channel === 0 || !sameGeometry(job, channel - 1, channel))
      lineOfSight(job.shape, geometryOf(job, channel), direct);
    const a = directWeight(k);
    for (let i = 0; i < direct.length; i++) table[channel * channelSize + i] = a * direct[i];
    table[channel * channelSize + direct.length] = scatterWeight(k);
  });
  return table;
}

export class FadingRun {
  private readonly stages: Stages;
  private readonly outcome: Outcome;
  private readonly tallies: GPUBuffer;
  private readonly ranks: GPUBuffer;
  private readonly reads: Promise<void>[] = [];
  private readonly sharing: number;
  /** The estimated work in one trial of one row. */
  private readonly unit: number;
  /** The trials of a row that the store holds at once. Beyond that, each selection pass computes them again. */
  private readonly window: number;

  constructor(
    private readonly device: Device,
    private readonly pacer: Pacer,
    private readonly job: Job,
    private readonly witness: number,
  ) {
    this.stages = new Stages(device, job, channelTable(job), (channel) =>
      errorLimit(job.trials, scatterWeight(job.kFactor[channel])),
    );
    const { rx, tx, linear, block } = this.stages.layout;
    this.outcome = emptyOutcome(job, 'gpu');
    this.tallies = device.zeroed('tallies', job.snr.length * tallySize(job));
    this.ranks = device.upload(
      'ranks',
      Uint32Array.from(job.outage, (q) => outageRank(q, job.trials)),
    );
    this.sharing = linear ? 1 : Math.ceil(job.snr.length / job.kFactor.length);
    this.unit = trialSeconds(rx, tx, true, this.sharing);
    this.window = job.trials <= MOST_FLOATS ? job.trials : MOST_FLOATS - (MOST_FLOATS % block);
  }

  /** Resolves once all is submitted, so that the next job can follow while this one's answer is awaited. */
  async submit(): Promise<{ answer: Promise<Answer> }> {
    const { device, job, stages, window } = this;
    for (let row = 0; row < job.snr.length;) {
      const paced = Math.max(this.sharing, this.pacer.allowance(stages.key) / (this.unit * job.trials));
      const perRow = Math.max(
        padded(window),
        stages.layout.segment * stages.layout.spectrumSize,
        job.outage.length * reductions.SEARCH_WORDS,
      );
      const rows = Math.max(1, Math.floor(Math.min(paced, MOST_FLOATS / perRow, job.snr.length - row)));
      await this.reduce(stages.patch(row, rows));
      row += rows;
    }
    const words = device.read(this.tallies, job.snr.length * tallySize(job));
    return {
      answer: Promise.all([words, ...this.reads]).then(([tallies]) =>
        decodeTallies(job, tallies, this.outcome, device.traffic),
      ),
    };
  }

  private async reduce(group: Patch): Promise<void> {
    const { device, pacer, job, window } = this;
    const store = device.buffer('store', group.rows * window);
    const eachWindow = async (body: (first: number, count: number) => Promise<void>): Promise<void> => {
      for (let first = 0; first < job.trials; first += window) await body(first, Math.min(window, job.trials - first));
    };
    await eachWindow((first, count) => this.fill(group, store, first, count, true));

    const outages = job.outage.length;
    const searches = device.buffer('searches', group.rows * outages * reductions.SEARCH_WORDS);
    const select = (
      name: 'histogram' | 'narrow',
      workgroups: number[],
      data: GPUBuffer,
      count: number,
      round: number,
    ): void =>
      device.runWgsl(
        name,
        reductions[name],
        workgroups,
        [this.tallies, searches, data],
        [group.firstRow, group.rows, count, window, tallySize(job), outages, round],
      );
    if (outages > 0) device.zeroed('searches', group.rows * outages * reductions.SEARCH_WORDS);
    for (let round = 0; outages > 0 && round < reductions.SELECT_PASSES; round++) {
      await eachWindow(async (first, count) => {
        if (window < job.trials) await this.fill(group, store, first, count, false);
        await pacer.submit('select', 1, () =>
          select('histogram', [Math.ceil(count / reductions.SELECT_SEGMENT), group.rows, outages], store, count, round),
        );
      });
      select('narrow', [Math.ceil(group.rows / THREADS), outages], this.ranks, 0, round);
    }
  }

  /** Computes a window of the group's trials into the store, in paced dispatches. */
  private async fill(group: Patch, store: GPUBuffer, start: number, length: number, summing: boolean): Promise<void> {
    const { device, pacer, job, stages } = this;
    const {
      key,
      layout,
      layout: { block, segment },
    } = stages;
    const room = Math.min(
      MOST_FLOATS / Math.max(group.rows, group.channels * layout.spectrumSize),
      MOST_WORKGROUPS * (layout.unrolled ? 4 : 1),
    );
    for (let first = start; first < start + length;) {
      const paced = Math.min(room, (1.1 * pacer.allowance(key)) / (this.unit * group.rows));
      const left = Math.min(start + length - first, block - (first % block));
      const count = left <= paced ? left : Math.min(left, Math.max(1, Math.floor(paced / segment)) * segment);
      const patch = { ...group, firstLane: first % block, count };
      await this.draw(first - patch.firstLane);
      await pacer.submit(key, this.unit * group.rows * count, async () => {
        const { capacities, spectra = stages.draws } = await stages.compute(patch);
        const parameters = [
          group.firstChannel,
          group.firstRow,
          padded(count),
          count,
          first,
          first - start,
          this.window,
          tallySize(job),
          this.witness,
          Number(summing),
          job.eigenvalues ? layout.order : 0,
        ];
        device.runWgsl(
          `tally ${key}`,
          () => reductions.tally(layout),
          [Math.ceil(count / segment), group.rows],
          [stages.rows, capacities, spectra, store, this.tallies],
          parameters,
        );
        if (job.keepTrials && summing) this.keep(patch, first, capacities, spectra);
      });
      first += count;
    }
  }

  private async draw(first: number): Promise<void> {
    const {
      job,
      stages: { key, layout, couplings, draws: buffer },
    } = this;
    const count = Math.min(layout.block, job.trials - first);
    const parameters = [count, ...couplings, first, job.seed];
    const wanted = [layout.rx, layout.tx, ...parameters].join();
    if (resident.draws === wanted) return;
    resident.draws = wanted;
    await this.pacer.submit('draws', 1, () =>
      this.device.runWgsl(
        `draws ${key}`,
        () => draws(layout),
        [Math.ceil(count / THREADS), layout.rx],
        [buffer],
        parameters,
      ),
    );
  }

  private keep(
    { firstRow, rows, firstChannel, channels, count }: Patch,
    first: number,
    capacities: GPUBuffer,
    spectra: GPUBuffer,
  ): void {
    const {
      device,
      job,
      outcome,
      stages: {
        channelOf,
        layout: { order, spectrumSize },
      },
    } = this;
    const lanes = padded(count);
    const place = ([values, modes]: (Float32Array | undefined)[]): void => {
      for (let row = firstRow; row < firstRow + rows; row++) {
        const at = row * job.trials + first;
        outcome.trialCapacities.set(values!.subarray((row - firstRow) * lanes, (row - firstRow) * lanes + count), at);
        for (let i = 0, from = (channelOf[row] - firstChannel) * lanes; modes && i < count; i++) {
          for (let mode = 0; mode < order; mode++)
            outcome.trialEigenvalues[(at + i) * order + mode] = modes[(from + i) * spectrumSize + mode];
        }
      }
    };
    const modes = job.eigenvalues ? device.read(spectra, channels * lanes * spectrumSize) : undefined;
    this.reads.push(Promise.all([device.read(capacities, rows * lanes), modes]).then(place));
  }
}
