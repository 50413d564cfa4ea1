// Arguments that yargs would refuse for the wrong reason, or misread.
import { parseArgs } from 'node:util';
import { type Argv } from 'yargs';
import { InputError } from '../base/errors.js';
import { quoted, suggestion } from '../base/wording.js';
import { KEYS } from '../scenario/keys/parameters.js';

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

function unknownFlag(command: string, typed: string, known: string[]): InputError {
  const flag = canonical(typed);
  const key = flag.replaceAll('-', '_');
  const isScenarioKey =
    KEYS.has(key) || ['trials', 'seed', 'outage', 'rates', 'where', 'eigenvalues', 'metrics'].includes(flag);
  const flags = known.filter((name) => !name.includes('_')).map((name) => `--${name}`);
  const remedy =
    isScenarioKey && known.includes('set')
      ? `Write --set ${key}=VALUE`
      : suggestion(`--${flag}`, flags, `See "mimo-sweep ${command} --help"`);
  return new InputError(`Unknown argument: --${typed} is not a flag of ${command}`, { code: 'unknown', remedy });
}

/** yargs takes the value of an unknown flag for further flags, and keeps no arguments as they were typed. Node's tokens do. */
export function checkFlags<T>(command: string, yargs: Argv<T>): Argv<T> {
  const args = process.argv.slice(3);
  if (args.includes('--help')) return yargs;
  const { key, alias, narg } = (yargs as unknown as { getOptions(): Declared }).getOptions();
  const spellings = (name: string): string[] => [name, ...(alias[name] ?? [])];
  const known = Object.keys(key).flatMap(spellings);
  const valued = Object.keys(narg).flatMap((name) => (narg[name] ? spellings(name) : []));
  const typedNames = args.map((arg) => arg.slice(2)).filter((name) => valued.includes(canonical(name)));
  const options = Object.fromEntries(typedNames.map((name) => [name, { type: 'string' as const }]));

  for (const token of parseArgs({ args, options, strict: false, tokens: true }).tokens) {
    if (token.kind === 'option-terminator') break;
    if (token.kind === 'option') {
      const flag = canonical(token.name);
      const isKnown = known.includes(flag) || known.includes(flag.replace(/^no-/, ''));
      if (!isKnown && token.rawName.startsWith('--')) throw unknownFlag(command, token.name, known);
    } else if (token.value === '-') takeStandardInput(command, yargs);
    else if (/^[–—−]/.test(token.value) && known.includes(token.value.replace(/^[–—−-]+|=.*/g, '')))
      throw new InputError(`${quoted(token.value)} starts with a typographic dash. Type two hyphens`);
  }
  return yargs;
}
