import { InputError } from '../../base/errors.js';
import { boundWords, figures, formatValue } from '../../base/format.js';
import { grouped } from '../../base/wording.js';
import { type LinkReport } from '../../link/link.js';
import { type ModeReport, type Requirement } from '../../link/requirement.js';
import { outageMinutes, RAIN_RANGE } from '../../model/propagation/rain.js';
import { hasIdleBandwidth } from '../../scenario/lookup.js';
import { budgetUnitOf } from '../../sweep/quantities/budget.js';
import { isResult, scenarioAt } from '../inputs.js';
import * as flags from '../options.js';
import { keysOf, parameterFlags, scenarioOf } from '../parameter-flags.js';
import { describePoint, note, oneLine, print, printJson, table } from '../print.js';

const decibels = (db: number): string => `${db.toFixed(2)} dB`;

const signed = (x: number): string => `${x < 0 ? '−' : '+'}${Math.abs(x).toFixed(2)}`;

const minutes = (count: number): string => `${count >= 1000 ? grouped(count) : figures(count, 3)} minutes a year`;

const percent = (availability: number, isLowerBound: boolean): string =>
  `${isLowerBound ? 'at least ' : ''}${formatValue(availability, '%').replace(' ', '')}`;

function countedIn({ rain, multipath }: Requirement['downtime']): string {
  if (rain === undefined) return 'This counts multipath fading alone, and no rain';
  return multipath === undefined
    ? 'This counts rain alone, and no multipath fading'
    : 'This counts rain and multipath fading';
}

function availabilityLines({ status, downtime, achievedAvailability, isLowerBound }: Requirement): string[][] {
  if (status === 'no-rain') return [['Availability', 'give --rain-rate or --geoclimatic-factor to find it']];
  const { rain, multipath } = downtime;
  const [least, most] = RAIN_RANGE.availability;
  const atMost = isLowerBound ? 'at most ' : '';
  const out = `out for ${atMost}${minutes(outageMinutes(achievedAvailability))}`;
  const beyond =
    status === 'within-range' || achievedAvailability === 0
      ? ''
      : `, outside the range of ITU-R P.530 (${least}% to ${most}%)`;
  const causes = [
    ['Rain downtime', `${atMost}${minutes(rain!)}`],
    ['Multipath downtime', minutes(multipath!)],
  ];
  return [
    ...(rain !== undefined && multipath !== undefined ? causes : []),
    [
      'Availability',
      `${percent(achievedAvailability, isLowerBound)} of a year, so ${out}${beyond}. ${countedIn(downtime)}, one way`,
    ],
  ];
}

function requirementLines(requirement: Requirement, mode?: string): string[][] {
  const { throughput, snr, fadeMargin, marginInRain, downtime } = requirement;
  const required = [
    'Required',
    formatValue(throughput, 'bit/s') + (mode && snr !== null ? `, which takes mode ${oneLine(mode)}` : ''),
  ];
  if (snr === null) return [required, ['Fade margin', 'none: no snr carries this throughput on this array and modem']];
  const inRain = downtime.rain === undefined ? '' : ` without rain, ${decibels(marginInRain!)} left in the rain above`;
  return [
    required,
    ['Required snr', decibels(snr)],
    ['Fade margin', decibels(fadeMargin!) + (fadeMargin! < 0 ? ': the link falls short even without rain' : inRain)],
    ...availabilityLines(requirement),
  ];
}

function modeTable(modes: ModeReport[]): string {
  const lines = modes
    .toReversed()
    .map(({ name, throughput, fadeMargin, availability, share, isLowerBound, power, receivedLevel }) => [
      oneLine(name),
      formatValue(throughput, 'bit/s'),
      fadeMargin === null ? 'none' : decibels(fadeMargin),
      percent(availability, isLowerBound),
      share > 99 ? percent(share, false) : `${figures(share, 3)}%`,
      ...(power === null ? [] : [power, receivedLevel!].map((dbm) => `${dbm.toFixed(2)} dBm`)),
    ]);
  return table(
    [
      [
        'Mode',
        'Throughput',
        'Fade margin',
        'Availability',
        'Share of the year',
        ...(modes[0].power === null ? [] : ['Power', 'Clear-air level']),
      ],
      ...lines,
    ],
    (column) => column > 0,
  );
}

function pathLines({ distance, clearance, earthFactor }: NonNullable<LinkReport['path']>): string[][] {
  const room = `${figures(clearance!, 3)} of the first Fresnel radius, at an earth factor of ${figures(earthFactor!, 3)}`;
  return [['Distance', formatValue(distance, 'm')], ...(clearance === undefined ? [] : [['Clearance', room]])];
}

const MAX_EIGENVALUES = 8;

function describeEigenvalues(eigenvalues: number[]): string {
  const texts = eigenvalues.map((lambda) => figures(lambda));
  if (texts.length <= MAX_EIGENVALUES) return texts.join(' ');
  return `${texts.slice(0, MAX_EIGENVALUES - 2).join(' ')} … ${texts.at(-1)} (--json has all ${texts.length})`;
}

function levelLines({ receivedLevel, clearAirLevel, modes }: LinkReport): string[][] {
  if (receivedLevel === null) return [];
  const power = modes?.some(({ power }) => power !== modes[0].power) ? ', at the highest power' : '';
  const level = `${clearAirLevel!.toFixed(2)} dBm at each element${power}`;
  if (clearAirLevel === receivedLevel) return [['Received level', level]];
  return [
    ['Clear-air level', level],
    ['Received level', `${receivedLevel.toFixed(2)} dBm at each element, in the rain above`],
  ];
}

function printLink(report: LinkReport, hasThroughput: boolean): void {
  const { budget, snr, ports, area, eigenvalues, dof, streams, capacity, throughput } = report;
  const { singleAntenna, effects, row, required, modes, path, band } = report;
  const lines = budget.map(({ name, label, db }) => {
    const [sign, amount] = name === 'power' ? [' ', db] : name.endsWith('gain') ? ['+', db] : ['−', 0 - db];
    return [sign, label, amount.toFixed(2), budgetUnitOf(name)];
  });
  const isExact = row.trials === 0;
  const fading = isExact || (row.trials as number) > 1;
  const outages = Object.keys(row).filter((name) => fading && /^outage_.*pct$/.test(name));
  const probabilities = Object.keys(row).filter((name) => /^p_below_.*\d$/.test(name));
  const withInterval = (name: string, unit: string): string => {
    const ends = ['low', 'high'].flatMap((end) =>
      `${name}_${end}` in row && !isExact ? [figures(row[`${name}_${end}`] as number)] : [],
    );
    return formatValue(row[name], unit) + (ends.length > 0 ? `, from ${ends.join(' to ')} with 95% confidence` : '');
  };
  const asMean = isExact
    ? ', the exact mean'
    : ` ± ${figures(row.capacity_ci as number, 2)}, the mean of ${row.trials} trials`;
  const results = [
    ...(path ? pathLines(path) : []),
    ...levelLines(report),
    ...effects.map(({ name, db, capacity: change }) => [
      name === 'pattern' ? 'Pattern' : 'Ground',
      `${signed(db)} dB on the rays, ${signed(change)} bit/s/Hz`,
    ]),
    ['Channel', `${ports.rx}×${ports.tx}${area > 0 ? `, footprint ${formatValue(area, 'm²')}` : ''}`],
    ['Eigenvalues', describeEigenvalues(eigenvalues) + (isExact ? ', of the line of sight' : '')],
    ...('condition_number' in row
      ? [
          [
            'Condition number',
            boundWords('condition_number', row.condition_number) + formatValue(row.condition_number, 'dB'),
          ],
        ]
      : []),
    ...('effective_dof' in row ? [['Effective DoF', formatValue(row.effective_dof, '', 4)]] : []),
    [
      'Degrees of freedom',
      figures(dof) + (streams === undefined ? '' : ` at equal power, and water-filling uses ${figures(streams)}`),
    ],
    ...(band
      ? [['Capacity', `${formatValue(capacity, 'bit/s/Hz')}, the mean of ${grouped(band.subcarriers)} subcarriers`]]
      : []),
    [
      band ? 'At the carrier' : 'Capacity',
      formatValue(band?.carrierCapacity ?? capacity, 'bit/s/Hz') + (fading ? asMean : ''),
    ],
    ...outages.map((name) => [name, withInterval(name, 'bit/s/Hz')]),
    ...probabilities.map((name) => [name, withInterval(name, '')]),
    ...(hasThroughput
      ? [
          [
            'Throughput',
            formatValue(throughput, 'bit/s') +
              (modes ? `, in mode ${oneLine(String(row.mode))}` : fading ? ', as a mean' : ''),
          ],
        ]
      : []),
    ...(modes ? [['Mean throughput', `${formatValue(row.mean_throughput, 'bit/s')} over a year`]] : []),
    [
      'Single antenna',
      formatValue(singleAntenna.capacity, 'bit/s/Hz') +
        (singleAntenna.gain === null ? '' : `, so the array gains ${figures(singleAntenna.gain, 3)}×`),
    ],
  ];
  print(
    table([...lines, ['=', 'snr', snr.toFixed(2), 'dB']], (column) => column === 2),
    '',
    table([
      ...results,
      ...(required ? [[''], ...requirementLines(required, row.required_mode as string | undefined)] : []),
    ]),
    ...(modes ? ['', modeTable(modes)] : []),
  );
}

export const linkCommand = flags.command(
  'link [scenario]',
  "One link's budget, eigenvalues and capacity",
  (yargs) =>
    parameterFlags(yargs).options({
      throughput: flags.text('Another spelling of --required-throughput, such as 10Gbit/s'),
      case: flags.text('The hop with this label, in the design that a run would keep, or else in the nearest'),
      point: flags.whole('The row of a result, or the point of a sweep, with this value in the column point'),
      matrix: flags.text('Write H to this file: .csv, .npy or .mat'),
      trial: flags.whole('The trial whose H that is, from 0'),
      force: flags.force,
      json: flags.json,
    }),
  async (args) => {
    const { linkIn } = await import('../../link/link.js');
    // As an option it works under fading too, where the key is refused.
    const { required_throughput: spelt, ...rest }: Record<string, unknown> = args;
    if (spelt !== undefined && args.throughput !== undefined)
      throw new InputError('--throughput and --required-throughput say the same. Give one');
    const scenario = await scenarioOf(args.scenario, keysOf(rest));
    const throughput = args.throughput ?? (spelt as string | undefined);
    const { point, matrix, trial, force, scenario: path } = args;
    // A result's points keep their numbers, whatever a flag replaces.
    const sweep =
      point !== undefined && path !== undefined && (await isResult(path)) ? await scenarioAt(path, {}) : undefined;
    const report = await linkIn(
      scenario,
      { throughput, point, case: args.case, matrix, trial, force, onNote: note },
      sweep,
    );
    if (matrix !== undefined) note(`Wrote H to ${matrix}`);
    if (args.json) return printJson(report);
    if ((point ?? args.case) !== undefined)
      print(`Point ${report.row.point}: ${describePoint(report.row, scenario)}`, '');
    printLink(report, !hasIdleBandwidth(scenario));
  },
);
