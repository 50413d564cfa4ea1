// Reads a result, batch by batch, into what its part of the page needs.
import { multiplesOf } from '../base/arrays.js';
import { figures, formatValue } from '../base/format.js';
import { grouped } from '../base/wording.js';
import { axesOf } from '../scenario/lookup.js';
import { type Given, type Scenario } from '../scenario/scenario.js';
import { isVariable } from '../scenario/variables.js';
import { plainRows, selectionOf, THROUGHPUT, warningsIn } from '../select/best.js';
import { robustSelection } from '../select/robust.js';
import { rolesOf } from '../select/roles.js';
import { type ResultFile } from '../store/reader.js';
import { type Row, rowAt, scalarOf, wholeRows } from '../store/row.js';
import { type Column, type Rows, summaryColumns } from '../sweep/columns.js';
import { takeRows } from '../sweep/rows.js';
import { tableOf } from '../sweep/table.js';
import { factsOf, keptText, scenarioText } from './facts.js';
import { type Axis, type Explorer } from './page/content.js';
import { Spans } from './spans.js';
import { describeThinning, Thinning } from './thinning.js';

/** Six digits, a point, an exponent at worst, and a comma. */
const BYTES_PER_NUMBER = 12;
const MOST_ROWS = 150_000;
const MOST_FRONT = 500;

const rounded = (x: number): number => Number(x.toPrecision(6));

/** The rows of a kept result that are listed. */
const MOST_LISTED = 100;

function axisOf(scenario: Scenario, given: Given & { form: 'axis' }, indices: number[], anchor: number): Axis {
  const { key, parameter, values } = given;
  const column = summaryColumns(scenario).find(({ name }) => name === key)!;
  const shown = (x: number): number | string => {
    const value = Math.abs(x) === Infinity ? figures(x) : scalarOf(column, x);
    return typeof value === 'boolean' ? String(value) : value;
  };
  const condition = (scenario.keep ? (scenario.keep.per ?? []) : rolesOf(scenario).conditions).includes(key);
  return {
    name: key,
    unit: parameter.dimension.base,
    values: indices.map((i) => shown(values.at(i))),
    design: !condition && Boolean(scenario.keep || parameter.perEnd || isVariable(given)),
    condition,
    pinned: Math.max(0, indices.indexOf(anchor)),
  };
}

function measuresOf({ columns, provenance: { scenario } }: ResultFile): Column[] {
  const results = columns.filter(
    ({ name, kind }) => kind === 'real' && !scenario.given.has(name) && !/^(capacity|snr|conditions)$/.test(name),
  );
  const snr = columns.filter(({ name }) => name === 'snr' && !axesOf(scenario).some(({ key }) => key === name));
  return [columns.find(({ name }) => name === 'capacity')!, THROUGHPUT, ...results, ...snr];
}

/** The page's data takes at most about `bytes`. */
export async function explore(file: ResultFile, bytes: number, signal?: AbortSignal): Promise<Explorer> {
  const { scenario } = file.provenance;
  const given = axesOf(scenario);
  const measures = measuresOf(file);
  const top = await selectionOf(file, {});
  const pareto = await selectionOf(file, { pareto: 'area' });
  const robust = await robustSelection(file, 10, signal);
  const thinning = new Thinning(given.map(({ values }) => values.length));
  let first: Rows | undefined;
  for await (const batch of file.rows(signal)) {
    const rows = wholeRows(batch);
    for (const selection of [top, pareto, robust]) selection?.add(rows);
    thinning.see(rows.values.point);
    first ??= takeRows(rows, multiplesOf(1, Math.min(MOST_LISTED, rows.length)));
  }
  const [best, front] = [scenario.keep && first ? first : top.answer(), pareto.answer()].map((rows) =>
    plainRows(top.query.quantities, rows),
  );
  const anchor = (best[0]?.point as number) ?? 0;
  const { shown, strides, cellOf } = thinning.toAbout(
    Math.max(1, Math.min(MOST_ROWS, bytes / BYTES_PER_NUMBER / (measures.length + 2))),
    anchor,
  );

  const parameters = file.columns.filter(({ name }) => scenario.given.has(name) && name !== 'snr');
  const describe = (row: Row, columns = parameters): string =>
    columns.map(({ name, unit }) => `${name} ${formatValue(row[name], unit)}`).join(', ');
  const designs = parameters.filter(({ name }) => rolesOf(scenario).designs.includes(name));
  const leaders = robust ? [robust.answer(), takeRows(top.answer(), best.length > 0 ? [0] : [])] : [];
  const spans = robust && new Spans(robust.query, leaders, (rows) => describe(rowAt(designs, rows, 0), designs));

  const cells: number[] = [];
  const columns = Object.fromEntries(measures.map(({ name }) => [name, [] as number[]]));
  const { quantities } = top.query;
  for await (const batch of file.rows(signal)) {
    const rows = wholeRows(batch);
    const table = tableOf(quantities, rows);
    const points = rows.values.point;
    const values = measures.map(({ name }) => table.values(quantities.get(name)));
    spans?.see(rows);
    for (let i = 0; i < table.length; i++) {
      const cell = cellOf(points[i]);
      if (cell < 0) continue;
      cells.push(cell);
      measures.forEach(({ name }, m) => columns[name].push(rounded(values[m][i])));
    }
  }

  const listed = [...parameters, ...file.columns.filter(({ name }) => /^(area|snr|capacity)$/.test(name)), THROUGHPUT];
  const how = given.map(({ key }, a) => `${describeThinning(strides[a])} of ${key}`).join(', ');
  const thinned = cells.length < thinning.rows;
  return {
    kind: 'explorer',
    title: scenario.name,
    description: scenario.description,
    warnings: warningsIn(file),
    facts: factsOf(file),
    scenario: scenarioText(file),
    thinning: thinned
      ? `Thinned from ${grouped(thinning.rows)} rows to ${grouped(cells.length)}, on a coarser grid through the best row: ${how}. The best rows, the worst cases and the Pareto front of the whole file use every row.`
      : undefined,
    kept: keptText(file),
    axes: given.map((axis, a) => axisOf(scenario, axis, shown[a], thinning.indexOn(a, anchor))),
    cells,
    columns,
    measures: measures.map(({ name, unit }) => ({ name, unit })),
    best: {
      header: listed.map(({ name }) => name),
      rows: best.map((row) => listed.map(({ name, unit }) => formatValue(row[name], unit))),
    },
    spans: spans?.all ?? [],
    front: front
      .filter((_, i) => thinned && (front.length - 1 - i) % Math.ceil(front.length / MOST_FRONT) === 0)
      .map((row) => ({
        area: rounded(row.area as number),
        capacity: rounded(row.capacity as number),
        design: describe(row),
      })),
  };
}
