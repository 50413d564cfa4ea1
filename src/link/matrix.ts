// H itself, for one point and one trial.
import { times } from '../../kernels/language/builder.js';
import { ReferenceChannel } from '../backends/reference/channel.js';
import { trialCount, isFading } from '../backends/request.js';
import { InputError, within } from '../base/errors.js';
import { grouped } from '../base/wording.js';
import { rxPorts, txPorts } from '../model/geometry.js';
import { pinned, axisIndicesOf } from '../scenario/pinned.js';
import { checkedScenario } from '../scenario/read/load.js';
import { type Scenario } from '../scenario/scenario.js';
import { Points } from '../sweep/compute/points.js';
import { channelPower, requestsOf } from '../sweep/compute/requests.js';
import { type Plan } from '../sweep/plan/plan.js';
import { onlyLink, planOfPoint } from './point.js';

export interface MatrixOptions {
  /** Takes this point of a sweep, as its result's column `point` counts. */
  point?: number;
  /** The trial under fading, counted from 0. The default is 0. */
  trial?: number;
}

/** With equal power, the capacity is the sum of log2(1 + 10^(snr/10)·σ²/M) over its singular values, for M transmit ports. */
export interface ChannelMatrix {
  /** The real and the imaginary parts, by receive port and then by transmit port. */
  re: number[][];
  im: number[][];
  /** The snr in dB. */
  snr: number;
}

/** The H of a plan's only point. */
export function matrixOf(plan: Plan, trial = 0): ChannelMatrix {
  const { quantities } = plan;
  const [{ request }] = requestsOf(plan, Points.at(plan, Float64Array.of(0)));
  if (request.kind === 'exact')
    throw new InputError('--matrix: trials: inf draws no H. Give a number of trials, or k_factor: inf', {
      code: 'conflict',
    });
  if (!Number.isInteger(trial) || trial < 0 || trial >= trialCount(request))
    throw new InputError(
      `--trial: there is no trial ${trial}. ${isFading(request) ? `Give one from 0 to ${grouped(trialCount(request) - 1)}, or raise trials` : 'Without fading there is only trial 0'}`,
    );
  const { h } = new ReferenceChannel(request, 0).trial(trial);
  const scale = Math.sqrt(quantities.valueOf(channelPower(quantities)));
  const width = txPorts(request.shape);
  const partAt = (offset: number): number[][] =>
    times(rxPorts(request.shape), (r) => times(width, (t) => scale * h[2 * (r * width + t) + offset]));
  return { re: partAt(0), im: partAt(1), snr: quantities.valueOf('snr') };
}

/** Gives H in float64. The scenario must have a single point, unless one is named. */
export async function channelMatrix(input: Scenario, { point, trial }: MatrixOptions = {}): Promise<ChannelMatrix> {
  const scenario = await checkedScenario(input);
  const single =
    point === undefined
      ? scenario
      : pinned(
          scenario,
          within('--point', () => axisIndicesOf(scenario, point)),
        );
  return matrixOf(await planOfPoint(onlyLink(single).scenario), trial);
}
