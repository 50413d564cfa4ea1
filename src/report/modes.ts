// The modes of each listed row, with their margins. No result holds those, so the rows are computed again.
import { withCpu } from '../backends/choice/shared.js';
import { formatValue, boundWords } from '../base/format.js';
import { wasMisread } from '../compat/misread.js';
import { type Node } from '../graph/node.js';
import { hasRain } from '../scenario/lookup.js';
import { type Answer } from '../select/answer.js';
import { type ResultFile } from '../store/reader.js';
import { computePoints } from '../sweep/compute/compute.js';
import { Points } from '../sweep/compute/points.js';
import { cursorsAcross } from '../sweep/plan/conditions.js';
import { Plan } from '../sweep/plan/plan.js';
import { isRainHeld, availabilityAt } from '../sweep/quantities/downtime.js';
import { type PageTable } from './page/content.js';

const MAX_ROWS = 1000;

export async function modeTables(
  file: ResultFile,
  { rows }: Answer,
  signal?: AbortSignal,
): Promise<Record<number, PageTable>> {
  const { scenario } = file.provenance;
  if (!scenario.radios || rows.length === 0 || (await wasMisread(file.provenance))) return {};
  const plan = await Plan.of(scenario, { signal });
  const { quantities } = plan;
  const { margins, radioModes, graph } = quantities;
  const cursors = cursorsAcross(plan, rows.values.point.subarray(0, MAX_ROWS), [], graph.constant(1));
  const computed = await withCpu((evaluate) => computePoints(plan, Points.at(plan, cursors), evaluate));
  const texts = (node: Node, unit: string): string[] => Array.from(computed.values(node), (x) => formatValue(x, unit));
  const columns = margins.modeMargins.map((margin, mode) => {
    const held = computed.values(hasRain(scenario) ? isRainHeld(quantities, margin) : graph.constant(0));
    const availabilities = texts(availabilityAt(quantities, margin), '%');
    return [
      texts(margins.rateOf(mode), 'bit/s'),
      texts(margin, 'dB'),
      availabilities.map((text, i) => boundWords('achieved_availability', text, held[i] === 1) + text),
    ];
  });
  const radios = computed.values(radioModes.index);
  const tableAt = (i: number): PageTable => ({
    header: ['Mode', 'Throughput', 'Fade margin', 'Availability'],
    rows: scenario
      .radios!.all[radios[i]].modes.map(({ name }, mode) => [name, ...columns[mode].map((cells) => cells[i])])
      .reverse(),
  });
  return Object.fromEntries(Array.from(computed.values(quantities.get('point')), (point, i) => [point, tableAt(i)]));
}
