// Workbooks as openpyxl and LibreOffice save them.
import { readFileSync, writeFileSync } from 'node:fs';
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
