// Runs the commands of the README and the manual, each page in order, in a folder of its own.
import { chmodSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter } from 'node:path';
import { expect, test } from 'vitest';
import { COMMAND, workspace } from './support/cli.js';
import { blocksOf } from './support/manual.js';
import { SLOW } from './support/slow.js';

const pages = ['README.md', ...readdirSync('docs').map((name) => `docs/${name}`)];
/** These take a minute, and have tests of their own. */
const LONG = /mimo-sweep (bench|thesis|compare thesis)/;

function commandsOf(page) {
  const inTables = [...readFileSync(page, 'utf8').matchAll(/\| `(npx mimo-sweep [^`]*)` \|/g)].map(
    ([, command]) => command,
  );
  return [...blocksOf(page, 'sh').flatMap((block) => block.replaceAll('\\\n', '').split('\n')), ...inTables]
    .map((line) =>
      line.replace(/^npx /, '').replace(
        /^npm start.*/,
        JSON.parse(readFileSync('package.json'))
          .scripts.start.replace(/^.*cjs/, 'mimo-sweep')
          .replace('scenarios/', ''),
      ),
    )
    .filter((line) => line.startsWith('mimo-sweep') && !LONG.test(line));
}

test
  .skipIf(process.platform === 'win32')
  .each(pages.filter((page) => commandsOf(page).length + blocksOf(page, 'yaml').length > 0))(
  '%s',
  SLOW,
  async (page) => {
    const { exec, path, ok } = workspace();
    mkdirSync(path('bin'));
    writeFileSync(path('bin/mimo-sweep'), `#!/bin/sh\nexec "${process.execPath}" "${COMMAND}" "$@"`);
    chmodSync(path('bin/mimo-sweep'), 0o755);
    for (const text of blocksOf(page, 'yaml').filter((block) => /^(frequency|snr):/m.test(block))) {
      writeFileSync(path('link.yaml'), text);
      expect((await ok('run link.yaml --quiet --force')).stderr, text).toBe('');
    }
    let printed = '';
    for (const command of commandsOf(page)) {
      const { code, stdout, stderr } = await exec('sh', ['-c', command], {
        PATH: path('bin') + delimiter + process.env.PATH,
      });
      expect(code, `${command}\n${stderr}`).toBe(0);
      printed += stdout + stderr;
    }
    for (const line of blocksOf(page, 'text').flatMap((block) => block.trim().split('\n')))
      expect(printed).toContain(line);
  },
);
