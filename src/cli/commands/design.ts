import { figures, formatValue } from '../../base/format.js';
import { type Arrangement, type Tolerance } from '../../link/arrangement.js';
import { type Design } from '../../link/design.js';
import { ENDS } from '../../scenario/keys/parameters.js';
import * as flags from '../options.js';
import { keysOf, parameterFlags, scenarioOf } from '../parameter-flags.js';
import { note, print, printJson, table } from '../print.js';

const DEFAULT_SNR = '20 dB';

const metres = (x: number): string => formatValue(x, 'm', 4);

function interval([low, high]: Tolerance): string {
  if (low === null) return high === null ? 'any' : `up to ${metres(high)}`;
  return high === null ? `from ${metres(low)}` : `${metres(low)} to ${metres(high)}`;
}

/** The best design is shown if it gains this share. */
const MIN_GAIN = 0.005;

const spacingKey = ({ beta }: Design, end: string, line: string): string =>
  beta!.length > 0 ? `${end}_${line}_spacing` : `${end}_spacing`;

function printBest(design: Design): void {
  const { best, capacity, idealCapacity } = design as Design & Arrangement;
  const gain = best ? best.capacity / capacity - 1 : 0;
  if (best && gain > MIN_GAIN) {
    const spacings = ENDS.flatMap((end) =>
      (['row', 'col'] as const).flatMap((line) => {
        const spacing = best[end][`${line}Spacing`];
        return spacing === null ? [] : [[spacingKey(design, end, line), metres(spacing)]];
      }),
    );
    const carries = `${formatValue(best.capacity, 'bit/s/Hz')}, which is ${figures(100 * gain, 3)}% more`;
    const lines = [...spacings, ['Eigenvalues', formatValue(best.eigenvalues, '')], ['Capacity', carries]];
    print('', 'The best design at this snr and scheme:', table(lines));
  }
  if (Math.max(capacity, best?.capacity ?? 0) > (1 + MIN_GAIN) * idealCapacity)
    print('', 'A low snr favours fewer streams, so unequal eigenvalues carry more than equal ones.');
}

function printDesign(design: Design): void {
  if (design.reason) print(design.reason);
  if (!design.tx) return;
  if (design.orthogonal) print('The orthogonal design:');
  const ends = (['tx', 'rx'] as const).flatMap((end) => {
    const array = design[end];
    const spacings = (['row', 'col'] as const).flatMap((line) => {
      const spacing = array[`${line}Spacing`];
      const range = array[`${line}SpacingRange`];
      return spacing === null
        ? []
        : [
            [
              spacingKey(design, end, line),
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
  const share = Number(figures((100 * capacity) / idealCapacity || 0, 5));
  const betas = beta.flatMap((row, i) => row.map((x, j) => `β${i + 1}${j + 1} = ${Number(x.toFixed(3))}`));
  print(
    table([
      ...ends,
      ...(betas.length > 0 ? [['β', betas.join(', ')]] : []),
      ['Eigenvalues', formatValue(eigenvalues, '')],
      [
        'Capacity',
        `${formatValue(capacity, 'bit/s/Hz')} with spherical wavefronts, at an snr of ${formatValue(snr, 'dB')}`,
      ],
      [
        'Equal eigenvalues',
        `${formatValue(idealCapacity, 'bit/s/Hz')}${share <= 100 ? `, of which this is ${figures(share, 5)}%` : ''}`,
      ],
      ['Distance', `95% of the capacity: ${interval(distanceRange)}`],
    ]),
  );
  printBest(design);
}

export const designCommand = flags.command(
  'design [scenario]',
  "The orthogonal spacing for a link and the best one, or one end's given the other's",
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
