// Rewrites the JSON Schema and the table in docs/scenarios.md from the parameter table. A test checks that they are fresh.
import { readFileSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';

const contents = `export * from './src/scenario/json-schema.ts'; export * from './src/scenario/parameters.ts'; export * from './src/scenario/bounds.ts';`;
const { outputFiles } = await build({
  stdin: { contents, resolveDir: '.' },
  bundle: true,
  format: 'esm',
  write: false,
});
const { jsonSchema, PARAMETERS, describeRange, defaultOf, show } = await import(
  `data:text/javascript,${encodeURIComponent(outputFiles[0].text)}`
);

const rows = PARAMETERS.map((parameter) => [
  `\`${parameter.name}\`${parameter.perEnd ? ' †' : ''}`,
  parameter.help,
  parameter.default === undefined ? '' : show(parameter, defaultOf(parameter)),
  describeRange(parameter),
]);
const table = [['Key', 'Meaning', 'Default', 'Allowed'], Array(4).fill('---'), ...rows]
  .map((cells) => `| ${cells.join(' | ')} |\n`)
  .join('');

const files = {
  'scenarios/scenario.schema.json': `${JSON.stringify(jsonSchema(), null, 1)}\n`,
  'docs/scenarios.md': readFileSync('docs/scenarios.md', 'utf8').replace(
    /\| Key \| Meaning \| Default \| Allowed \|\n(\|.*\n)*/,
    table,
  ),
};
for (const [path, text] of Object.entries(files)) {
  if (!process.argv.includes('--check')) writeFileSync(path, text);
  else if (readFileSync(path, 'utf8') !== text) throw new Error(`${path} is stale. Run "npm run generate"`);
}
