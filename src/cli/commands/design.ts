import { figures, formatValue } from '../../base/format.js';
import { type Interval } from '../../link/arrangement.js';
import { type Design } from '../../link/design.js';
import * as flags from '../options.js';
import { keysOf, parameterFlags, scenarioOf } from '../parameter-flags.js';
import { note, print, printJson, table } from '../print.js';

const DEFAULT_SNR = '20 dB';

const metres = (x: number): string => formatValue(x, 'm', 4);

function interval([low, high]: Interval): string {
  if (low === null) return high === null ? 'any' : `up to ${metres(high)}`;
  return high === null ? `from ${metres(low)}` : `${metres(low)} to ${metres(high)}`;
}

function printDesign(design: Design): void {
  if (design.reason) print(design.reason);
  if (!design.tx) return;
  const ends = (['tx', 'rx'] as const).flatMap((end) => {
    const array = design[end];
    const spacings = (['row', 'col'] as const).flatMap((line) => {
      const spacing = array[`${line}Spacing`];
      const range = array[`${line}SpacingRange`];
      return spacing === null
        ? []
        : [
            [
              design.beta.length > 0 ? `${end}_${line}_spacing` : `${end}_spacing`,
              `${metres(spacing)} (${range ? `95% of the capacity: ${interval(range)}` : 'given'})`,
            ],
          ];
    });
    return [
      ...spacings,
      [
        `${end} footprint`,
        `${metres(array.height)} high, ${metres(array.width)} wide, ${formatValue(array.area, 'm²')}`,
      ],
    ];
  });
  const { beta, capacity, idealCapacity, snr, eigenvalues, distanceRange } = design;
  const betas = beta.flatMap((row, i) => row.map((x, j) => `β${i + 1}${j + 1} = ${Number(x.toFixed(3))}`));
  print(
    table([
      ...ends,
      ...(betas.length > 0 ? [['β', betas.join(', ')]] : []),
      ['Eigenvalues', formatValue(eigenvalues, '')],
      [
        'Capacity',
        `${formatValue(capacity, 'bit/s/Hz')} by the exact spherical model, at an snr of ${formatValue(snr, 'dB')}`,
      ],
      [
        'Ideal capacity',
        `${formatValue(idealCapacity, 'bit/s/Hz')} with equal eigenvalues, of which this is ${figures((100 * capacity) / idealCapacity || 0, 5)}%`,
      ],
      ['Distance', `95% of the capacity: ${interval(distanceRange)}`],
    ]),
  );
}

export const designCommand = flags.command(
  'design [scenario]',
  "The optimal spacing for a link, or one end's given the other's",
  (yargs) => parameterFlags(yargs).options({ json: flags.json }),
  async (args) => {
    const keys = keysOf(args);
    const assumed = args.scenario === undefined && keys.power === undefined && keys.snr === undefined;
    const scenario = await scenarioOf(args.scenario, assumed ? { ...keys, snr: DEFAULT_SNR } : keys);
    const result = await (await import('../../link/design.js')).design(scenario, { onNote: note });
    if (assumed && result.tx) note(`assuming an snr of ${DEFAULT_SNR}; give --snr or --power for another`);
    (args.json ? printJson : printDesign)(result);
  },
);
