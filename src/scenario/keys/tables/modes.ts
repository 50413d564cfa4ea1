// The modes of radios, as their data sheets list them.
import { InputError } from '../../../base/errors.js';
import { formatValue } from '../../../base/format.js';
import { grouped, quoted } from '../../../base/wording.js';
import { bareSlip } from '../../checks/bare.js';
import { LIMITS } from '../../limits.js';
import { plain } from '../../syntax/units.js';
import { HEADINGS } from '../../table/headings.js';
import { ERROR_RATE } from '../../table/vocabulary.js';
import { KEYS, real } from '../parameters.js';
import {
  hasColumn,
  isBare,
  numbersIn,
  type Records,
  someRecords,
  type TableField,
  type TableKind,
  textsIn,
} from './records.js';

/** For one stream in bit/s, and for one port in dBm. */
export interface Mode {
  name: string;
  throughput: number;
  threshold: number;
  power?: number;
}

/** One radio at one bandwidth. A table that names no radio has one without a name, and one without bandwidths serves any. */
export interface Radio {
  name: string;
  bandwidth?: number;
  /** The slowest comes first. */
  modes: Mode[];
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
  headings: ['Capacity', 'Cap', 'Data rate', 'Bit rate', 'Net throughput', 'Ethernet throughput', 'Net capacity'],
  weakHeadings: ['Rate'],
};
const THRESHOLD: TableField = {
  key: 'threshold',
  parameter: real('threshold', 'power', '', { min: -300, max: 300 }),
  headings: ['Sensitivity', 'Sens', 'RSL', 'Min RSL', 'RSL threshold'].concat(
    ['Rx', 'Receiver', 'Receive', 'System'].flatMap((word) =>
      ['threshold', 'sensitivity', 'sens'].map((noun) => `${word} ${noun}`),
    ),
  ),
  // The lowest rate of errors needs the most signal.
  takesHighest: (heading) => ERROR_RATE.test(heading),
};
const POWER: TableField = {
  key: 'power',
  parameter: KEYS.get('port_power'),
  headings: ['Port power', 'Max power', 'Maximum power', 'Max Tx', ...HEADINGS.port_power],
  isOptional: true,
};

const RADIO: TableField = { key: 'radio', headings: ['Model', 'Product', ...HEADINGS.radio], isOptional: true };

const BANDWIDTH: TableField = {
  key: 'bandwidth',
  parameter: KEYS.get('bandwidth'),
  headings: HEADINGS.bandwidth,
  weakHeadings: ['Channel'],
  isOptional: true,
};

/** It tells apart two modes of one modulation. */
const CODING: TableField = {
  key: 'coding',
  headings: ['FEC', 'FEC rate', 'Code', 'Code rate', 'Coding rate'],
  isOptional: true,
};

function namesIn(records: Records): string[] {
  const written = textsIn(records, NAME.key);
  const codings = textsIn(records, CODING.key);
  const isShared = (name: string): boolean => written.indexOf(name) < written.lastIndexOf(name);
  const names = written.map((name, i) => (name && isShared(name) ? `${name} ${codings[i]}`.trim() : name));
  for (const [i, name] of names.entries()) {
    const refusal = (problem: string): InputError => new InputError(problem, records.location(i, NAME.key));
    if (name === '') throw refusal("the mode's name is missing. Fill it in, or remove the row");
    if (name.toLowerCase() === NO_MODE) throw refusal(`${NO_MODE} stands for no mode at all. Choose another name`);
    if (names.indexOf(name) < i)
      throw refusal(
        `${quoted(name)} is listed twice. Add a column for the radio or the bandwidth, or give each mode its own name`,
      );
  }
  return names;
}

/** The slowest comes first. */
function readModes(records: Records, hasPowers: boolean): Mode[] {
  if (records.length > LIMITS.modes)
    throw new InputError(
      `there are ${grouped(records.length)} modes, and the limit is ${LIMITS.modes}. Say in columns which radio and bandwidth each is for`,
      { code: 'over-limit' },
    );
  const names = namesIn(records);
  const throughputs = numbersIn(records, THROUGHPUT, 'remove the row');
  const thresholds = numbersIn(records, THRESHOLD, 'remove the row');
  const powers = hasPowers ? numbersIn(records, POWER, 'give no mode a power') : [];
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

/** The rows that have each of the keys, in the order in which those first appear. */
function rowsByKey<Key>(keys: Key[]): Map<Key, number[]> {
  const rows = new Map<Key, number[]>();
  keys.forEach((key, i) => (rows.get(key) ?? rows.set(key, []).get(key)!).push(i));
  return rows;
}

function readRadios(records: Records): Radio[] {
  if (records.length === 0) throw new InputError('there is no mode. Add a row for each', { code: 'unknown' });
  if (records.length > LIMITS.modeRows)
    throw new InputError(
      `there are ${grouped(records.length)} modes, and the limit is ${grouped(LIMITS.modeRows)}. Keep the radios that the hops use`,
      { code: 'over-limit' },
    );
  const names = textsIn(records, RADIO.key);
  const hasPowers = hasColumn(records, POWER.key);
  if (hasColumn(records, RADIO.key) && names.includes(''))
    throw new InputError('the radio is missing. Name it in every row', {
      ...records.location(names.indexOf(''), RADIO.key),
      code: 'missing',
    });
  return [...rowsByKey(names.map(radioKey)).values()].flatMap((rows) => {
    const own = someRecords(records, rows);
    const widths = hasColumn(own, BANDWIDTH.key)
      ? numbersIn(own, BANDWIDTH, 'remove the row')
      : rows.map(() => undefined);
    return [...rowsByKey(widths)].map(([bandwidth, some]) => ({
      name: names[rows[0]],
      bandwidth,
      modes: readModes(someRecords(own, some), hasPowers),
    }));
  });
}

/** Two sheets may spell one radio with other capitals or spaces. */
export const radioKey = (name: string): string => plain(name).toLowerCase().replaceAll(' ', '');

/** The radio and its bandwidth, as far as the table gives them. */
export const describeRadio = ({ name, bandwidth }: Radio): string =>
  [name, bandwidth && formatValue(bandwidth, 'Hz')].filter(Boolean).join(' at ');

function orderSlips(radio: Radio): string[] {
  const { modes } = radio;
  const need = ({ threshold, power = 0 }: Mode): number => threshold - power;
  const easier = modes.findIndex((mode, i) => i > 0 && need(mode) < need(modes[i - 1]));
  if (easier < 0) return [];
  const [faster, slower] = [easier, easier - 1].map((i) => quoted(modes[i].name));
  const slip = `${faster} is faster than ${slower} and needs less signal, so the slower is never used. Check the thresholds`;
  return [[describeRadio(radio), slip].filter(Boolean).join(': ')];
}

const MAX_SLIPS = 5;

function modeSlips(records: Records, radios: readonly Radio[]): string[] {
  const rates = radios.flatMap(({ modes }) => modes.map(({ throughput }) => throughput));
  const slip = records.columns.get(THROUGHPUT.key)!.every(isBare) && bareSlip('throughput', rates);
  return [...(slip ? [`throughput: ${slip}`] : []), ...radios.flatMap(orderSlips).slice(0, MAX_SLIPS)];
}

export const MODES: TableKind<readonly Radio[]> = {
  fields: [NAME, THROUGHPUT, THRESHOLD, POWER, RADIO, BANDWIDTH, CODING],
  header: 'mode,throughput (Mbit/s),threshold (dBm)',
  example: '[{ mode: 16-QAM, throughput: 168 Mbit/s, threshold: -76.5 dBm }]',
  read: readRadios,
  write: (radios) =>
    radios.flatMap(({ name: radio, bandwidth, modes }) =>
      modes.map(({ name, throughput, threshold, power }) => ({
        mode: name,
        throughput: `${throughput} bit/s`,
        threshold: `${threshold} dBm`,
        ...(power !== undefined && { power: `${power} dBm` }),
        ...(radio !== '' && { radio }),
        ...(bandwidth !== undefined && { bandwidth: `${bandwidth} Hz` }),
      })),
    ),
  slips: modeSlips,
};
