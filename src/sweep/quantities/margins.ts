// The nodes of a requirement and of a radio's modes. All follow from the least snr at which a channel meets a demand, which a
// back end finds.
import { times } from '../../../kernels/language/builder.js';
import { type RequiredSnrRequest } from '../../backends/request.js';
import { axesOfAll, type Node, type NodeOperand } from '../../graph/node.js';
import { TOLERANCE } from '../../graph/operations.js';
import { fromDb } from '../../model/budget.js';
import { hasMargins, hasRequiredMode, marginColumns } from '../../scenario/lookup.js';
import { clearSnr, type LinkNames, noiseLevel } from './budget.js';
import { availabilityAt, multipathDowntime, rainDowntime } from './downtime.js';
import { backOffOf } from './power.js';

export interface Demand {
  target: Node;
  /** The least snr that meets it, in dB. It is a result that no file holds. */
  required: Node;
}

export const isRequiredSnr = ({ result }: Node): boolean => result?.kind === 'requiredSnr';

/** A modem can carry exactly its limit, which rounding must not deny. */
const FORGIVEN = 1 - 4 * TOLERANCE;

export class Margins {
  private known?: Demand[];

  constructor(private readonly link: LinkNames) {}

  get measure(): RequiredSnrRequest['measure'] {
    return this.link.scenario.radios ? 'weakestSinr' : 'capacity';
  }

  /** A demand for each of a radio's modes, or else one for the requirement. */
  get demands(): Demand[] {
    const { link } = this;
    if (!hasMargins(link.scenario)) return [];
    return (this.known ??= this.targets().map((target, i) => {
      const { counts, geometry } = link.antennas;
      const modem = ['scheme', 'snr_gap', 'stream_limit'].map((name) => link.get(name));
      const axes = axesOfAll([...Object.values(counts), ...geometry, ...modem, target]);
      return { target, required: link.graph.result({ kind: 'requiredSnr', index: i }, axes) };
    }));
  }

  /** What a column means that they add or change, if it is one. */
  column(name: string): Node | undefined {
    const { link } = this;
    if (name === 'required_mode' && hasRequiredMode(link.scenario))
      return this.ofRequiredMode((mode) => link.radioModes.of(mode, 'number'), 0);
    if (name === 'capacity' && link.scenario.radios)
      return this.ofMode((mode) => this.rateOf(mode).div(link.get('bandwidth')));
    if (!marginColumns(link.scenario).includes(name)) return undefined;
    switch (name) {
      case 'mode':
        return this.ofMode((mode) => link.radioModes.of(mode, 'number'));
      case 'mean_throughput':
        return this.meanThroughput();
      case 'fade_margin':
        return this.fadeMargin();
      case 'rain_downtime':
        return rainDowntime(link, link.own('fade_margin'));
      case 'multipath_downtime':
        return multipathDowntime(link, link.own('fade_margin'));
    }
    return availabilityAt(link, link.own('fade_margin'));
  }

  /** For each mode, the fade in which it or a faster one still works. */
  get modeMargins(): Node[] {
    const margins = this.demands.map((_, mode) => clearSnr(this.link).sub(this.neededBy(mode)));
    for (let mode = margins.length - 2; mode >= 0; mode--)
      margins[mode] = margins[mode].apply('max', margins[mode + 1]);
    return margins;
  }

  /** A mode's throughput over all the streams, in bit/s. */
  rateOf(mode: number): Node {
    const { antennas, radioModes } = this.link;
    return antennas.ports('tx').mul(mode < 0 ? 0 : radioModes.of(mode, 'throughput'));
  }

  private targets(): Node[] {
    const { link } = this;
    const { radioModes } = link;
    if (!link.scenario.radios) return [link.own('required_throughput').div(link.get('bandwidth')).mul(FORGIVEN)];
    return times(radioModes.count, (mode) => link.call(fromDb, radioModes.of(mode, 'threshold').sub(noiseLevel(link))));
  }

  /** On the scale of `snr`, which is that of the highest power. */
  private neededBy(mode: number): Node {
    const { link } = this;
    return this.demands[mode].required.add(backOffOf(link, link.radioModes.of(mode, 'power')));
  }

  /** A value of the fastest mode that works at the row's snr, or 0. */
  private ofMode(valueOf: (mode: number) => NodeOperand): Node {
    const { link } = this;
    return this.demands.reduce(
      (slower, _, mode) => this.neededBy(mode).apply('<=', link.get('snr')).choose(valueOf(mode), slower),
      link.graph.constant(0),
    );
  }

  /** A value of the slowest mode that carries the required throughput, or else `otherwise`. */
  private ofRequiredMode(valueOf: (mode: number) => Node, otherwise: number): Node {
    const { link } = this;
    return this.demands.reduceRight(
      (faster, _, mode) => this.rateOf(mode).apply('>=', link.own('required_throughput')).choose(valueOf(mode), faster),
      link.graph.constant(otherwise),
    );
  }

  private fadeMargin(): Node {
    const { link } = this;
    if (!link.scenario.radios) return clearSnr(link).sub(this.demands[0].required);
    const margins = this.modeMargins;
    return this.ofRequiredMode((mode) => margins[mode], -Infinity);
  }

  private meanThroughput(): Node {
    const gainOf = (mode: number): Node =>
      this.rateOf(mode)
        .sub(this.rateOf(mode - 1))
        .div(100);
    return this.modeMargins
      .map((margin, mode) => availabilityAt(this.link, margin).mul(gainOf(mode)))
      .reduce((a, b) => a.add(b));
  }
}
