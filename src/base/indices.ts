// Arithmetic on the indices of a grid. The report's page uses this too, so it imports nothing.

/** What one step along each axis adds to an index that counts with the last axis fastest. */
export const stridesOf = (lengths: number[]): number[] =>
  lengths.map((_, axis) => lengths.slice(axis + 1).reduce((product, length) => product * length, 1));

/** A number from 0 to 1 that looks random, so that samples do not fall in step with an axis. */
export const scramble = (i: number): number =>
  (Math.imul(Math.imul(i, 0x9e3779b1) ^ (Math.imul(i, 0x85ebca6b) >>> 15), 0xc2b2ae35) >>> 0) / 2 ** 32;
