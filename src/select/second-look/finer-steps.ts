// Does a mean or a percentile over a range hold between its steps? Each step is cut into equal parts, so that it keeps its weight.
import { extremes } from '../../base/arrays.js';
import { type TriedDesign } from './design.js';
import { turnsBetween } from './phases.js';
import { along, crossed, HERE, middlesOf, type Places, stepsOf } from './places.js';
import { type Doubt, rankingName, rankingText, stepText, TOLERANCE, whereText } from './wording.js';

/** The places along the axis at least, and in each turn of a phase. */
const PLACES = { least: 128, inTurn: 8 };

/** `score` is what the grid gave the design. */
export async function doubtOnFinerSteps(design: TriedDesign, axis: number, score: number): Promise<Doubt | undefined> {
  const { query, allowance } = design.setting;
  const { quantities, aggregate, means } = query;
  const { grid } = quantities;
  const { key, length } = grid.axes[axis];
  const seconds = design.conditionSeconds * grid.count(aggregate?.axes ?? []);
  if (allowance.grant(2, seconds) < 2) return undefined;
  const steps = stepsOf(grid, [axis]);
  const [, turns] = extremes(turnsBetween(design, axis, steps.indices.get(axis)!, HERE));
  const wanted = Math.ceil(Math.max(PLACES.least / length, PLACES.inTurn * turns));
  if (wanted === 1) return undefined;
  const parts = allowance.grant(wanted, seconds);
  // The outer half of each end lies outside the range, and is folded back.
  const indices = middlesOf(-0.5, length - 0.5, parts * length).map((i) => Math.min(Math.abs(i), 2 * (length - 1) - i));
  const refined = (axes: number[] = []): Places => {
    const others = stepsOf(
      grid,
      axes.filter((own) => own !== axis),
    );
    return axes.includes(axis) ? crossed(others, along(axis, indices)) : others;
  };
  const { verdict } = await design.compute(refined(aggregate?.axes), refined(means.axes));
  const isLower = verdict.score < score - TOLERANCE * Math.abs(score);
  if (!isLower && verdict.passes) return undefined;
  const [first, second] = design.at(along(axis, [0, 1])).values(quantities.get(key));
  const finding = isLower
    ? `has ${rankingName(query)} ${rankingText(query, verdict.score)}, and not ${rankingText(query, score)},`
    : `fails ${whereText(query)}`;
  return {
    key,
    finding: `${finding} once the values between the steps count too`,
    remedy: `A step of ${stepText(quantities, key, Math.abs(second - first) / parts)} would have seen that`,
  };
}
