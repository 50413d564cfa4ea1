// Two back ends on the same draws, or two files, side by side.
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type BackendName, BACKEND_NAMES } from '../../backends/result.js';
import { InputError } from '../../base/errors.js';
import { sameScenario } from '../../scenario/identity.js';
import { rankingsOf } from '../../scenario/keys/settings.js';
import { type Scenario } from '../../scenario/scenario.js';
import { ResultFile } from '../../store/reader.js';
import { withExtras } from '../../store/source.js';
import { computersOf, type Evaluated, totalTrials } from '../../sweep/compute/tally.js';
import { type Column, type Rows, summaryColumns } from '../../sweep/rows/columns.js';
import { finishedColumns } from '../../sweep/rows/means.js';
import { run } from '../run.js';
import { type SweepOptions } from '../sweeper.js';
import { type ColumnDifference, differencesOf, type Worst } from './differences.js';

export interface Side {
  /** The back end that was asked for, or the file. */
  name: string;
  /** What really computed its rows. */
  backend: string;
  device: string;
  /** Computing and writing, with the kernels' compilation. A trials file records no time, and has null. */
  seconds: number | null;
  trialsPerSecond: number | null;
  evaluated: Evaluated;
}

export interface Comparison {
  sides: [Side, Side];
  /** How many times as fast the first side was as the second. */
  speedRatio: number | null;
  points: number;
  sameScenario: boolean;
  /** Under `keep` or `precision`: the rows in which rounding tipped the choice of a design, or of a count of trials. */
  unmatched?: number;
  columns: ColumnDifference[];
  /** Absent when the two are identical. */
  worst?: Worst;
  withinPromise: boolean;
}

export interface CompareOptions extends Omit<SweepOptions, 'backend' | 'shard'> {
  /** The default is gpu and cpu. */
  backends?: BackendName[];
}

function sideOf({ path, provenance }: ResultFile): Side {
  const { evaluated, elapsed } = provenance;
  const timing = { seconds: elapsed || null, trialsPerSecond: elapsed ? totalTrials(evaluated) / elapsed : null };
  return { name: path, ...computersOf(provenance), ...timing, evaluated };
}

export async function compareFiles(
  first: string,
  second: string,
  { signal }: { signal?: AbortSignal } = {},
): Promise<Comparison> {
  const a = await ResultFile.open(first);
  const b = await ResultFile.open(second);
  if (a.provenance.kind !== b.provenance.kind)
    throw new InputError(`${second}: it is a ${b.provenance.kind} file, unlike ${first}. Compare two of a kind`);
  // What a mean adds or leaves blank has no promise of its own.
  const added =
    a.provenance.kind === 'summary'
      ? finishedColumns(a.provenance.scenario).slice(summaryColumns(a.provenance.scenario).length)
      : [];
  const has = (columns: Column[], name: string): boolean =>
    columns.some((column) => column.name === name && !column.isBlank);
  const shared = a.columns.filter(({ name }) => has(a.columns, name) && has(b.columns, name) && !has(added, name));
  const { keep, precision } = a.provenance.scenario;
  const same = sameScenario(a.provenance.scenario, b.provenance.scenario);
  const decisive = same && (keep || precision) ? rankingsOf(keep)[0] : undefined;
  const ranking = decisive && !shared.some(({ name }) => name === decisive) ? [a, b].map(withExtras) : undefined;
  const { byColumn, worst, unmatched, withinPromise } = await differencesOf(
    ranking ? [...shared, { name: decisive!, kind: 'real', unit: '' }] : shared,
    (ranking ?? [a, b]).map((source) => source.rows(signal) as AsyncGenerator<Rows>),
    decisive,
    Boolean(ranking),
  );
  const sides: [Side, Side] = [sideOf(a), sideOf(b)];
  const [x, y] = sides.map(({ trialsPerSecond }) => trialsPerSecond);
  return {
    sides,
    speedRatio: x && y ? x / y : null,
    points: a.provenance.points,
    sameScenario: same,
    ...(decisive && { unmatched }),
    columns: byColumn,
    worst,
    withinPromise,
  };
}

/** The two run one after the other, so that neither slows the other, into temporary files. */
export async function compareBackends(
  scenario: Scenario,
  { backends = ['gpu', 'cpu'], ...options }: CompareOptions = {},
): Promise<Comparison> {
  if (backends.length !== 2 || !backends.every((name) => BACKEND_NAMES.includes(name))) {
    throw new InputError(
      `--backends: "${backends.join()}" is not two back ends. Name two of ${BACKEND_NAMES.join(', ')}, as in gpu,cpu`,
    );
  }
  const told = new Set<string>();
  const onNote = (text: string): void => void (told.has(text) || (told.add(text) && options.onNote?.(text)));
  const folder = await mkdtemp(join(tmpdir(), 'mimo-sweep-'));
  try {
    const paths = backends.map((_, i) => join(folder, `${i}.arrow`));
    for (const [i, backend] of backends.entries())
      await run(scenario, {
        ...options,
        device: backend === 'gpu' ? options.device : undefined,
        onNote,
        backend,
        out: paths[i],
      });
    const comparison = await compareFiles(paths[0], paths[1], options);
    comparison.sides.forEach((side, i) => (side.name = backends[i]));
    return comparison;
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
