// Memory for arrays that last only as long as a batch. Fresh memory costs a page fault for every 512 numbers, which is
// more than the work done on them, and the collector frees it too late for it to be used again.

export type Allocate = (length: number) => Float64Array;

export const allocateFresh: Allocate = (length) => new Float64Array(length);

/** A shorter array is as quickly made afresh. */
const SHORTEST = 2 ** 10;

export class Scratch {
  private readonly numbers: Float64Array;

  constructor(size: number) {
    this.numbers = new Float64Array(size);
  }

  /** Takes back all that was handed out before. What it then hands out holds whatever was there. */
  reuse(): Allocate {
    let used = 0;
    return (length) => {
      if (length < SHORTEST || used + length > this.numbers.length) return allocateFresh(length);
      used += length;
      return this.numbers.subarray(used - length, used);
    };
  }
}
