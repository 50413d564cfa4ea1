// What the beams and the ground cost one link.
import { type Evaluate } from '../backends/backend.js';
import { type Channels } from '../backends/request.js';
import { channelsOf } from '../backends/split.js';
import { sumOf } from '../base/arrays.js';
import { toDb } from '../model/budget.js';
import { END, GEOMETRY } from '../model/geometry.js';

export interface Effect {
  name: 'pattern' | 'ground';
  /** The change in the mean power of the rays, in dB. It is negative for a loss, and is no part of `snr`. */
  db: number;
  /** The change in capacity, in bit/s/Hz. */
  capacity: number;
}

const STARTS = [GEOMETRY.tx, GEOMETRY.rx];

/** A change to each request of a link. */
export type Change = <Request extends Channels>(request: Request) => Request;

/** Sets these numbers of both ends to 0, which turns off what they describe. */
function without(...numbers: number[]): Change {
  const off = numbers.flatMap((number) => STARTS.map((end) => end + number));
  return (request) => ({
    ...request,
    geometry: request.geometry.map((column, i) => (off.includes(i) ? Float64Array.of(0) : column)),
  });
}

/** The beams are added to a flat link first, and then the ground. */
export async function effectsOf(
  request: Channels,
  evaluate: Evaluate,
  capacityWith: (change: Change) => Promise<number>,
): Promise<Effect[]> {
  const steps = [without(END.aperture, END.height), without(END.height), without()];
  // The eigenvalues sum to the power of all the rays.
  const levelAt = async (step: number): Promise<number> => {
    const { eigenvalues } = await evaluate({ ...channelsOf(steps[step](request)), kind: 'eigenvalues' });
    return toDb(sumOf(eigenvalues));
  };
  const effect = async (name: Effect['name'], number: number, step: number): Promise<Effect[]> => {
    if (STARTS.every((end) => request.geometry[end + number][0] === 0)) return [];
    const capacity = (await capacityWith(steps[step])) - (await capacityWith(steps[step - 1]));
    return [{ name, db: (await levelAt(step)) - (await levelAt(step - 1)), capacity }];
  };
  return [...(await effect('pattern', END.aperture, 1)), ...(await effect('ground', END.height, 2))];
}
