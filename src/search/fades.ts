// A test of an availability, a downtime or a margin asks whether the link stands one certain fade. That fade does not depend
// on the channel, so the host finds it along few axes. The kernel then tests the capacity in it, and needs no required snr.
import { type Bounds } from '../graph/bounds.js';
import { type Lowering, type Truth } from '../graph/lowering.js';
import { type Node } from '../graph/node.js';
import { functionOf } from '../graph/rewrite.js';
import { SNR_RANGE_DB } from '../model/budget.js';
import { marginColumns } from '../scenario/lookup.js';
import { clearSnr } from '../sweep/quantities/budget.js';
import { type Quantities } from '../sweep/quantities/quantities.js';

/** The columns that only rise with the margin, or only fall. */
const MONOTONIC: Record<string, 1 | -1> = {
  fade_margin: 1,
  achieved_availability: 1,
  rain_downtime: -1,
  multipath_downtime: -1,
};

/** The doubt in a fade, in dB. It is far more than a required snr is off by. */
const SLACK = 1e-4;
/** A deeper fade than this, either way, is left in doubt. */
const DEEPEST = 2 ** 9;

/** The least margin at which the verdict is `wanted`. It is NaN if that is unknown. */
function edgeOf(verdictAt: (margin: number) => number, wanted: number): number {
  if (verdictAt(-Infinity) === wanted) return -Infinity;
  if (verdictAt(Infinity) === 1 - wanted) return Infinity;
  let short = -DEEPEST;
  let enough = DEEPEST;
  if (verdictAt(short) !== 1 - wanted || verdictAt(enough) !== wanted) return NaN;
  while (enough - short > SLACK / 2) {
    const middle = (short + enough) / 2;
    if (verdictAt(middle) === wanted) enough = middle;
    else short = middle;
  }
  return enough;
}

export class FadeTests {
  /** `boundsIn` gives the bounds of a link whose snr is that without rain, less a fade. */
  constructor(
    private readonly quantities: Quantities,
    private readonly lowering: Lowering,
    private readonly rewrite: (node: Node) => Node,
    private readonly boundsIn: (fade: Node) => Bounds,
  ) {}

  /** The truth of a test of a margin or an availability, or undefined for any other node. */
  truthOf(test: Node): Truth | undefined {
    const direction = this.directionOf(test);
    if (!direction) return undefined;
    const { parameters, at } = functionOf(test, this.rewrite(this.quantities.own('fade_margin')));
    const wanted = direction > 0 ? 1 : 0;
    const edge = test.graph.call((...values) => edgeOf((margin) => at(margin, values), wanted), ...parameters);
    const { holds, fails } = this.stands(edge);
    return direction > 0 ? { holds, fails } : { holds: fails, fails: holds };
  }

  /** 1 if a greater margin can only make the test hold, −1 if it can only make it fail, and otherwise 0. */
  private directionOf({ operation, operands }: Node): number {
    const { quantities, rewrite } = this;
    const side = operands.findIndex(({ needsResults }) => needsResults);
    if (!/^[<>]=?$/.test(operation) || operands[1 - side].needsResults) return 0;
    const name = marginColumns(quantities.scenario).find((each) => rewrite(quantities.own(each)) === operands[side]);
    return name ? MONOTONIC[name] * (operation[0] === '>' ? 1 : -1) * (side === 0 ? 1 : -1) : 0;
  }

  private stands(fade: Node): Truth {
    const { quantities, lowering, rewrite } = this;
    const { trace } = lowering;
    const carries = quantities.get('capacity').apply('>', rewrite(quantities.margins.demands[0].target));
    const always = lowering.truth(fade.equals(-Infinity)).holds;
    const never = lowering.truth(fade.equals(Infinity)).holds;
    const isFinite = fade.apply('abs').below(Infinity);
    const snr = lowering.value(rewrite(clearSnr(quantities)).sub(fade));
    const isLookedAt = trace.all(trace.constant(SNR_RANGE_DB.least + 1).lt(snr), snr.lt(SNR_RANGE_DB.most));
    const finite = isFinite.choose(fade, 0);
    return {
      holds: trace.any(always, trace.all(isLookedAt, this.boundsIn(finite.add(SLACK)).truth(carries).holds)),
      fails: trace.any(
        never,
        trace.all(lowering.truth(isFinite).holds, this.boundsIn(finite.sub(SLACK)).truth(carries).fails),
      ),
    };
  }
}
