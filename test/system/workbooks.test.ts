// Workbooks as openpyxl and LibreOffice save them.
import { readFileSync, writeFileSync } from 'node:fs';
import Zip from 'adm-zip';
import { expect, test } from 'vitest';
import { workspace } from '../support/cli.js';
import { runPython } from '../support/python.js';

const SCENARIO = 'frequency: 23 GHz\npower: 20 dBm\ndiameter: 60 cm\ncases: hops.xlsx\n';

const HOPS = `import datetime, openpyxl
book = openpyxl.Workbook()
book.active.title = 'Cover'
book.active.append(['Our network', 2026])
sheet = book.create_sheet('Hops')
for row in [['Planned hops'], [], ['Link ID', 'Path length (km)', 'Availability', 'Rain (mm/h)', 'Pol', 'Built'],
            ['Süd', 1.5, 0.99995, 42, 'H', datetime.date(2026, 1, 2)], [7, 2.125, 0.999, None, 'V']]:
    sheet.append(row)
for cell in ['C4', 'C5']: sheet[cell].number_format = '0.000%'
sheet.merge_cells('D4:D5')
`;
const ROWS = [
  { case: 'Süd', distance: 1500, availability: 99.995, rain_rate: 42, polarization: 'horizontal' },
  { case: '7', distance: 2125, availability: 99.9, rain_rate: 42, polarization: 'vertical' },
];

async function withWorkbook(edits = '') {
  const space = workspace({ 'a.yaml': SCENARIO });
  await runPython(space, `${HOPS}${edits}\nbook.save('hops.xlsx')`);
  async function rows() {
    expect((await space.json('run a.yaml --out a.arrow --force')).warnings).not.toContainEqual(
      expect.stringContaining('hops.xlsx'),
    );
    return space.json('best a.arrow --per cases');
  }
  async function convert(format) {
    const profile = `-env:UserInstallation=file://${space.path('profile')}`;
    const { code, stderr } = await space.exec('soffice', [
      profile,
      '--headless',
      '--convert-to',
      format,
      '--outdir',
      'saved',
      'hops.xlsx',
    ]);
    expect(code, stderr).toBe(0);
    writeFileSync(space.path('hops.xlsx'), readFileSync(space.path(`saved/hops.${format}`)));
  }
  const expectRefusal = async (cause) =>
    expect(await space.cli('run a.yaml')).toMatchObject({ code: 2, stderr: expect.stringMatching(cause) });
  return { ...space, rows, convert, expectRefusal };
}

test("openpyxl's workbook is read from the sheet that has a header", async () => {
  expect(await (await withWorkbook()).rows()).toMatchObject(ROWS);
});

test('a formula is refused until LibreOffice has computed it, and the old format is refused', async () => {
  const { rows, convert, expectRefusal } = await withWorkbook(
    "sheet['B3'] = 'Distance (km)'; sheet['B5'] = '=B4+0.625'",
  );
  await expectRefusal(/row 5, column "Distance \(km\)": "=B4\+0.625" is a formula with no stored value/);
  await convert('xlsx');
  expect(await rows()).toMatchObject(ROWS);
  await convert('xls');
  await expectRefusal(/the old .xls format/);
});

test('a long sheet keeps its percentages, and a formatted empty one costs nothing', async () => {
  const { rows } = await withWorkbook(`for row in range(6, 12000):
    for column in 'ABCDEF': sheet[f'{column}{row}'].number_format = '0.00'
for cell in ['B4', 'B5']: sheet[cell].number_format = '0.00'`);
  expect(await rows()).toMatchObject(ROWS);
});

test('a workbook that is damaged, encrypted or too large once unpacked is refused', async () => {
  const space = await withWorkbook();
  const path = space.path('hops.xlsx');
  const whole = readFileSync(path);
  const inSheet = whole.indexOf('xl/worksheets/sheet2.xml') + 100;
  const compound = Buffer.from('d0cf11e0a1b11ae1', 'hex');
  for (const [bytes, cause] of [
    [whole.subarray(0, -200), /damaged/],
    [whole.with(inSheet, whole[inSheet] ^ 1), /damaged/],
    [Buffer.alloc(0), /damaged/],
    [Buffer.concat([compound, Buffer.from('EncryptedPackage', 'utf16le')]), /encrypted/],
  ]) {
    writeFileSync(path, bytes);
    await space.expectRefusal(cause);
  }
  writeFileSync(path, whole);
  await runPython(
    space,
    "import zipfile\nwith zipfile.ZipFile('hops.xlsx', 'a', zipfile.ZIP_DEFLATED) as z: z.writestr('xl/more.xml', bytes(2 ** 27))",
  );
  await space.expectRefusal(/once unpacked, the workbook is over the limit/);
});

test('a workbook of designs has units, numbers and text as they were, in openpyxl and after LibreOffice', async () => {
  const space = await withWorkbook(`sheet['A4'] = '=Alder'; sheet['A4'].data_type = 's'
sheet['G3'] = 'Site A'; sheet['G4'] = '<Mill> & _x000D_ "Co"'; sheet['G5'] = '+007'`);
  await space.ok('run a.yaml --set diameter=[30cm,60cm] --out a.arrow');
  const designs = await space.json('best a.arrow --per cases --out hops.xlsx --force');
  const read = () =>
    runPython(
      space,
      `import json, openpyxl
from openpyxl.utils.escape import unescape
first, second = openpyxl.load_workbook('hops.xlsx').worksheets
header, *rows = [[unescape(x) if isinstance(x, str) else x for x in row] for row in first.values]
print(json.dumps({'frozen': first.freeze_panes, 'rows': [dict(zip(header, row)) for row in rows],
                  'types': [first['A2'].data_type], 'about': dict(second.values)}))`,
    );
  const expected = {
    types: ['s'],
    rows: [
      { Case: '=Alder', 'Site A': expect.stringMatching(/^<Mill> & .* "Co"$/s), 'Distance (km)': 1.5 },
      { Case: '7', 'Site A': '+007', 'Distance (km)': 2.125 },
    ].map((row, i) => ({ ...row, 'Throughput (Mbit/s)': expect.closeTo(designs[i].throughput / 1e6, 9) })),
    about: { frequency: '23 GHz', 'Back end': 'cpu', Device: expect.stringContaining('threads') },
  };
  // Without a window, LibreOffice saves no frozen rows.
  expect(await read()).toMatchObject({ ...expected, frozen: 'A2' });
  await space.convert('xlsx');
  expect(await read()).toMatchObject(expected);
});

test("workbooks give a path's profile and a radio's modes", async () => {
  const space = workspace({
    'a.yaml':
      'frequency: 23 GHz\npower: 20 dBm\ndiameter: 60 cm\nheight: 30 m\nprofile: path.xlsx\nmodes: radio.xlsx\nrain_rate: 30\n',
  });
  await runPython(
    space,
    `import openpyxl
for name, rows in [('path', [['Distance (km)', 'Elevation (m)'], [0, 100], [2, 110], [5, 100]]),
                   ('radio', [['Mode', 'Throughput (Mbit/s)', 'Threshold (dBm)'], ['QPSK', 44, -86], ['64-QAM', 134, -73]])]:
    book = openpyxl.Workbook()
    for row in rows: book.active.append(row)
    book.save(name + '.xlsx')`,
  );
  expect(await space.json('link a.yaml')).toMatchObject({ path: { distance: 5000 }, throughput: 134e6 });
});

test.each([
  ['a sheet with a chart', `book.create_chartsheet().add_chart(openpyxl.chart.BarChart())`, {}],
  ['a sheet of sites before it', `book.create_sheet('Sites', 0).append(['Name', 'Latitude', 'Longitude'])`, {}],
  [
    'a unit in a format',
    `sheet['B3'] = 'Path length'\nfor cell in ['B4', 'B5']: sheet[cell].number_format = 'General" km"'`,
    {},
  ],
  ['a padded label', `sheet['A5'].number_format = '0000'`, { case: '0007' }],
  ['a hidden row', `sheet.row_dimensions[5].hidden = True`, {}],
  [
    'a value merged across',
    `sheet['G3'], sheet['H3'], sheet['G4'], sheet['H4'], sheet['G5'] = 'Tx gain', 'Rx gain', 39, 38, 40\nsheet.merge_cells('G5:H5')`,
    { tx_gain: 40, rx_gain: 40 },
  ],
])('%s is read', async (_, edits, second) => {
  const { rows } = await withWorkbook(`import openpyxl.chart\n${edits}`);
  expect(await rows()).toMatchObject([ROWS[0], { ...ROWS[1], ...second }]);
});

test('a formula for which a library stored 0 is refused', async () => {
  const { cli, path } = await withWorkbook(`sheet['G3'], sheet['G4'], sheet['G5'] = 'losses', 1, '=G4'`);
  const zip = new Zip(path('hops.xlsx'));
  const part = 'xl/worksheets/sheet2.xml';
  const stored = zip.readAsText(part).replace(/<\/f><v ?(\/>|><\/v>)/, '</f><v>0</v>');
  expect(stored).toContain('</f><v>0</v>');
  zip.updateFile(part, Buffer.from(stored));
  zip.writeZip();
  expect(await cli('run a.yaml')).toMatchObject({ code: 2, stderr: expect.stringContaining('no stored value') });
});
