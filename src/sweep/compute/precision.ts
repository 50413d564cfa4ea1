// Gives each row the trials that its confidence target needs. A short pilot tells roughly how many, and the row is then
// computed afresh with that many, so that it is exactly what a fixed count would give.
import { type Evaluate } from '../../backends/backend.js';
import { type FadingRequest } from '../../backends/request.js';
import { type FadingResult } from '../../backends/result.js';
import { selectRows, takeResult } from '../../backends/split.js';
import { deviationOf } from '../../backends/statistics/moments.js';
import { confidence } from '../../model/statistics.js';
import { type Scenario } from '../../scenario/scenario.js';
import { leastTrials, PILOT_TRIALS, trialsForPrecision } from '../plan/trial-counts.js';
import { withTrials } from './requests.js';

/** A count that turns out too small costs a whole further run, so each aims this much above what seems needed. */
const MARGIN = 1.2;
/** A count this many times its pilot's is checked by a longer pilot first, of a twelfth of it. */
const LEAP = 24;

/** Counts come in steps of √2, so that many rows have the same, and share their draws. */
function stepAbove(count: number, least: number): number {
  return count <= least ? least : Math.ceil(least * Math.SQRT2 ** Math.ceil(2 * Math.log2(count / least)) - 1e-6);
}

/** The request of the rows that take one count, and its result. `rows` are those in the request that was asked for. */
export interface Settled {
  request: FadingRequest;
  result: FadingResult;
  rows: Int32Array;
}

/** It depends on nothing but each row's own deviations, so no cut of the sweep changes a count. */
export async function evaluateToPrecision(
  scenario: Scenario,
  whole: FadingRequest,
  evaluate: Evaluate,
): Promise<Settled[]> {
  const most = scenario.trials;
  const least = leastTrials(scenario);
  const precision = scenario.precision!;
  const settled: Settled[] = [];
  /** The rows that wait for each count. */
  const waiting = new Map([[Math.min(most, PILOT_TRIALS), Array.from(whole.snr, (_, row) => row)]]);
  while (waiting.size > 0) {
    const trials = Math.min(...waiting.keys());
    const rows = Int32Array.from(waiting.get(trials)!).sort();
    waiting.delete(trials);
    const request = withTrials(scenario, selectRows(whole, rows), trials);
    const result = await evaluate(trials < least ? { ...request, ranks: [], rates: [], keepTrials: false } : request);
    const done: number[] = [];
    for (let i = 0; i < rows.length; i++) {
      if (trials === most || (trials >= least && confidence(deviationOf(result, i), trials) <= precision)) {
        done.push(i);
        continue;
      }
      const wanted = Math.max(trials + 1, MARGIN * trialsForPrecision(deviationOf(result, i), precision));
      const leaps = wanted > LEAP * trials && wanted / 12 > least && wanted < 4 * most;
      const next = Math.min(most, stepAbove(leaps ? Math.min(wanted, most) / 12 : wanted, least));
      const count = next > trials ? next : Math.min(most, stepAbove(wanted, least));
      (waiting.get(count) ?? waiting.set(count, []).get(count)!).push(rows[i]);
    }
    if (done.length > 0)
      settled.push({
        request: selectRows(request, done),
        result: takeResult(result, done),
        rows: Int32Array.from(done, (i) => rows[i]),
      });
  }
  return settled;
}
