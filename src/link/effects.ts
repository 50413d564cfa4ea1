// What the beams and the ground cost one link.
import { type Backend, type Job } from '../backends/backend.js';
import { Tracer } from '../backends/mixture.js';
import { toDb } from '../model/budget.js';
import { END, GEOMETRY } from '../model/geometry.js';
import { capacityOf } from './point.js';

export interface Effect {
  name: 'pattern' | 'ground';
  /** The change in the mean power of the rays, in dB. It is negative for a loss, and is no part of `snr`. */
  db: number;
  /** The change in capacity, in bit/s/Hz. */
  capacity: number;
}

const STARTS = [GEOMETRY.tx, GEOMETRY.rx];

/** The job with these numbers of both ends set to 0, which turns off what they describe. */
function without(job: Job, ...numbers: number[]): Job {
  const off = numbers.flatMap((number) => STARTS.map((end) => end + number));
  return { ...job, geometry: job.geometry.map((column, i) => (off.includes(i) ? Float64Array.of(0) : column)) };
}

/** The beams are added to a flat link first, and then the ground. */
export async function effectsOf(job: Job, backend: Backend): Promise<Effect[]> {
  const steps = [without(job, END.aperture, END.height), without(job, END.height), job];
  const levels = steps.map((step) => toDb(new Tracer(step).trace(0) ** 2));
  const effect = async (name: Effect['name'], number: number, step: number): Promise<Effect[]> => {
    if (STARTS.every((end) => job.geometry[end + number][0] === 0)) return [];
    const capacity = (await capacityOf(backend, steps[step])) - (await capacityOf(backend, steps[step - 1]));
    return [{ name, db: levels[step] - levels[step - 1], capacity }];
  };
  return [...(await effect('pattern', END.aperture, 1)), ...(await effect('ground', END.height, 2))];
}
