// To install from a git URL, npm clones the package and runs "npm install" in the clone. Under --global that inner
// install inherits the flag, and replaces the folder that the outer one is filling with a link to the clone, which is
// deleted soon after. The command would be left pointing at nothing.
import { lstatSync, mkdirSync, readFileSync, realpathSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';

/** If this is that inner install, it puts a folder back in the link's place and returns its path. */
export function undoGlobalLink() {
  const { _PACOTE_NO_PREPARE_: fromGit, npm_config_global_prefix: prefix } = process.env;
  if (!fromGit || !prefix) return undefined;
  const { name } = JSON.parse(readFileSync('package.json', 'utf8'));
  const path = join(prefix, process.platform === 'win32' ? '' : 'lib', 'node_modules', name);
  if (!lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink()) return undefined;
  if (realpathSync(path) !== realpathSync('.')) return undefined;
  unlinkSync(path);
  mkdirSync(path);
  return path;
}
