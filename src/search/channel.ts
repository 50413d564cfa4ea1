// A scenario's channel in a trace, and from it the bounds on the capacity.
import { type Real, sum, times } from '../../kernels/language/builder.js';
import { type Complex, squaredLength } from '../../kernels/language/complex.js';
import {
  type Channel,
  determinantRatios,
  type TracedLink,
  mmseRatios,
  type Ratios,
  smallSpectrum,
  spectralRatios,
  zeroForcingRatios,
} from '../../kernels/math/capacity-bounds.js';
import { MAX_CEILING } from '../../kernels/math/capacity.js';
import { exp2 } from '../../kernels/math/elementary.js';
import { type Geometry, positionOf, portEntries, sceneOf } from '../../kernels/math/geometry.js';
import { entryOf, type Position } from '../../kernels/math/rays.js';
import { isLinear, SCHEME } from '../backends/request.js';
import { type Lowering } from '../graph/lowering.js';
import { type Node } from '../graph/node.js';
import { END, GEOMETRY, latticeOf, LAYOUT, rxPorts, txPorts } from '../model/geometry.js';
import { type End } from '../scenario/keys/parameters.js';
import { beamEnds, canBe, hasGround } from '../scenario/lookup.js';
import { modemOf } from '../sweep/compute/requests.js';
import { type Plan } from '../sweep/plan/plan.js';
import { budgetTerms, clearTerms } from '../sweep/quantities/budget.js';
import { type ResultTables } from './results.js';
import { type Traits } from './scope.js';

/** The longest side of an L whose minors are written out, and of one that has a closed form for its eigenvalues. */
const LONGEST = { minors: 4, spectrum: 8 };

/**
 * Sums of the budget's terms, each along axes of its own. Their powers multiply, so that no point pays for one. A `fade` takes
 * the place of the rain.
 */
function levelsOf({ quantities, scenario }: Plan, fade?: Node): Node[] {
  const budget = fade ? clearTerms(quantities) : budgetTerms(quantities);
  const own = scenario.given.has('snr') ? [{ sign: 1, db: quantities.get('snr') }] : budget;
  const terms = [...own, ...(fade ? [{ sign: -1, db: fade }] : [])].sort((a, b) => b.db.axes.length - a.db.axes.length);
  const levels: Node[] = [];
  for (const { sign, db } of terms) {
    const home = levels.findIndex(({ axes }) => db.axes.every((axis) => axes.includes(axis)));
    if (home < 0) levels.push(db.mul(sign));
    else levels[home] = levels[home].add(db.mul(sign));
  }
  return levels.reverse();
}

/** The ports that each element has in L. Without a ground, H is the Kronecker product of L and the polarisations' coupling. */
const portsInL = ({ scenario }: Plan, { polarizations }: Traits): number => (hasGround(scenario) ? polarizations : 1);

function sidesOf(plan: Plan, traits: Traits): { shorter: number; longer: number } {
  const sides = [rxPorts(traits), txPorts(traits)].map(
    (ports) => (ports / traits.polarizations) * portsInL(plan, traits),
  );
  return { shorter: Math.min(...sides), longer: Math.max(...sides) };
}

/** A linear receiver needs more of a large channel than its eigenvalues, and so is computed row by row. Modes need no channel. */
export const isTraceable = (plan: Plan, traits: Traits): boolean =>
  plan.scenario.radios !== undefined || !isLinear(traits.scheme) || sidesOf(plan, traits).longer <= LONGEST.minors;

export class ChannelTrace {
  private readonly geometry: Geometry;
  private traced?: Channel;

  /** `rewrite` puts the traits into a node. */
  constructor(
    private readonly plan: Plan,
    private readonly traits: Traits,
    private readonly lowering: Lowering,
    private readonly rewrite: (node: Node) => Node,
    private readonly tables: ResultTables,
  ) {
    const nodes = plan.quantities.antennas.geometry;
    this.geometry = (at) => this.valueOf(nodes[at]);
  }

  /** The streams' ratios at the row's snr, or else at the snr without rain, less the `fade`. */
  ratios(fade?: Node): Ratios {
    const { plan, traits, lowering } = this;
    const { shorter, longer } = sidesOf(plan, traits);
    const link = this.link(fade);
    const isWaterfilling = traits.scheme === SCHEME.waterfilling;
    if (traits.scheme === SCHEME.mmse) return mmseRatios(this.channel, link);
    if (traits.scheme === SCHEME.zf) return zeroForcingRatios(this.channel, link);
    if (shorter <= 2 && longer <= LONGEST.spectrum) {
      const { channel } = this;
      if (longer <= 2 && !isWaterfilling && !link.modem?.ceiling) return determinantRatios(channel, link);
      return spectralRatios(smallSpectrum(channel), channel.noise, link, isWaterfilling);
    }
    return spectralRatios(this.tables.eigenvalues(), lowering.trace.constant(0), link, isWaterfilling);
  }

  private valueOf(node: Node): Real {
    return this.lowering.value(this.rewrite(node));
  }

  private link(fade?: Node): TracedLink {
    const { plan, traits } = this;
    const { gap, ceiling } = modemOf(plan.quantities);
    const [first, ...rest] = levelsOf(plan, fade).map((db) => exp2(this.valueOf(db).mul(Math.log2(10) / 10)));
    const hasLimit = canBe(plan.scenario, 'stream_limit', Number.isFinite);
    return {
      gain: (scale) => rest.reduce((a, b) => a.mul(b), first.mul(1 / txPorts(traits)).mul(scale ?? 1)),
      txPorts: txPorts(traits),
      rxPorts: rxPorts(traits),
      modem: {
        share: this.valueOf(gap).inverse(),
        ceiling: hasLimit ? this.valueOf(ceiling).min(MAX_CEILING[64]) : undefined,
      },
    };
  }

  private positionsAt(end: End): Position[] {
    const { plan, traits, lowering } = this;
    const layout = traits[`${end}Layout`];
    const coordinates =
      layout === LAYOUT.list
        ? plan.quantities.antennas.layouts
            .positions(end)
            .slice(0, 2 * traits[`${end}Rows`])
            .map((node) => this.valueOf(node))
        : Array.from(latticeOf(layout, traits[`${end}Rows`], traits[`${end}Cols`]), (x) => lowering.trace.constant(x));
    return times(coordinates.length / 2, (e) =>
      positionOf(this.geometry, GEOMETRY[end], coordinates[2 * e], coordinates[2 * e + 1], plan.features.displaced),
    );
  }

  private get channel(): Channel {
    return (this.traced ??= this.trace());
  }

  private trace(): Channel {
    const { plan, traits, geometry: g, lowering } = this;
    const { spreading } = plan.features;
    const scene = sceneOf(g, {
      beams: beamEnds(plan.scenario).length > 0,
      ground: hasGround(plan.scenario),
      spreading,
    });
    const ports = portsInL(plan, traits);
    const [sources, sinks] = (['tx', 'rx'] as const).map((end) => this.positionsAt(end));
    const columns = sources.flatMap((from) => {
      const blocks = sinks.map((to) => portEntries(g, entryOf(scene, from, to), ports === 2));
      return times(ports, (t): Complex[] => blocks.flatMap((block) => block.map((line) => line[t])));
    });
    const one = lowering.trace.constant(1);
    const mixing = g(GEOMETRY.leakage)
      .mul(one.sub(g(GEOMETRY.leakage)))
      .sqrt()
      .mul(2);
    const splits = traits.polarizations > ports ? [one.add(mixing), one.sub(mixing).max(0)] : [one];

    // A phase is rounded by a share of the lengths that it is made of, in wavelengths. A beam's level is, by its aperture.
    const heights = [GEOMETRY.tx, GEOMETRY.rx].map((end) => g(end + END.height));
    const apertures = [GEOMETRY.tx, GEOMETRY.rx].map((end) => g(end + END.aperture));
    const [txReach, rxReach] = [sources, sinks].map((positions) => sum(positions.flat().map((x) => x.abs())));
    const turns = sum([txReach, rxReach, ...heights])
      .mul(scene.perWavelength)
      .add(sum(apertures))
      .add(10);
    const size = Math.sqrt(rxPorts(traits) * txPorts(traits));
    // A short ray is the stronger, and its length has lost the more digits.
    const scale = spreading === 'none' ? size : sum(columns.map(squaredLength)).max(size);
    return { columns, splits, noise: turns.mul(1e-14).mul(scale) };
  }
}
