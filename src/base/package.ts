// Finds the installed package, from the source or from any bundle.
import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

function findRoot(folder: string): string {
  if (existsSync(join(folder, 'package.json'))) return folder;
  if (dirname(folder) === folder) throw new Error('mimo-sweep cannot find its own package; do not bundle it');
  return findRoot(dirname(folder));
}

const root = findRoot(dirname(fileURLToPath(import.meta.url)));

export const packagePath = (path: string): string => join(root, path);

export const VERSION: string = JSON.parse(readFileSync(packagePath('package.json'), 'utf8')).version;
