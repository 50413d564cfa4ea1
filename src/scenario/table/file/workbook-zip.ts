// A workbook's zip file, checked, and relieved of formatting that would cost its reader an object for each cell.
import Zip from 'adm-zip';
import { InputError } from '../../../base/errors.js';
import { grouped } from '../../../base/wording.js';
import { LIMITS } from '../../limits.js';

const EMPTY_CELL = /<c r="\w+"(?: [st]="\w+")* ?(?:\/>|><\/c>)/g;
const EMPTY_ROW = /<row r="\d+"[^<>]*(?:\/>|><\/row>)/g;
const STYLED_CELL = /(<c r="\w+") s="(\d+)"(?: t="n")?/g;
const MIN_TRIMMED_BYTES = 2 ** 20;
const STORED = 0;

/** The built-in formats that show a number as nothing but a number. */
const PLAIN_FORMATS = ['0', '1', '2', '3', '4', '11', '49'];

const attribute = (tag: string, name: string): string => new RegExp(` ${name}="([^"]*)"`).exec(tag)?.[1] ?? '';

/** For each style, whether it surely says nothing of a cell's meaning. */
function plainStyles(styles: string): boolean[] {
  const formats = new Map(PLAIN_FORMATS.map((id) => [id, 'General']));
  for (const [tag] of styles.matchAll(/<numFmt [^<>]*>/g))
    formats.set(attribute(tag, 'numFmtId'), attribute(tag, 'formatCode'));
  const cellStyles = styles.slice(styles.indexOf('<cellXfs'), styles.indexOf('</cellXfs>'));
  return [...cellStyles.matchAll(/<xf\b[^<>]*>/g)].map(([tag]) =>
    /^(General|(?!00)[#0.,]+)$/.test(formats.get(attribute(tag, 'numFmtId')) ?? ''),
  );
}

const trimmed = (sheet: string, isPlain: boolean[]): string =>
  sheet
    .replace(EMPTY_CELL, '')
    .replace(EMPTY_ROW, '')
    .replace(STYLED_CELL, (cell, start: string, style: string) => (isPlain[Number(style)] ? start : cell));

export interface CheckedZip {
  bytes: Buffer;
  /** The places among the sheets of those that hold a chart, and no cells. */
  charts: number[];
  /** Whether the workbook asks to be computed when it is opened, as one does that a library wrote. */
  awaitsComputing: boolean;
}

function chartsIn(zip: Zip): number[] {
  const relations = zip.readAsText('xl/_rels/workbook.xml.rels').match(/<Relationship [^<>]*>/g) ?? [];
  const ids = relations
    .filter((tag) => /(chart|dialog|macro)sheet$/i.test(attribute(tag, 'Type')))
    .map((tag) => attribute(tag, 'Id'));
  const sheets = zip.readAsText('xl/workbook.xml').match(/<sheet [^<>]*>/g) ?? [];
  return sheets.flatMap((tag, i) => (ids.includes(attribute(tag, 'r:id')) ? [i] : []));
}

/** Checks the size, and each part's checksum. */
export function checkedZip(bytes: Buffer): CheckedZip {
  const zip = new Zip(bytes);
  const parts = zip.getEntries();
  if (parts.reduce((sum, { header }) => sum + header.size, 0) > LIMITS.unpackedBytes)
    throw new InputError(`once unpacked, the workbook is over the limit of ${grouped(LIMITS.unpackedBytes)} bytes`, {
      code: 'over-limit',
    });
  if (parts.some(({ header }) => header.flags & 1)) throw new InputError('the workbook is encrypted');
  if (!parts.some(({ entryName }) => /workbook\.xml$/.test(entryName)))
    throw new InputError('this is a zip file, but no .xlsx workbook');
  const isPlain = plainStyles(zip.readAsText('xl/styles.xml'));
  let changed = false;
  for (const part of parts) {
    const data = part.getData();
    if (data.length < MIN_TRIMMED_BYTES || !/worksheets\/[^/]+\.xml$/.test(part.entryName)) continue;
    part.setData(Buffer.from(trimmed(data.toString('latin1'), isPlain), 'latin1'));
    part.header.method = STORED;
    changed = true;
  }
  const awaitsComputing = /fullCalcOnLoad="(1|true)"/.test(zip.readAsText('xl/workbook.xml'));
  return { bytes: changed ? zip.toBuffer() : bytes, charts: chartsIn(zip), awaitsComputing };
}
