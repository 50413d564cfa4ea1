// The random inputs of a sample. A draw depends on the seed, the sample and its call's place alone.
import { philox } from './fading.js';

/** The last word of a counter, which for the scatter is 0. */
const INPUTS = 1;

/** Strictly between 0 and 1, with 52 random bits. */
const shareOf = (high: number, low: number): number => (high * 2 ** 20 + (low >>> 12) + 0.5) / 2 ** 52;

/** `key` is a hash of the key's name, and `place` counts the calls in it. */
const wordsOf = (sample: number, seed: number, key: number, place: number): number[] =>
  philox([sample, place, key, INPUTS], [seed, 0]);

export function standardUniform(sample: number, seed: number, key: number, place: number): number {
  const [a, b] = wordsOf(sample, seed, key, place);
  return shareOf(a, b);
}

/** By the method of Box and Muller. */
export function standardNormal(sample: number, seed: number, key: number, place: number): number {
  const [a, b, c, d] = wordsOf(sample, seed, key, place);
  return Math.sqrt(-2 * Math.log(shareOf(a, b))) * Math.cos(2 * Math.PI * shareOf(c, d));
}
