// The accuracy promise, restated here so that the code under test cannot move it.
import { expect } from 'vitest';

function promised(name, expected) {
  if (/^capacity(_std|_ci)?$/.test(name)) return 0.001 + 1e-5 * expected.capacity;
  if (/^(capacity_m|outage)/.test(name)) return expected.trials > 1 ? 0.01 : 0.001 + 1e-5 * expected.capacity;
  if (name === 'eigenvalues') return 2e-5 * expected.eigenvalues[0];
  if (name === 'fade_margin') return 0.01;
  if (name.endsWith('_downtime')) return 0.01 * expected[name];
  // The cases' files have twelve digits.
  if (name === 'achieved_availability') return 0.01 * (100 - expected[name]) + 1e-7;
  if (name === 'mean_throughput') return 0.001 * expected[name];
}

/** `share` tightens the promise. What is no capacity must match to nine digits. */
const tolerance = (name, expected, share) =>
  share * promised(name, expected) || 1e-9 * Math.max(1, Math.abs(expected[name]));

/** The largest error, as a share of what the promise allows, and where it is. */
export function worstError(rows, expectedRows, allowed = 1) {
  const byPoint = new Map(rows.map((row) => [row.point, row]));
  let worst = { share: 0, where: '' };
  for (const expected of expectedRows) {
    for (const name of Object.keys(expected).filter((column) => column !== 'dof')) {
      const [actual, wanted] = [byPoint.get(expected.point)?.[name], expected[name]].map((value) => [value].flat());
      const gaps = wanted.map((x, i) =>
        x === actual[i] ? 0 : Math.abs(x - actual[i]) / tolerance(name, expected, allowed) || Infinity,
      );
      const share = actual.length === wanted.length ? Math.max(...gaps) : Infinity;
      if (share > worst.share)
        worst = {
          share,
          where: `${name} is ${actual}, not ${wanted}, in ${JSON.stringify({ ...expected, eigenvalues: undefined })}`,
        };
    }
  }
  return worst;
}

export function expectWithinPromise(rows, expectedRows, share = 1) {
  expect(rows.length).toBe(expectedRows.length);
  const worst = worstError(rows, expectedRows, share);
  expect(worst.share, worst.where).toBeLessThanOrEqual(1);
}
