// The files that a command line names.
import { existsSync, readdirSync, statSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { basename, dirname, extname, join } from 'node:path';
import { packagePath } from '../base/package.js';
import { type Scenario, type ScenarioKeys } from '../scenario/scenario.js';

/** Windows shells leave `*` and `?` to the program. A pattern that matches nothing stays, to be reported as missing. */
export const expanded = (paths: string[]): string[] =>
  paths.flatMap((path) => {
    const folder = dirname(path);
    const name = basename(path);
    if (!/[*?]/.test(name) || existsSync(path) || !existsSync(folder)) return [path];
    const pattern = new RegExp(
      `^${name.replace(/\*+|\W/g, (c) => (c[0] === '*' ? '.*' : c === '?' ? '.' : `\\${c}`))}$`,
      's',
    );
    const matches = readdirSync(folder).filter((entry) => pattern.test(entry) && !entry.startsWith('.'));
    return matches.length > 0 ? matches.sort().map((entry) => join(folder, entry)) : [path];
  });

export async function isResult(path: string): Promise<boolean> {
  if (extname(path) === '.arrow') return true;
  // A pipe can be read only once.
  if (!existsSync(path) || !statSync(path).isFile()) return false;
  const file = await open(path).catch(() => undefined);
  const start = await file?.read(Buffer.alloc(6), 0, 6, 0).finally(() => file.close());
  return /^(ARROW1|PAR1)/.test(start?.buffer.toString('latin1') ?? '');
}

/** A scenario file, the name of a bundled one such as `examples/first-sweep`, or a result, which holds its own. */
export async function scenarioAt(
  path: string,
  overrides: ScenarioKeys,
  originOf: (key: string) => string = () => '--set',
): Promise<Scenario> {
  const [{ readScenario, withKeys }, { toEntry }] = await Promise.all([
    import('../scenario/read/load.js'),
    import('../scenario/read/document.js'),
  ]);
  const entries = Object.entries(overrides).map(([key, value]) => toEntry(key, value, originOf(key)));
  if (await isResult(path))
    return withKeys((await (await import('../store/reader.js')).ResultFile.open(path)).provenance.scenario, entries);
  const bundled = packagePath(`scenarios/${path.replace(/\.yaml$/, '')}.yaml`);
  return readScenario(
    !existsSync(path) && /^(thesis|examples)\//.test(path) && existsSync(bundled) ? bundled : path,
    entries,
  );
}
