// Memory for arrays that last only as long as a batch. Fresh memory costs a page fault for every 512 numbers, which is
// more than the work done on them, and the collector frees it too late for it to be used again.

export type Allocate = (length: number) => Float64Array;

export const allocateFresh: Allocate = (length) => new Float64Array(length);

export class Scratch {
  private readonly numbers: Float64Array;

  /** An array of fewer than `shortest` numbers is made afresh, and so may outlast the others. */
  constructor(
    size: number,
    private readonly shortest = 2 ** 10,
  ) {
    this.numbers = new Float64Array(size);
  }

  /** Takes back all that was handed out before. What it then hands out holds whatever was there. */
  reuse(): Allocate {
    const { buffer } = this.numbers;
    let used = 0;
    return (length) => {
      if (length < this.shortest || used + length > this.numbers.length) return allocateFresh(length);
      used += length;
      return new Float64Array(buffer, 8 * (used - length), length);
    };
  }
}
