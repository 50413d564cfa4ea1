// Rewrites the JSON Schema and the manual's tables of parameters and headings. A test checks that they are fresh.
import { readFileSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';

const contents = ['json-schema', 'keys/parameters', 'syntax/bounds', 'table/headings']
  .map((name) => `export * from './src/scenario/${name}.ts';`)
  .join('');
const { outputFiles } = await build({
  stdin: { contents, resolveDir: '.' },
  bundle: true,
  format: 'esm',
  write: false,
});
const { jsonSchema, HEADINGS, PARAMETERS, describeRange, defaultOf, show } = await import(
  `data:text/javascript,${encodeURIComponent(outputFiles[0].text)}`
);

const rows = PARAMETERS.map((parameter) => [
  `\`${parameter.name}\`${parameter.perEnd ? ' †' : ''}`,
  parameter.help,
  parameter.default === undefined ? '' : show(parameter, defaultOf(parameter)),
  describeRange(parameter),
]);
const headings = Object.entries(HEADINGS).map(([key, names]) => [`\`${key}\``, names.join(', ')]);

const lineOf = (cells) => `| ${cells.join(' | ')} |\n`;

/** The page, with these rows in the table that has this header. */
function withRows(page, header, cells) {
  const [before, after] = readFileSync(page, 'utf8').split(lineOf(header));
  const table = [header, header.map(() => '---'), ...cells].map(lineOf).join('');
  return before + table + after.replace(/^(\|.*\n)*/, '');
}

const files = {
  'scenarios/scenario.schema.json': `${JSON.stringify(jsonSchema(), null, 1)}\n`,
  'docs/scenarios.md': withRows('docs/scenarios.md', ['Key', 'Meaning', 'Default', 'Allowed'], rows),
  'docs/tables.md': withRows('docs/tables.md', ['Key', 'Headings'], headings),
};
for (const [path, text] of Object.entries(files)) {
  if (!process.argv.includes('--check')) writeFileSync(path, text);
  else if (readFileSync(path, 'utf8') !== text) throw new Error(`${path} is stale. Run "npm run generate"`);
}
