// What a run holds in memory beyond its fixed needs.
import { totalmem } from 'node:os';
import { InputError } from '../../base/errors.js';
import { grouped } from '../../base/wording.js';
import { hasFading, isExact, locationOf } from '../../scenario/lookup.js';
import { type Scenario } from '../../scenario/scenario.js';
import { type Survey } from './survey.js';

/** A typed array holds 2³² numbers under Node 20, and those of a point are copied once. */
const MAX_NUMBERS = 1e9;

/** The bytes that one point's trials take while they wait for a trials file. */
export function trialBytes(scenario: Scenario, { shapes }: Survey): number {
  const modes = scenario.eigenvalues ? Math.max(1, ...shapes.map((shape) => Math.min(...shape))) : 0;
  return hasFading(scenario) && !isExact(scenario) ? 4 * scenario.trials * (1 + modes) : 0;
}

export function checkTrialsFit(scenario: Scenario, survey: Survey): void {
  if (isExact(scenario))
    throw new InputError('inf draws no trials for a trials file. Leave --trials-out out, or give a number of trials', {
      ...locationOf(scenario, 'trials'),
      code: 'conflict',
    });
  const room = Math.min(4 * MAX_NUMBERS, Math.min(totalmem(), process.constrainedMemory() || Infinity) / 2);
  const bytes = trialBytes(scenario, survey);
  if (bytes <= room) return;
  throw new InputError(
    `a trials file holds each point's trials in memory, and there is room for ${grouped(Math.floor((scenario.trials * room) / bytes))}. Use fewer trials, or leave --trials-out out`,
    { ...locationOf(scenario, 'trials'), code: 'over-limit' },
  );
}
