// What the beams and the ground cost one link.
import { type Job } from '../backends/backend.js';
import { Tracer } from '../backends/mixture.js';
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

/** A change to each job of a link. */
export type Change = (job: Job) => Job;

/** Sets these numbers of both ends to 0, which turns off what they describe. */
function without(...numbers: number[]): Change {
  const off = numbers.flatMap((number) => STARTS.map((end) => end + number));
  return (job) => ({
    ...job,
    geometry: job.geometry.map((column, i) => (off.includes(i) ? Float64Array.of(0) : column)),
  });
}

/** The beams are added to a flat link first, and then the ground. */
export async function effectsOf(job: Job, capacityWith: (change: Change) => Promise<number>): Promise<Effect[]> {
  const steps = [without(END.aperture, END.height), without(END.height), without()];
  const levelAt = (step: number): number => toDb(new Tracer(steps[step](job)).trace(0) ** 2);
  const effect = async (name: Effect['name'], number: number, step: number): Promise<Effect[]> => {
    if (STARTS.every((end) => job.geometry[end + number][0] === 0)) return [];
    const capacity = (await capacityWith(steps[step])) - (await capacityWith(steps[step - 1]));
    return [{ name, db: levelAt(step) - levelAt(step - 1), capacity }];
  };
  return [...(await effect('pattern', END.aperture, 1)), ...(await effect('ground', END.height, 2))];
}
