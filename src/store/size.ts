// How large a run's files will be, and whether they fit.
import { existsSync, statfsSync, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { KEYS } from '../scenario/keys/parameters.js';
import { defaultTop } from '../scenario/keys/settings.js';
import { axesOf } from '../scenario/lookup.js';
import { type Scenario } from '../scenario/scenario.js';
import { type Plan } from '../sweep/plan/plan.js';
import { type Column, summaryColumns, trialColumns } from '../sweep/rows/columns.js';

const HEADER_BYTES = 9000;
const WIDTHS = { point: 8, real: 8, real32: 4, count: 4, flag: 1 / 8, choice: 4, label: 4, list: 4, list32: 4 };

function rowBytes(columns: Column[]): number {
  const letters = (choices: readonly string[] = []): number => choices.join('').length / choices.length;
  return columns.reduce(
    (sum, { name, kind, cases, words }) =>
      sum +
      WIDTHS[kind] +
      (kind === 'choice' || kind === 'label' ? letters(cases?.labels ?? words ?? KEYS.get(name)?.choices) : 0),
    0,
  );
}

/** A front's length is not known beforehand, and is taken as this. */
const FRONT_ROWS = 1000;

export function mostKept(scenario: Scenario): number {
  if (!scenario.keep) return Infinity;
  const { per = [], top, pareto } = scenario.keep;
  const groups = axesOf(scenario).reduce(
    (count, { key, values }) => count * (per.includes(key) ? values.length : 1),
    1,
  );
  return groups * (top ?? (pareto ? FRONT_ROWS : defaultTop(per)));
}

/** The expected sizes of the summary file and of the trials file. */
export function expectedBytes({ scenario, survey }: Plan, shards = 1): [number, number] {
  const lists = scenario.eigenvalues ? survey.eigenvalues : { summary: 0, trials: 0 };
  const share = Math.min(1, mostKept(scenario) / survey.points) || 0;
  const summary = share * (survey.points * rowBytes(summaryColumns(scenario)) + 8 * lists.summary);
  const trials = survey.trials * rowBytes(trialColumns(scenario)) + 4 * lists.trials;
  return [Math.round(HEADER_BYTES + summary / shards), Math.round(HEADER_BYTES + trials / shards)];
}

export function formatBytes(bytes: number): string {
  const step = Math.min(5, Math.floor(Math.log10(Math.max(1, bytes)) / 3));
  return `${Number((bytes / 1000 ** step).toPrecision(3))} ${['B', 'kB', 'MB', 'GB', 'TB', 'PB'][step]}`;
}

const nearestFolder = (path: string): string =>
  existsSync(dirname(path)) ? dirname(path) : nearestFolder(dirname(path));

/** One warning for each disk that has too little room for its share of `paths`. */
export function diskWarnings(paths: string[], bytes: number[]): string[] {
  const disks = new Map<number, { folder: string; needed: number }>();
  paths.forEach((path, i) => {
    const folder = nearestFolder(resolve(path));
    const written = existsSync(`${path}.partial`) ? statSync(`${path}.partial`).size : 0;
    const { dev } = statSync(folder);
    disks.set(dev, { folder, needed: (disks.get(dev)?.needed ?? 0) + bytes[i] - written });
  });
  return [...disks.values()].flatMap(({ folder, needed }) => {
    const { bavail, bsize } = statfsSync(folder);
    const free = bavail * bsize;
    return needed > free
      ? [
          `the output will not fit on the disk: it needs about ${formatBytes(needed)}, and ${folder} has ${formatBytes(free)} free`,
        ]
      : [];
  });
}
