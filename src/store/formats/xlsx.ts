// Sheets as an .xlsx file, row by row. hucre, which reads workbooks, can stream only a single sheet.
import { createWriteStream } from 'node:fs';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { ZipFile } from 'yazl';
import { figures } from '../../base/format.js';
import { lettersOf } from '../../scenario/table/file/sheet.js';

/** The indices of the formats in STYLES. Text has the apostrophe that keeps it from becoming a formula when it is edited. */
export const STYLE = { plain: 0, heading: 1, text: 2, hundredths: 3, nines: 4, wrapped: 5 } as const;

export interface SheetColumn {
  heading: string;
  /** The width in characters. */
  width: number;
  style: number;
}

export type SheetRow = (number | string | boolean | undefined)[];

export interface OutSheet {
  name: string;
  columns: SheetColumn[];
  /** The rows, in pieces. */
  rows: AsyncIterable<SheetRow[]> | Iterable<SheetRow[]>;
}

const XML = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n';
const SCHEMAS = 'http://schemas.openxmlformats.org';
const MAIN = `xmlns="${SCHEMAS}/spreadsheetml/2006/main"`;
const RELATIONS = `${SCHEMAS}/officeDocument/2006/relationships`;
const TYPE = 'application/vnd.openxmlformats-officedocument.spreadsheetml';
const LONGEST_TEXT = 32_767;

const FONT = '<sz val="11"/><name val="Calibri"/>';
const STYLES = `<styleSheet ${MAIN}>
<numFmts count="1"><numFmt numFmtId="164" formatCode="0.000000"/></numFmts>
<fonts count="2"><font>${FONT}</font><font><b/>${FONT}</font></fonts>
<fills count="2"><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill></fills>
<borders count="1"><border/></borders>
<cellStyleXfs count="1"><xf/></cellStyleXfs>
<cellXfs count="6">
<xf xfId="0"/>
<xf xfId="0" fontId="1" applyFont="1" quotePrefix="1"/>
<xf xfId="0" quotePrefix="1"/>
<xf xfId="0" numFmtId="2" applyNumberFormat="1"/>
<xf xfId="0" numFmtId="164" applyNumberFormat="1"/>
<xf xfId="0" quotePrefix="1" applyAlignment="1"><alignment vertical="top" wrapText="1"/></xf>
</cellXfs>
<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>
</styleSheet>`;

/** XML has no control characters, so a workbook spells them as _x001B_, and must spell that spelling too. */
const escaped = (text: string): string =>
  text
    .slice(0, LONGEST_TEXT)
    .replace(
      /_(?=x[\da-f]{4}_)|[^\P{Cc}\t\n]|[\p{Cs}\ufffe\uffff]/giu,
      (c) => `_x${c.charCodeAt(0).toString(16).padStart(4, '0')}_`,
    )
    .replace(/[&<>]/g, (c) => `&#${c.charCodeAt(0)};`);

/** A sheet has no infinity, so that is text. */
function cellOf(value: SheetRow[number], address: string, style: number): string {
  if (value === undefined || value === '') return '';
  const start = `<c r="${address}" s="${style}"`;
  if (typeof value === 'boolean') return `${start} t="b"><v>${Number(value)}</v></c>`;
  if (Number.isFinite(value)) return `${start}><v>${value}</v></c>`;
  const text = typeof value === 'number' ? figures(value) : escaped(value);
  return `${start} t="inlineStr"><is><t xml:space="preserve">${text}</t></is></c>`;
}

async function* sheetXml({ columns, rows }: OutSheet): AsyncGenerator<string> {
  const letters = columns.map((_, i) => lettersOf(i));
  let number = 0;
  const rowOf = (cells: SheetRow, style?: number): string => {
    let text = `<row r="${++number}">`;
    for (let i = 0; i < cells.length; i++) text += cellOf(cells[i], letters[i] + number, style ?? columns[i].style);
    return `${text}</row>`;
  };
  const frozen = '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>';
  const widths = columns.map(({ width }, i) => `<col min="${i + 1}" max="${i + 1}" width="${width}" customWidth="1"/>`);
  yield `${XML}<worksheet ${MAIN}><sheetViews><sheetView workbookViewId="0">${frozen}</sheetView></sheetViews>`;
  yield `<cols>${widths.join('')}</cols><sheetData>`;
  yield rowOf(
    columns.map(({ heading }) => heading),
    STYLE.heading,
  );
  for await (const piece of rows) yield piece.map((cells) => rowOf(cells)).join('');
  yield '</sheetData></worksheet>';
}

function relationsTo(targets: [kind: string, path: string][]): string {
  const each = targets.map(
    ([kind, path], i) => `<Relationship Id="r${i}" Type="${RELATIONS}/${kind}" Target="${path}"/>`,
  );
  return `<Relationships xmlns="${SCHEMAS}/package/2006/relationships">${each.join('')}</Relationships>`;
}

const sheetPath = (i: number): string => `worksheets/sheet${i + 1}.xml`;

/** The parts of a workbook other than its sheets. */
function partsFor(sheets: OutSheet[]): Record<string, string> {
  const related = [
    ...sheets.map((_, i): [string, string] => ['worksheet', sheetPath(i)]),
    ['styles', 'styles.xml'] as [string, string],
  ];
  const types = [['sheet.main', 'workbook.xml'], ...related].map(
    ([kind, path]) => `<Override PartName="/xl/${path}" ContentType="${TYPE}.${kind}+xml"/>`,
  );
  const names = sheets.map(({ name }, i) => `<sheet name="${name}" sheetId="${i + 1}" r:id="r${i}"/>`);
  return {
    '[Content_Types].xml': `<Types xmlns="${SCHEMAS}/package/2006/content-types">
<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>${types.join('')}</Types>`,
    '_rels/.rels': relationsTo([['officeDocument', 'xl/workbook.xml']]),
    'xl/workbook.xml': `<workbook ${MAIN} xmlns:r="${RELATIONS}"><bookViews><workbookView/></bookViews><sheets>${names.join('')}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': relationsTo(related),
    'xl/styles.xml': STYLES,
  };
}

export async function writeXlsx(path: string, sheets: OutSheet[]): Promise<void> {
  const zip = new ZipFile();
  const output = zip.outputStream as Readable;
  for (const [name, xml] of Object.entries(partsFor(sheets))) zip.addBuffer(Buffer.from(XML + xml), name);
  for (const [i, sheet] of sheets.entries()) {
    const xml = Readable.from(sheetXml(sheet), { objectMode: false }).on('error', (error) => output.destroy(error));
    zip.addReadStream(xml, `xl/${sheetPath(i)}`, { compressionLevel: 2 });
  }
  zip.end();
  await pipeline(output, createWriteStream(path));
}
