// The nodes of a path between two sites: its length, the altitudes of its ends, and what its terrain does.
import { type Formula, type Node, type NodeOperand } from '../../graph/node.js';
import { remembered } from '../../graph/remembered.js';
import { type Hop } from '../../model/propagation/diffraction.js';
import { EARTH_RADIUS, STANDARD_EARTH_FACTOR } from '../../model/propagation/ground.js';
import { siteDistance } from '../../model/propagation/sites.js';
import { type Profile, Terrain } from '../../model/propagation/terrain.js';
import { codeOf, type End, ENDS } from '../../scenario/keys/parameters.js';
import { reversed } from '../../scenario/keys/tables/profiles.js';
import { hasSites, lacksProfiles, sourceOf } from '../../scenario/lookup.js';
import { type Profiles, type Scenario } from '../../scenario/scenario.js';
import { type Antennas } from './antennas.js';
import { rayWavelength } from './band.js';
import { type Names } from './names.js';

const geodesic = remembered(siteDistance, 1000);

/** A walk is far dearer than its memory. */
const MAX_WALKS = 2 ** 20;

/** Each function but the first takes the index of a profile, which is negative for a hop that has none. */
type Walks = Record<'profileOfCase' | 'length' | `${End}Ground` | `${End}Cleared` | 'clearance' | 'lossDb', Formula>;

const walks = new WeakMap<Profiles, Walks>();

/** The profiles that a point's index can stand for. If any may be reversed, all follow again from their other ends. */
export function profilesOf(scenario: Scenario): Profile[] {
  const all = scenario.terrain?.all ?? [];
  return sourceOf(scenario, 'reverse_profile') ? [...all, ...all.map(reversed)] : all;
}

/** Whatever asks, a profile is walked once for each pair of heights, wavelength and earth factor. */
function walksOver(scenario: Scenario): Walks {
  const all = profilesOf(scenario);
  const terrains = all.map((profile) => new Terrain(profile));
  const effort = all.reduce((most, { distance }) => Math.max(most, 4 * distance.length), 1);
  const once = (otherwise: number, walk: (terrain: Terrain, hop: Hop, isVertical: boolean) => number): Formula =>
    remembered(
      (txHeight, index, earthFactor, wavelength, isVertical, rxHeight) =>
        index < 0
          ? otherwise
          : walk(
              terrains[index],
              { txHeight, rxHeight, radius: earthFactor * EARTH_RADIUS, wavelength },
              isVertical === 1,
            ),
      effort,
      MAX_WALKS,
    );
  return {
    profileOfCase: (number) => scenario.terrain!.ofCase![number - 1],
    length: (index) => terrains[index]?.length ?? NaN,
    txGround: (index) => all[index]?.elevation[0] ?? NaN,
    rxGround: (index) => all[index]?.elevation.at(-1) ?? NaN,
    txCleared: (index) => terrains[index]?.clearedHeight('tx') ?? 0,
    rxCleared: (index) => terrains[index]?.clearedHeight('rx') ?? 0,
    clearance: once(Infinity, (terrain, hop) => terrain.clearance(hop)),
    lossDb: once(0, (terrain, hop, isVertical) => terrain.lossDb(hop, isVertical)),
  };
}

export class Path {
  constructor(
    private readonly names: Names,
    private readonly antennas: Antennas,
  ) {}

  /** What a name means that the profile or the sites give a value, if it is one. */
  implied(name: string): Node | undefined {
    const { scenario, graph } = this.names;
    if (name === 'earth_factor') return graph.constant(scenario.terrain ? STANDARD_EARTH_FACTOR : Infinity);
    if (name === 'distance') return this.underProfile(this.profileLength, () => this.siteDistance);
    if (name === 'clearance' && scenario.terrain) return this.walked('clearance', 0);
    return undefined;
  }

  get profileLength(): Node | undefined {
    return this.names.scenario.terrain && this.names.call(this.walks.length, this.profile);
  }

  get siteDistance(): Node | undefined {
    const { names } = this;
    if (!hasSites(names.scenario)) return undefined;
    return names.call(geodesic, 'tx_latitude', 'tx_longitude', 'rx_latitude', 'rx_longitude');
  }

  /** The mean of the ends that have one. */
  get latitude(): Node {
    const { names } = this;
    const [first = names.graph.constant(0), second = first] = ENDS.map((end) => `${end}_latitude`)
      .filter((key) => sourceOf(names.scenario, key))
      .map((key) => names.own(key));
    return first.add(second).div(2);
  }

  altitude(end: End): Node {
    const { names } = this;
    const overGround =
      names.scenario.terrain && names.call(this.walks[`${end}Ground`], this.profile).add(names.get(`${end}_height`));
    return this.underProfile(overGround, () => names.own(`${end}_altitude`))!;
  }

  /** 1 for the hops of a scenario with terrain that have no profile. */
  get lacksProfile(): Node {
    return lacksProfiles(this.names.scenario) ? this.profile.below(0) : this.names.graph.constant(0);
  }

  /** 1 where clutter that is left out, for being so near an end, is higher than that end's antenna. */
  get hidesClutter(): Node {
    const { names, antennas } = this;
    return names.graph.any(
      ENDS.map((end) => antennas.lowestHeight(end).below(names.call(this.walks[`${end}Cleared`], this.profile))),
    );
  }

  /** Dual polarisation takes the horizontal loss. */
  get lossDb(): Node {
    return this.walked('lossDb', this.names.get('polarization').equals(codeOf('vertical')));
  }

  /** The place of a point's profile among the scenario's. */
  get profile(): Node {
    const { names } = this;
    const { all, ofCase } = names.scenario.terrain!;
    const own = ofCase ? names.call(this.walks.profileOfCase, 'case') : names.graph.constant(0);
    if (!sourceOf(names.scenario, 'reverse_profile')) return own;
    return own.below(0).choose(own, own.add(names.own('reverse_profile').mul(all.length)));
  }

  /** The node for the hops that have a profile, and another for any that have none. */
  private underProfile(node: Node | undefined, otherwise: () => Node | undefined): Node | undefined {
    if (!node) return otherwise();
    return this.lacksProfile.value === 0 ? node : this.lacksProfile.choose(otherwise() ?? NaN, node);
  }

  private get walks(): Walks {
    const terrain = this.names.scenario.terrain!;
    if (!walks.has(terrain)) walks.set(terrain, walksOver(this.names.scenario));
    return walks.get(terrain)!;
  }

  /** Walks the profile, for the lowest element at each end. */
  private walked(measure: 'clearance' | 'lossDb', isVertical: NodeOperand): Node {
    const { names, antennas } = this;
    const [tx, rx] = ENDS.map((end) => antennas.lowestHeight(end));
    const wavelength = measure === 'lossDb' ? rayWavelength(names) : names.get('wavelength');
    return names.call(this.walks[measure], tx, this.profile, 'earth_factor', wavelength, isVertical, rx);
  }
}
