// What a second look may cost. It counts estimated seconds, and so stops at the same place each time.

/** The least that it may take, and its share of the run. Half is set aside for starting, and for estimates that are too low. */
const MAY_TAKE = { seconds: 0.1, share: 0.1, spendable: 0.5 };

export class Allowance {
  private readonly whole: number;
  private seconds: number;
  /** The points that were computed. */
  points = 0;
  /** Whether anything was left out for lack of time. */
  isShort = false;

  /** The run's time counts in powers of two, so that two runs of a sweep seldom differ. */
  constructor(runSeconds: number) {
    const run = 2 ** Math.floor(Math.log2(runSeconds));
    this.whole = MAY_TAKE.spendable * Math.max(MAY_TAKE.seconds, MAY_TAKE.share * run);
    this.seconds = this.whole;
  }

  /** Whether another design is likely to be tried in full. */
  get hasRoom(): boolean {
    return !this.isShort && this.seconds > this.whole / 2;
  }

  /** How many of the wanted things it can pay for, at so many seconds each and with this share of what is left. */
  grant(wanted: number, each: number, share = 1): number {
    const granted = Math.max(0, Math.min(wanted, Math.floor((share * this.seconds) / each)));
    if (granted < wanted) this.isShort = true;
    return granted;
  }

  spend(points: number, seconds: number): void {
    this.points += points;
    this.seconds -= seconds;
  }
}
