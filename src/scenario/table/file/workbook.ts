// Reads a workbook in a process of its own, whose memory and time can be capped whatever the file holds.
import { spawnSync } from 'node:child_process';
import { deserialize } from 'node:v8';
import { errorCodeOf, InputError, type InputErrorCode } from '../../../base/errors.js';
import { packagePath } from '../../../base/package.js';
import { type Sheet } from './sheet.js';

/** The visible sheets in their order, or why the workbook is refused. */
export type Contents = { sheets: Sheet[] } | { refusal: string; code: InputErrorCode };

const MAX_SECONDS = 60;
const MAX_MEGABYTES = 1024;

/** Left alone, V8 lets its heap grow to several times what is in use. */
const FRUGAL = ['--heap-growing-percent=30', '--max-semi-space-size=4'];

const REMEDY = 'Save the sheet as CSV, or alone in a new .xlsx';

export const isZip = (bytes: Buffer): boolean => bytes.toString('latin1', 0, 4) === 'PK\x03\x04';

/** Microsoft's older container holds both an .xls and an encrypted .xlsx. */
export function refuseCompound(bytes: Buffer): void {
  if (bytes.toString('hex', 0, 8) !== 'd0cf11e0a1b11ae1') return;
  throw new InputError(
    bytes.includes(Buffer.from('EncryptedPackage', 'utf16le'))
      ? 'the workbook is encrypted. Save it as .xlsx without a password'
      : 'this is the old .xls format. Save it as .xlsx or as CSV',
  );
}

/** A scenario's tables are read in one go, and may all be sheets of one workbook. */
let last: { bytes: Buffer; sheets: Sheet[] } | undefined;

export function readWorkbook(bytes: Buffer): Sheet[] {
  if (!last?.bytes.equals(bytes)) last = { bytes, sheets: sheetsIn(bytes) };
  queueMicrotask(() => (last = undefined));
  return last.sheets;
}

function sheetsIn(bytes: Buffer): Sheet[] {
  const args = [`--max-old-space-size=${MAX_MEGABYTES}`, ...FRUGAL, packagePath('dist/workbook.cjs')];
  const { stdout, stderr, status, error } = spawnSync(process.execPath, args, {
    input: bytes,
    timeout: 1000 * MAX_SECONDS,
    killSignal: 'SIGKILL',
    maxBuffer: 2 ** 28,
    env: { ...process.env, NODE_OPTIONS: '' },
  });
  if (errorCodeOf(error) === 'ETIMEDOUT')
    throw new InputError(`the workbook takes longer to read than the limit of ${MAX_SECONDS} s. ${REMEDY}`, {
      code: 'over-limit',
    });
  if (errorCodeOf(error) === 'ENOBUFS' || /out of memory/i.test(String(stderr)))
    throw new InputError(`the workbook needs more memory than the limit of ${MAX_MEGABYTES} MB. ${REMEDY}`, {
      code: 'over-limit',
    });
  if (status !== 0) throw new InputError(`the workbook cannot be read. ${REMEDY}`);
  const contents: Contents = deserialize(stdout);
  if ('refusal' in contents) throw new InputError(contents.refusal, { code: contents.code, remedy: REMEDY });
  return contents.sheets;
}
