// L, with one geometry in each lane.
import { type Real } from '../language/builder.js';
import { type Complex } from '../language/complex.js';
import { type Index, type Int, plus, scaled } from '../language/indices.js';
import { GEOMETRY, positionOf, portEntries, sceneOf, type Shading } from '../math/geometry.js';
import { entryOf, type Position } from '../math/rays.js';
import { type Cells, type Frame } from './frame.js';
import { type Kernel, kernel } from './kernel.js';

export type RayOptions = Shading & { dual: boolean; displaced: boolean };

/**
 * The numbers of the geometries are planes that lie `apart` from `start` on. So are each end's (u, v), element by element,
 * from its `Positions` on.
 */
const INTS = ['start', 'apart', 'txPositions', 'txCount', 'rxPositions', 'rxCount', 'powers'] as const;

export type RaysKernel = Kernel<(typeof INTS)[number], never>;

/** Scales L to a mean power of 1, on which the bounds on rounding rest, and returns the power that it had. */
function normalize({ k, arena }: Frame, l: Cells<Complex>, polarizations: number): Real {
  const entries = scaled(arena.rx, arena.tx);
  const energy = k.variable(0);
  k.loop(0, entries, 1, (i) => energy.set(energy.add(l.get(i).norm())));
  const mean = energy.mul(polarizations).div(k.vector('fromInt', entries));
  const power = k.select(mean.le(0), 1, mean);
  const scale = power.sqrt().inverse();
  k.loop(0, entries, 1, (i) => l.set(i, l.get(i).scale(scale)));
  return power;
}

function emitRays(options: RayOptions, frame: Frame, parameters: Record<(typeof INTS)[number], Int>): void {
  const { start, apart, txPositions, txCount, rxPositions, rxCount, powers } = parameters;
  const { k, arena } = frame;
  const polarizations = options.dual ? 2 : 1;
  frame.eachVector((v) => {
    const planesFrom = (address: Index): Cells<Real> =>
      frame.memory(plus(address, scaled(v, frame.vectorBytes)), apart);
    const g = planesFrom(start).get;
    const scene = sceneOf(g, options);
    const l = frame.matrix('scatter', v);
    const eachElement = (
      end: number,
      positions: Int,
      count: Int,
      body: (port: Index, position: Position) => void,
    ): void =>
      k.loop(0, count, 1, (element) => {
        const pair = planesFrom(positions).from(scaled(element, 2));
        body(scaled(element, polarizations), positionOf(g, end, pair.get(0), pair.get(1), options.displaced));
      });
    eachElement(GEOMETRY.rx, rxPositions, rxCount, (r, to) =>
      eachElement(GEOMETRY.tx, txPositions, txCount, (t, from) =>
        portEntries(g, entryOf(scene, from, to), options.dual).forEach((line, i) =>
          line.forEach((z, j) => l.set(plus(scaled(plus(r, i), arena.rowStep), scaled(plus(t, j), arena.colStep)), z)),
        ),
      ),
    );
    if (options.beams || options.ground || options.spreading !== 'none')
      planesFrom(powers).set(0, normalize(frame, l, polarizations));
  });
}

const kernels = new Map<string, RaysKernel>();

/** Puts each L in the place of the scatter. If its moduli differ, the plane at `powers` gets the power that was taken out of it. */
export function rays(options: RayOptions): RaysKernel {
  const { spreading, ...flags } = options;
  const name = ['rays', spreading, ...Object.entries(flags).flatMap(([flag, isOn]) => (isOn ? [flag] : []))].join('_');
  const head = { follows: 'nothing' as const, ints: [...INTS] };
  if (!kernels.has(name))
    kernels.set(
      name,
      kernel(name, head, (frame, values) => emitRays(options, frame, values)),
    );
  return kernels.get(name)!;
}
