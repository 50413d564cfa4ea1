// Arguments that yargs would refuse for the wrong reason, or misread.
import { type Argv } from 'yargs';
import { InputError } from '../base/errors.js';
import { quoted, suggestion } from '../base/wording.js';
import { KEYS } from '../scenario/parameters.js';

interface Declared {
  key: Record<string, unknown>;
  alias: Record<string, string[]>;
  narg: Record<string, number>;
}

const canonical = (flag: string): string => flag.replace(/(?<=[a-z])[A-Z]/g, '-$&').toLowerCase();

/** yargs drops a lone dash from a list of names. */
function takeStandardInput(command: string, yargs: Argv<unknown>): void {
  if (command !== 'run') throw new InputError(`${command} cannot read standard input. Give the path of a file`);
  yargs.middleware((args) => {
    const scenarios = args.scenarios as string[];
    if (scenarios.includes('-')) throw new InputError('standard input holds one scenario. Give - once');
    scenarios.unshift('-');
  });
}

/** yargs takes the value of an unknown flag for further flags. */
export function checkFlags<T>(command: string, yargs: Argv<T>): Argv<T> {
  const { key, alias, narg } = (yargs as unknown as { getOptions(): Declared }).getOptions();
  const spellings = (name: string): string[] => [name, ...(alias[name] ?? [])];
  const known = Object.keys(key).flatMap(spellings);
  const valued = Object.keys(narg)
    .filter((name) => narg[name])
    .flatMap(spellings);
  const args = process.argv.slice(3);
  for (let i = 0; i < args.length && args[i] !== '--' && !args.includes('--help'); i++) {
    if (args[i] === '-') takeStandardInput(command, yargs);
    if (/^[–—−]/.test(args[i]) && known.includes(args[i].replace(/^[–—−-]+|=.*/g, '')))
      throw new InputError(`${quoted(args[i])} starts with a typographic dash. Type two hyphens`);
    const [, typed, value] = /^--([^=]+)(=.*)?$/s.exec(args[i]) ?? [];
    if (!typed) continue;
    const flag = canonical(typed);
    if (known.includes(flag) || known.includes(flag.replace(/^no-/, ''))) {
      if (!value && valued.includes(flag)) i++;
      continue;
    }
    const scenarioKey = flag.replaceAll('-', '_');
    const remedy =
      known.includes('set') &&
      (KEYS.has(scenarioKey) || ['trials', 'seed', 'outage', 'where', 'eigenvalues', 'metrics'].includes(flag))
        ? `Write --set ${scenarioKey}=VALUE`
        : suggestion(
            `--${flag}`,
            known.filter((name) => !name.includes('_')).map((name) => `--${name}`),
            `See "mimo-sweep ${command} --help"`,
          );
    throw new InputError(`Unknown argument: --${typed} is not a flag of ${command}. ${remedy}`);
  }
  return yargs;
}
