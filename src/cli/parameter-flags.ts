// Scenario keys as flags, for the commands that take one link.
import { type Argv, type Options } from 'yargs';
import { KEYS } from '../scenario/keys/parameters.js';
import { type Scenario } from '../scenario/scenario.js';
import { describeRange } from '../scenario/syntax/bounds.js';
import { scenarioAt } from './inputs.js';
import { option, overridesOf, set, text } from './options.js';

const SETTINGS = {
  trials: 'Trials, with a finite k_factor, or inf for the exact statistics',
  seed: 'Seed of the random draws',
  subcarriers: 'Into how many equal parts the band is cut, for its mean capacity',
  outage: 'Outage probabilities',
  rates: 'Rates, each for the probability of a lower capacity',
  metrics: 'Any of condition_number, effective_dof and outage_ci, as A,B',
  precision: 'A target for the confidence interval, in bit/s/Hz',
  positions: 'The elements of an end, as [u, …] or [[u, v], …]; also --tx-… and --rx-…',
  tx_positions: '',
  rx_positions: '',
  modes: "A table of a radio's modes",
  radio: 'The radio among the modes',
  profile: 'A table of the ground along the path',
};

export function parameterFlags(yargs: Argv): Argv<{ scenario: string | undefined }> {
  for (const [key, parameter] of KEYS) {
    const { name, help, kind, dimension, perEnd } = parameter;
    const details = [
      kind === 'choice' && describeRange(parameter),
      dimension.base,
      parameter.default !== undefined && `default ${parameter.default}`,
      perEnd && 'also --tx-… and --rx-…',
    ];
    const describe = `${help} [${details.filter(Boolean).join('; ').replace('Infinity', 'inf')}]`;
    const flag: Options =
      kind === 'flag' ? { ...option(describe, (value) => value || 'true'), nargs: undefined } : text(describe);
    const dashed = key.replaceAll('_', '-');
    yargs.option(dashed, {
      ...flag,
      hidden: key !== name,
      group: 'Scenario keys:',
      ...(dashed !== key && { alias: key }),
    });
  }
  for (const [key, describe] of Object.entries(SETTINGS))
    yargs.option(key.replace('_', '-'), {
      ...text(describe),
      hidden: !describe,
      group: 'Scenario keys:',
      ...(key.includes('_') && { alias: key }),
    });
  yargs.option('set', set);
  return yargs.positional('scenario', {
    type: 'string',
    describe: 'A scenario or a result, whose keys the flags replace',
  });
}

export const keysOf = (args: Record<string, unknown>): Record<string, string> => ({
  ...overridesOf(args.set as string[] | undefined),
  ...Object.fromEntries(
    [...KEYS.keys(), ...Object.keys(SETTINGS)].flatMap((key) =>
      args[key] === undefined ? [] : [[key, String(args[key])]],
    ),
  ),
});

export async function scenarioOf(path: string | undefined, keys: Record<string, string>): Promise<Scenario> {
  return path === undefined
    ? (await import('../scenario/read/load.js')).defineScenario(keys, { origin: 'command line' })
    : scenarioAt(path, keys, (key) => `--${key.replaceAll('_', '-')}`);
}
