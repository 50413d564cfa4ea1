import { figures, formatValue } from '../../base/format.js';
import { type LinkReport, type Requirement } from '../../link/link.js';
import { outageMinutes, RAIN_RANGE } from '../../model/rain.js';
import * as flags from '../options.js';
import { keysOf, parameterFlags, scenarioOf } from '../parameter-flags.js';
import { note, print, printJson, table } from '../print.js';

const decibels = (db: number): string => `${db.toFixed(2)} dB`;

const signed = (x: number): string => `${x < 0 ? '−' : '+'}${Math.abs(x).toFixed(2)}`;

const minutes = (availability: number): string => `${figures(outageMinutes(availability), 3)} minutes a year`;

function requirementLines({
  throughput,
  snr,
  fadeMargin,
  marginInRain,
  availability,
  status,
}: Requirement): string[][] {
  const required = ['Required', formatValue(throughput, 'bit/s')];
  if (snr === null) return [required, ['Fade margin', 'none: no snr carries this throughput on this array and modem']];
  const [least, most] = RAIN_RANGE.availability;
  const outside = `outside the range of ITU-R P.530 (${least}% to ${most}%)`;
  const verdicts: Partial<Record<Requirement['status'], string>> = {
    // Rounded down, so that it never promises more than the link gives.
    'within-range': `${(Math.floor(availability! * 1e4) / 1e4).toFixed(4)}% of a year, so out for ${minutes(availability!)}`,
    'above-range': `better than ${most}% (out for under ${minutes(most)}), ${outside}`,
    'below-range': `worse than ${least}% (out for over ${minutes(least)}), ${outside}`,
    'no-rain': 'give --rain-rate to find it',
  };
  const rest =
    fadeMargin! < 0
      ? ': the link falls short even without rain'
      : status === 'no-rain'
        ? ''
        : ` without rain, ${decibels(marginInRain!)} left in the rain above`;
  return [
    required,
    ['Required snr', decibels(snr)],
    ['Fade margin', decibels(fadeMargin!) + rest],
    [
      'Availability',
      verdicts[status]! + (status === 'no-rain' ? '' : '. This counts rain alone, and no multipath fading'),
    ],
  ];
}

function printLink({
  budget,
  snr,
  receivedLevel,
  ports,
  area,
  eigenvalues,
  dof,
  capacity,
  throughput,
  singleAntenna,
  effects,
  row,
  required,
}: LinkReport): void {
  const lines = budget.map(({ name, label, db }) => {
    const [sign, amount] = name === 'power' ? [' ', db] : name.endsWith('gain') ? ['+', db] : ['−', 0 - db];
    return [
      sign,
      label,
      amount.toFixed(2),
      name === 'power' || name === 'thermal_noise' ? 'dBm' : name.endsWith('gain') ? 'dBi' : 'dB',
    ];
  });
  const fading = (row.trials as number) > 1;
  const outages = Object.keys(row).filter((name) => fading && name.startsWith('outage_'));
  const results = [
    ...(receivedLevel === null ? [] : [['Received level', `${receivedLevel.toFixed(2)} dBm at each element`]]),
    ...effects.map(({ name, db, capacity: change }) => [
      name === 'pattern' ? 'Pattern' : 'Ground',
      `${signed(db)} dB on the rays, ${signed(change)} bit/s/Hz`,
    ]),
    ['Channel', `${ports.rx}×${ports.tx}, footprint ${formatValue(area, 'm²')}`],
    ['Eigenvalues', eigenvalues.map((lambda) => figures(lambda)).join(' ')],
    ['Degrees of freedom', figures(dof)],
    [
      'Capacity',
      formatValue(capacity, 'bit/s/Hz') +
        (fading ? ` ± ${figures(row.capacity_ci as number, 2)}, the mean of ${row.trials} trials` : ''),
    ],
    ...outages.map((name) => [name, formatValue(row[name], 'bit/s/Hz')]),
    ['Throughput', formatValue(throughput, 'bit/s')],
    [
      'Single antenna',
      formatValue(singleAntenna.capacity, 'bit/s/Hz') +
        (singleAntenna.gain === null ? '' : `, so the array gains ${figures(singleAntenna.gain, 3)}×`),
    ],
  ];
  print(
    table([...lines, ['=', 'snr', snr.toFixed(2), 'dB']], (column) => column === 2),
    '',
    table([...results, ...(required ? [[''], ...requirementLines(required)] : [])]),
  );
}

export const linkCommand = flags.command(
  'link [scenario]',
  "One link's budget, eigenvalues and capacity",
  (yargs) =>
    parameterFlags(yargs).options({
      throughput: {
        ...flags.text('A required throughput, such as 10Gbit/s: adds the fade margin and the availability'),
        alias: 'required-throughput',
      },
      json: flags.json,
    }),
  async (args) => {
    const { link } = await import('../../link/link.js');
    const scenario = await scenarioOf(args.scenario, keysOf(args));
    (args.json ? printJson : printLink)(await link(scenario, { throughput: args.throughput, onNote: note }));
  },
);
