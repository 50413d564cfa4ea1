// The spectral metrics of a request's rows. No snr changes them, so they are asked for once a channel.
import { type Evaluate } from '../../backends/backend.js';
import { type Channels, isFading } from '../../backends/request.js';
import { type MetricsResult } from '../../backends/result.js';
import { channelsOf, rowChannels } from '../../backends/split.js';
import { gather, gatherBytes } from '../../base/arrays.js';
import { modes } from '../../model/geometry.js';
import { conditionNumberDb, effectiveDof } from '../../model/metrics.js';

async function metricsWithoutFading(channels: Channels, evaluate: Evaluate): Promise<MetricsResult> {
  const { eigenvalues, computedBy } = await evaluate({ ...channels, kind: 'eigenvalues' });
  const width = modes(channels.shape);
  const each = (metric: (spectrum: Float64Array) => number): Float64Array =>
    new Float64Array(computedBy.length).map((_, i) => metric(eigenvalues.subarray(i * width, (i + 1) * width)));
  return { conditionNumber: each(conditionNumberDb), effectiveDof: each(effectiveDof), computedBy };
}

export async function metricsOf(request: Channels, evaluate: Evaluate): Promise<MetricsResult> {
  const channels = channelsOf(request);
  const { conditionNumber, effectiveDof, computedBy } = isFading(request)
    ? await evaluate({ ...channels, kind: 'metrics', kFactor: request.kFactor, trials: request.trials })
    : await metricsWithoutFading(channels, evaluate);
  const channelOf = rowChannels(request);
  return {
    conditionNumber: gather(conditionNumber, channelOf),
    effectiveDof: gather(effectiveDof, channelOf),
    computedBy: gatherBytes(computedBy, channelOf),
  };
}
