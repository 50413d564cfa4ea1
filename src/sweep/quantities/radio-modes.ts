// The modes of each point's radio, as nodes. Every radio has as many as the longest, by repeating its fastest.
import { type Node } from '../../graph/node.js';
import { radioKey, type Mode } from '../../scenario/keys/tables/modes.js';
import { radioFinder } from '../../scenario/keys/tables/radios.js';
import { type Radios } from '../../scenario/scenario.js';
import { type Names } from './names.js';

type ModeField = 'throughput' | 'threshold' | 'power' | 'number';

export class RadioModes {
  private readonly known = new Map<string, Node>();

  constructor(private readonly names: Names) {}

  /** The most modes that a radio has, among those that are wanted. */
  get count(): number {
    const { all, wanted } = this.radios;
    const keys = new Set([...new Set(wanted)].map(radioKey));
    return Math.max(1, ...all.filter(({ name }) => keys.has(radioKey(name))).map(({ modes }) => modes.length));
  }

  /** The place of a point's radio among all, or −1 if it has no modes at that bandwidth. */
  get index(): Node {
    return this.once('index', () => {
      const { names, radios } = this;
      const find = radioFinder(radios, names.scenario.given.has('bandwidth'));
      const caseIndex = radios.wanted.length > 1 ? names.get('case').sub(1) : 0;
      const hasWidths = radios.all.some(({ bandwidth }) => bandwidth !== undefined);
      return names.ranges.settled(names.call(find, caseIndex, hasWidths ? 'bandwidth' : 0));
    });
  }

  /** A field of the mode in this place, from the slowest. Its `number` is what the column `mode` holds for it. */
  of(place: number, field: ModeField): Node {
    const numberOf = ({ name }: Mode): number => this.radios.modeNames.indexOf(name) + 1;
    return this.ofRadio(`${place} ${field}`, (modes) => {
      const mode = modes[Math.min(place, modes.length - 1)];
      return field === 'number' ? numberOf(mode) : (mode[field] ?? 0);
    });
  }

  get highestPower(): Node {
    return this.ofRadio('highest', (modes) => Math.max(...modes.map(({ power = 0 }) => power)));
  }

  /** The power of the mode with this number. Where no mode works, the radio sends its slowest. */
  powerOf(number: Node): Node {
    const places = Array.from({ length: this.count }, (_, place) => place);
    return places.reduce(
      (other, place) => number.equals(this.of(place, 'number')).choose(this.of(place, 'power'), other),
      this.of(0, 'power'),
    );
  }

  private get radios(): Radios {
    return this.names.scenario.radios!;
  }

  private ofRadio(key: string, valueOf: (modes: Mode[]) => number): Node {
    return this.once(key, () => {
      const values = this.radios.all.map(({ modes }) => valueOf(modes));
      return this.names.call((index) => values[Math.max(0, index)], this.index);
    });
  }

  private once(key: string, make: () => Node): Node {
    if (!this.known.has(key)) this.known.set(key, make());
    return this.known.get(key)!;
  }
}
