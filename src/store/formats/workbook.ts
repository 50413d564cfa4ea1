// Rows as a workbook for a planner: one sheet of designs in the units that they read, and one that says where those came from.
import { caseTexts } from '../../scenario/lookup.js';
import { type Column, type Rows } from '../../sweep/rows/columns.js';
import { allWarnings, type Provenance } from '../provenance.js';
import { cellAt } from '../row.js';
import { type RowSource } from '../source.js';
import { factsOf, scenarioLines } from './facts.js';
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

function cellsOf(column: Column, rows: Rows): (i: number) => SheetRow[number] {
  const [, size] = sheetUnitOf(column);
  return (i) => {
    if (rows.nulls?.[column.name]?.[i]) return undefined;
    const cell = cellAt(column, rows, i);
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

export async function writeWorkbook(source: RowSource, path: string, signal?: AbortSignal): Promise<number> {
  const { columns, provenance } = source;
  let count = 0;
  async function* pieces(): AsyncGenerator<SheetRow[]> {
    for await (const rows of source.rows(signal)) {
      const cells = columns.map((column) => cellsOf(column, rows));
      for (let first = 0; first < rows.length; first += ROWS_AT_ONCE) {
        signal?.throwIfAborted();
        const length = Math.min(ROWS_AT_ONCE, rows.length - first);
        yield Array.from({ length }, (_, i) => cells.map((cell) => cell(first + i)));
      }
      count += rows.length;
    }
  }
  const name = provenance.kind === 'trials' ? 'Trials' : 'Designs';
  const designs = { name, columns: columns.map((column) => sheetColumnOf(column, provenance)), rows: pieces() };
  await writeXlsx(path, [designs, aboutSheet(provenance)]);
  return count;
}
