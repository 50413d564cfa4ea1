// Reads a result, batch by batch, into what its part of the page needs.
import { formatValue } from '../scenario/format.js';
import { axesOf } from '../scenario/lookup.js';
import { decoded, KEYS } from '../scenario/parameters.js';
import { resolveScenario } from '../scenario/resolved.js';
import { grouped } from '../scenario/wording.js';
import { rankingOf, THROUGHPUT, warningsIn } from '../select/best.js';
import { variableOf } from '../select/variables.js';
import { type ResultFile } from '../store/reader.js';
import { type Row, wholeRows } from '../store/row.js';
import { type Column } from '../sweep/columns.js';
import { describeTrials } from '../sweep/tally.js';
import { type Axis, type Explorer } from './page/content.js';
import { describeThinning, Thinning } from './thinning.js';

/** Six digits, a point, an exponent at worst, and a comma. */
const BYTES_PER_NUMBER = 12;
const MOST_ROWS = 150_000;
const MOST_FRONT = 500;

const rounded = (x: number): number => Number(x.toPrecision(6));

function factsOf({
  path,
  provenance: { points, dropped, evaluated, devices, version, notes, shard },
}: ResultFile): string[][] {
  return [
    [
      'File',
      `${path.split(/[\\/]/).at(-1)}, written by mimo-sweep ${version}${shard ? `; shard ${shard.index} of ${shard.count} only` : ''}`,
    ],
    [
      'Points',
      `${grouped(points)} kept, ${grouped(dropped.overlap)} dropped for overlapping dishes, ${grouped(dropped.where)} dropped by where`,
    ],
    ['Trials', describeTrials(evaluated)],
    ['Device', devices.join('; ')],
    ...notes.map((note) => ['Note', note]),
  ];
}

function scenarioText({ provenance }: ResultFile): string {
  const lines = Object.entries(resolveScenario(provenance.scenario)).map(([key, value]) => {
    const text = typeof value === 'string' ? value : JSON.stringify(value).replaceAll('"', '').replace(/[,:]/g, '$& ');
    const unit = typeof value === 'number' || Array.isArray(value) ? KEYS.get(key)?.dimension.base : '';
    return `${key}: ${typeof value === 'number' && unit ? formatValue(value, unit, 12) : text.length > 2000 ? `${text.slice(0, 2000)} …` : text + (unit ? ` # ${unit}` : '')}`;
  });
  return lines.join('\n');
}

/** The page's data takes at most about `bytes`. */
export async function explore(file: ResultFile, bytes: number, signal?: AbortSignal): Promise<Explorer> {
  const { scenario } = file.provenance;
  const [top, pareto] = [rankingOf(file, {}), rankingOf(file, { pareto: 'area' })];
  const given = axesOf(scenario);
  const thinning = new Thinning(given.map(({ values }) => values.length));
  for await (const batch of file.rows(signal)) {
    const rows = wholeRows(batch);
    for (const ranking of [top, pareto]) ranking.add(rows);
    thinning.see(rows.values.point);
  }
  const [best, front] = [top.rows(), pareto.rows()];

  const isAxis = ({ name }: Column): boolean => given.some(({ key }) => key === name);
  const plotted = file.columns.filter(
    (column) => column.kind === 'real' && !KEYS.has(column.name) && column.name !== 'capacity',
  );
  const measures = [
    file.columns.find(({ name }) => name === 'capacity')!,
    THROUGHPUT,
    ...plotted,
    ...file.columns.filter((column) => column.name === 'snr' && !isAxis(column)),
  ];

  const anchor = (best[0]?.point as number) ?? 0;
  const points = thinning.rows;
  const { kept, strides, cellOf } = thinning.toAbout(
    Math.max(1, Math.min(MOST_ROWS, bytes / BYTES_PER_NUMBER / (measures.length + 2))),
    anchor,
  );

  const cells: number[] = [];
  const columns = Object.fromEntries(measures.map(({ name }) => [name, [] as number[]]));
  const variables = measures.map(({ name }) => variableOf(file, name));
  for await (const batch of file.rows(signal)) {
    const rows = wholeRows(batch);
    const values = variables.map((variable) => variable(rows));
    for (let i = 0; i < rows.length; i++) {
      const cell = cellOf(rows.values.point[i]);
      if (cell < 0) continue;
      cells.push(cell);
      measures.forEach(({ name }, m) => columns[name].push(rounded(values[m][i])));
    }
  }

  const axes = given.map(({ key, parameter, values }, a): Axis => {
    const shown = (x: number): number | string => {
      const value = x === Infinity ? 'inf' : decoded(parameter.kind, x);
      return typeof value === 'boolean' ? String(value) : value;
    };
    return {
      name: key,
      unit: parameter.dimension.base,
      values: kept[a].map((i) => shown(values.at(i))),
      design: Boolean(parameter.perEnd),
      pinned: Math.max(0, kept[a].indexOf(thinning.indexOn(a, anchor))),
    };
  });
  const parameters = file.columns.filter(({ name }) => KEYS.has(name) && name !== 'snr');
  const listed = [...parameters, ...file.columns.filter(({ name }) => /^(area|snr|capacity)$/.test(name)), THROUGHPUT];
  const describe = (row: Row): string =>
    parameters.map(({ name, unit }) => `${name} ${formatValue(row[name], unit)}`).join(', ');
  const how = given.map(({ key }, a) => `${describeThinning(strides[a])} of ${key}`).join(', ');
  const thinned = cells.length < points;
  return {
    kind: 'explorer',
    title: scenario.name,
    description: scenario.description,
    warnings: warningsIn(file),
    facts: factsOf(file),
    scenario: scenarioText(file),
    thinning: thinned
      ? `Thinned from ${grouped(points)} rows to ${grouped(cells.length)}, on a coarser grid through the best row: ${how}. The best rows and the Pareto front of the whole file use every row.`
      : undefined,
    axes,
    cells,
    columns,
    measures: measures.map(({ name, unit }) => ({ name, unit })),
    best: {
      header: listed.map(({ name }) => name),
      rows: best.map((row) => listed.map(({ name, unit }) => formatValue(row[name], unit))),
    },
    front: front
      .filter((_, i) => thinned && (front.length - 1 - i) % Math.ceil(front.length / MOST_FRONT) === 0)
      .map((row) => ({
        area: rounded(row.area as number),
        capacity: rounded(row.capacity as number),
        design: describe(row),
      })),
  };
}
