// Widens a finished sweep: a point takes its results from an earlier file, if all that decides them is equal there.
import { basename } from 'node:path';
import { MAX_ROWS } from '../../../kernels/simd/arena.js';
import { type Evaluate } from '../../backends/backend.js';
import { gather, indicesOf } from '../../base/arrays.js';
import { grouped } from '../../base/wording.js';
import { misreadBy, wasMisread } from '../../compat/misread.js';
import { type Interpreter } from '../../graph/interpreter.js';
import { isSearchable } from '../../search/scope.js';
import { openSummary, type ResultFile } from '../../store/reader.js';
import { enforce } from '../../sweep/checks/enforce.js';
import { warn } from '../../sweep/checks/warnings.js';
import { computePoints } from '../../sweep/compute/compute.js';
import { Points } from '../../sweep/compute/points.js';
import { computersOf, noTrials, type Reused } from '../../sweep/compute/tally.js';
import { type Plan, Walk } from '../../sweep/plan/plan.js';
import { Quantities } from '../../sweep/quantities/quantities.js';
import { knownColumns } from '../../sweep/rows/columns.js';
import { joinRows, takeRows } from '../../sweep/rows/rows.js';
import { tableOf } from '../../sweep/rows/table.js';
import { type BoxRows, type Recall, type Task } from '../driver.js';
import { type SweepOptions } from '../sweeper.js';
import { HELD_BATCHES, RowFinder } from './finder.js';
import { Match } from './match.js';

/** Why no row of the file can serve this run, if that is plain beforehand. */
async function obstacleIn(file: ResultFile, { plan, query }: Task, backend?: string): Promise<string | undefined> {
  const { version } = file.provenance;
  if (!file.original) return 'it is not a result as a run wrote it, so its numbers may have been changed';
  if (await wasMisread(file.provenance)) return misreadBy(version);
  if (plan.keepTrials) return 'it does not hold the trials that --trials-out needs';
  if (file.provenance.scenario.keep?.mean_over?.length) return 'its rows are means';
  if (query && backend !== 'reference' && isSearchable(plan, query))
    return 'this search is compiled, which is quicker than reading rows';
  return undefined;
}

/** The seconds that it takes to read a row and to look it up. */
const READ_SECONDS = 5e-8;

/** If the axes are walked in another order, each batch needs rows from all over the file. */
function orderObstacle({ provenance }: ResultFile, old: Walk, plan: Plan): string | undefined {
  const keysOf = ({ grid }: Walk): string[] =>
    grid.walk
      .map((axis) => grid.axes[axis])
      .filter(({ length }) => length > 1)
      .map(({ key }) => key);
  const [before, now] = [old, plan].map(keysOf);
  const isInOrder =
    String(before.filter((key) => now.includes(key))) === String(now.filter((key) => before.includes(key)));
  const rows = provenance.kept ?? provenance.points;
  const seconds = READ_SECONDS * rows * (plan.grid.size / plan.mostPoints);
  if (isInOrder || rows <= HELD_BATCHES * MAX_ROWS || seconds < plan.survey.seconds) return undefined;
  return 'its axes are in another order, and reading it in this one would take longer than computing afresh';
}

class Reuse implements Recall {
  private readonly source: Omit<Reused, 'rows'>;

  constructor(
    private readonly plan: Plan,
    private readonly match: Match,
    private readonly finder: RowFinder,
    file: ResultFile,
  ) {
    this.source = { file: basename(file.path), ...computersOf(file.provenance) };
  }

  async computeBox(box: Interpreter, evaluate: Evaluate): Promise<BoxRows & { reused: Reused }> {
    const { plan, match } = this;
    const { quantities, scenario, grid } = plan;
    for (const check of plan.checks) enforce(quantities, plan.mask, check, box);
    const live = indicesOf(box.values(plan.mask.live), 1);
    const cursors = gather(box.values(quantities.indexAlong(grid.walk)), live);
    const { rows: old, indices } = await this.finder.take(gather(match.oldCursorsIn(box), live));
    const isOld = new Float64Array(live.length);
    for (const index of indices) isOld[index] = 1;
    const lacking = indicesOf(isOld, 0);
    const fresh =
      lacking.length > 0 ? await computePoints(plan, Points.at(plan, gather(cursors, lacking)), evaluate) : undefined;

    const known = match.asNew(old);
    for (const { name } of knownColumns(scenario))
      known.values[name] = box.space.pick(
        box.field(quantities.get(name)),
        indices.map((index) => live[index]),
      );
    const order = new Int32Array(live.length);
    indices.forEach((index, i) => (order[index] = i));
    lacking.forEach((index, i) => (order[index] = indices.length + i));
    const rows = takeRows(joinRows([known, ...(fresh ? [fresh.all()] : [])]), order);
    const { precision = Infinity } = scenario;
    return {
      ...tableOf(quantities, rows),
      all: () => rows,
      trials: () => [],
      evaluated: fresh?.evaluated ?? noTrials(),
      capped: rows.values.capacity_ci?.filter((ci) => ci > precision).length ?? 0,
      reused: { ...this.source, rows: indices.length },
    };
  }
}

/** Opens an earlier result for reuse. If no row can serve it gives undefined, and tells the listener why. */
export async function openReuse(
  path: string,
  task: Task,
  { backend, signal, onNote }: SweepOptions,
): Promise<Recall | undefined> {
  const file = await openSummary(path);
  const { scenario, kept } = file.provenance;
  const old = new Walk(new Quantities(scenario));
  const match = new Match(old, task.plan);
  const obstacle = (await obstacleIn(file, task, backend)) ?? match.obstacle ?? orderObstacle(file, old, task.plan);
  const say = (text: string): void => void warn([`--reuse: ${path}: ${text}`], onNote);
  if (obstacle) return void say(`no row is reused, since ${obstacle}`);
  if (match.fadingObstacle) say(`no row with fading is reused, since ${match.fadingObstacle}`);
  if (scenario.keep)
    say(`it holds only the ${grouped(kept!)} rows that keep chose, so every other point is computed again`);
  return new Reuse(task.plan, match, await RowFinder.of(file, old, signal), file);
}
