// Rows as a workbook for a planner: one sheet of designs in the units that they read, and one that says where those came from.
import { caseTexts, marginColumns } from '../../scenario/lookup.js';
import { reachOf } from '../../sweep/checks/extrapolation.js';
import { type UnservedHop } from '../../sweep/compute/tally.js';
import { Quantities } from '../../sweep/quantities/quantities.js';
import { type Column, type Rows, summaryColumns } from '../../sweep/rows/columns.js';
import { tableOf } from '../../sweep/rows/table.js';
import { isUnusedIn } from '../../sweep/rows/unused-cells.js';
import { allWarnings, type Provenance } from '../provenance.js';
import { cellAt } from '../row.js';
import { type RowSource, worstOf } from '../source.js';
import { unservedIn } from '../unserved.js';
import { factsOf, scenarioLines } from './facts.js';
import { type LevelColumn, levelColumns } from './levels.js';
import { type OutSheet, type SheetColumn, type SheetRow, STYLE, writeXlsx } from './xlsx.js';

const ROWS_AT_ONCE = 512;
const CAPITALS: Record<string, string> = { snr: 'SNR', xpd: 'XPD', ci: 'CI', dof: 'DoF' };

/** The unit of the sheet's numbers, and its size. */
function sheetUnitOf({ name, unit }: Column): [string, number] {
  if (unit === 'bit/s') return ['Mbit/s', 1e6];
  if (unit === 'Hz') return name === 'bandwidth' ? ['MHz', 1e6] : ['GHz', 1e9];
  if (unit === 'min') return ['min/year', 1];
  return name === 'distance' ? ['km', 1e3] : [unit, 1];
}

/** A table's own heading and an expression stay as they were written. */
function headingOf(column: Column, { scenario }: Provenance): string {
  const { name } = column;
  if (!/^\w+$/.test(name) || caseTexts(scenario).some(({ heading }) => heading === name)) return name;
  const words = name
    .replace(/(\d)_(\d)/, '$1.$2')
    .replace(/(\d)pct/, '$1%')
    .split('_')
    .map((word) => (Object.hasOwn(CAPITALS, word) ? CAPITALS[word] : word))
    .join(' ');
  const [unit] = sheetUnitOf(column);
  return words[0].toUpperCase() + words.slice(1) + (unit && ` (${unit})`);
}

/** Only the display is rounded. */
function styleOf({ name, kind, unit }: Column, { scenario }: Provenance): number {
  if (kind === 'label') return STYLE.text;
  if (kind !== 'real' || scenario.given.has(name)) return STYLE.plain;
  return unit === '%' ? STYLE.nines : unit === '' ? STYLE.plain : STYLE.hundredths;
}

function sheetColumnOf(column: Column, provenance: Provenance): SheetColumn {
  const heading = headingOf(column, provenance);
  const texts = [heading, ...(column.cases?.labels ?? column.words ?? [])];
  const longest = texts.reduce((most, { length }) => Math.max(most, length), 10);
  return { heading, width: Math.min(60, longest + 2), style: styleOf(column, provenance) };
}

type CellAt = (i: number) => SheetRow[number];

function cellsOf(column: Column, rows: Rows, unused?: Float64Array): CellAt {
  const [, size] = sheetUnitOf(column);
  return (i) => {
    const cell = cellAt(column, rows, i);
    if (column.isBlank || rows.nulls?.[column.name]?.[i] || unused?.[i] || Number.isNaN(cell)) return undefined;
    return Array.isArray(cell) ? cell.join(' ') : typeof cell === 'number' ? cell / size : cell;
  };
}

function aboutSheet(provenance: Provenance): OutSheet {
  const warnings = allWarnings(provenance).map((text) => ['Warning', text]);
  const rows = [
    ...factsOf(provenance),
    ...(warnings.length > 0 ? warnings : [['Warnings', 'none']]),
    [],
    ...scenarioLines(provenance.scenario),
  ];
  const columns = [
    { heading: 'Item', width: 24, style: STYLE.wrapped },
    { heading: 'Value', width: 110, style: STYLE.wrapped },
  ];
  return { name: 'Scenario', columns, rows: [rows] };
}

const HELD =
  'The rain law is held at its turning point: the availability is at least this, and the rain downtime at most';

/** The sheet of a summary. After the rows' own columns come an installer's levels, and a remark on each line that needs one. */
class DesignSheet {
  readonly columns: SheetColumn[];
  private readonly quantities: Quantities;
  private readonly levels: LevelColumn[];
  private readonly unserved: UnservedHop[];

  constructor(private readonly source: RowSource) {
    const { provenance } = source;
    const { scenario, review } = provenance;
    this.quantities = new Quantities(scenario);
    // A mean has no one level.
    this.levels = source.columns.some(({ isBlank }) => isBlank) ? [] : levelColumns(this.quantities);
    this.unserved = unservedIn(scenario, review);
    const hasRemarks = this.unserved.length > 0 || marginColumns(scenario).includes('rain_downtime');
    this.columns = [
      ...source.columns.map((column) => sheetColumnOf(column, provenance)),
      ...this.levels.map(({ heading }) => ({
        heading,
        width: heading.length + 2,
        style: heading.endsWith('(%)') ? STYLE.plain : STYLE.hundredths,
      })),
      ...(hasRemarks ? [{ heading: 'Remark', width: 100, style: STYLE.text }] : []),
    ];
  }

  cellsOf(rows: Rows): CellAt[] {
    const { quantities } = this;
    const names = summaryColumns(quantities.scenario).flatMap(({ name }) => (name in rows.values ? [name] : []));
    const own = { ...rows, values: Object.fromEntries(names.map((name) => [name, rows.values[name]])) };
    const table = tableOf(quantities, own);
    const held = reachOf(quantities, own)?.held;
    return [
      ...this.source.columns.map((column) => cellsOf(column, rows, table.values(isUnusedIn(quantities, column.name)))),
      ...this.levels.map(({ node }) => table.values(node)).map((values) => (i: number) => values[i]),
      ...(held ? [(i: number) => (held[i] ? HELD : undefined)] : []),
    ];
  }

  /** A hop without a row has only its names, so that nothing in its line can be taken for a design. */
  get lastLines(): SheetRow[] {
    const isText = ({ name, words }: Column): boolean =>
      words !== undefined &&
      !summaryColumns(this.quantities.scenario).some((own) => own.name === name) &&
      !name.startsWith(worstOf(''));
    const texts = this.source.columns.map((column) =>
      column.cases && column.name === 'case' ? column.cases.labels : isText(column) ? column.words : undefined,
    );
    return this.unserved.map(({ index, cause }) => [
      ...texts.map((words) => words?.[index]),
      ...this.levels.map(() => undefined),
      cause[0].toUpperCase() + cause.slice(1),
    ]);
  }
}

export async function writeWorkbook(source: RowSource, path: string, signal?: AbortSignal): Promise<number> {
  const { columns, provenance } = source;
  const designs = provenance.kind === 'summary' ? new DesignSheet(source) : undefined;
  let count = 0;
  async function* pieces(): AsyncGenerator<SheetRow[]> {
    for await (const rows of source.rows(signal)) {
      const cells = designs?.cellsOf(rows) ?? columns.map((column) => cellsOf(column, rows));
      for (let first = 0; first < rows.length; first += ROWS_AT_ONCE) {
        signal?.throwIfAborted();
        const length = Math.min(ROWS_AT_ONCE, rows.length - first);
        yield Array.from({ length }, (_, i) => cells.map((cell) => cell(first + i)));
      }
      count += rows.length;
    }
    yield designs?.lastLines ?? [];
  }
  const sheetColumns = designs?.columns ?? columns.map((column) => sheetColumnOf(column, provenance));
  await writeXlsx(path, [
    { name: designs ? 'Designs' : 'Trials', columns: sheetColumns, rows: pieces() },
    aboutSheet(provenance),
  ]);
  return count;
}
