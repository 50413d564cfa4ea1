// A radio's modes, as its data sheet lists them.
import { InputError } from '../../base/errors.js';
import { grouped, quoted } from '../../base/wording.js';
import { bareSlip } from '../checks/bare.js';
import { LIMITS } from '../limits.js';
import { HEADINGS } from '../table/headings.js';
import { KEYS, real } from './parameters.js';
import { hasColumn, isBare, numbersIn, type Records, type TableField, type TableKind } from './records.js';

/** For one stream in bit/s, and for one port in dBm. */
export interface Mode {
  name: string;
  throughput: number;
  threshold: number;
  power?: number;
}

/** What the column `mode` holds where no mode works. */
export const NO_MODE = 'none';

/** No receiver needs this many dBm, and every mode needs more dB of snr. */
const LIKE_AN_SNR = -10;

const NAME: TableField = {
  key: 'mode',
  headings: ['Name', 'Mode name', 'Modulation', 'Modulation mode', 'ACM', 'ACM profile', 'Profile', 'MCS'],
};
const THROUGHPUT: TableField = {
  key: 'throughput',
  parameter: real('throughput', 'throughput', '', { above: 0, below: Infinity }),
  headings: ['Capacity', 'Rate', 'Data rate', 'Bit rate', 'Net throughput', 'Ethernet throughput'],
};
const THRESHOLD: TableField = {
  key: 'threshold',
  parameter: real('threshold', 'power', '', { min: -300, max: 300 }),
  headings: ['Sensitivity', 'RSL', 'Min RSL', 'RSL threshold'].concat(
    ['Rx', 'Receiver', 'Receive'].flatMap((word) => [`${word} threshold`, `${word} sensitivity`]),
  ),
};
const POWER: TableField = {
  key: 'power',
  parameter: KEYS.get('port_power'),
  headings: ['Port power', 'Max power', 'Maximum power', ...HEADINGS.port_power],
  isOptional: true,
};

function namesIn(records: Records): string[] {
  const names = Array.from({ length: records.length }, (_, i) => records.columns.get(NAME.key)?.[i] ?? '');
  for (const [i, name] of names.entries()) {
    const refusal = (problem: string): InputError => new InputError(problem, records.location(i, NAME.key));
    if (name === '') throw refusal("the mode's name is missing. Fill it in, or remove the row");
    if (name.toLowerCase() === NO_MODE) throw refusal(`${NO_MODE} stands for no mode at all. Choose another name`);
    if (names.indexOf(name) < i)
      throw refusal(`${quoted(name)} is listed twice. Keep the rows of one bandwidth, or give each mode its own name`);
  }
  return names;
}

/** The slowest comes first. */
function readModes(records: Records): Mode[] {
  if (records.length === 0) throw new InputError('there is no mode. Add a row for each', { code: 'unknown' });
  if (records.length > LIMITS.modes)
    throw new InputError(
      `there are ${grouped(records.length)} modes, and the limit is ${LIMITS.modes}. Keep those of one radio`,
      { code: 'over-limit' },
    );
  const names = namesIn(records);
  const throughputs = numbersIn(records, THROUGHPUT, 'remove the row');
  const thresholds = numbersIn(records, THRESHOLD, 'remove the row');
  const powers = hasColumn(records, POWER.key) ? numbersIn(records, POWER, 'give no mode a power') : [];
  const odd = thresholds.findIndex((dbm, i) => dbm > LIKE_AN_SNR && isBare(records.columns.get(THRESHOLD.key)![i]));
  if (odd >= 0)
    throw new InputError(
      `a bare ${thresholds[odd]} looks like an snr, and a threshold is a received level. Give it in dBm, as in -76.5 dBm`,
      records.location(odd, THRESHOLD.key),
    );
  return names
    .map((name, i) => ({ name, throughput: throughputs[i], threshold: thresholds[i], power: powers[i] }))
    .sort((a, b) => a.throughput - b.throughput || a.threshold - b.threshold);
}

function modeSlips(records: Records, modes: Mode[]): string[] {
  const slips: string[] = [];
  const bare = records.columns.get(THROUGHPUT.key)!.every(isBare);
  const slip =
    bare &&
    bareSlip(
      'throughput',
      modes.map(({ throughput }) => throughput),
    );
  if (slip) slips.push(`throughput: ${slip}`);
  const need = ({ threshold, power = 0 }: Mode): number => threshold - power;
  const easier = modes.findIndex((mode, i) => i > 0 && need(mode) < need(modes[i - 1]));
  if (easier > 0)
    slips.push(
      `${quoted(modes[easier].name)} is faster than ${quoted(modes[easier - 1].name)} and needs less signal, so the slower is never used. Check the thresholds`,
    );
  return slips;
}

export const MODES: TableKind<Mode[]> = {
  fields: [NAME, THROUGHPUT, THRESHOLD, POWER],
  header: 'mode,throughput (Mbit/s),threshold (dBm)',
  example: '[{ mode: 16-QAM, throughput: 168 Mbit/s, threshold: -76.5 dBm }]',
  read: readModes,
  write: (modes) =>
    modes.map(({ name, throughput, threshold, power }) => ({
      mode: name,
      throughput: `${throughput} bit/s`,
      threshold: `${threshold} dBm`,
      ...(power !== undefined && { power: `${power} dBm` }),
    })),
  slips: modeSlips,
};
