// One HTML file with its script, style and data inside.
import { createReadStream } from 'node:fs';
import { readFile, writeFile } from 'node:fs/promises';
import { text } from 'node:stream/consumers';
import { packagePath } from '../base/package.js';
import { alreadyThere, isTaken, writeWhole } from '../store/files.js';
import { type Content } from './page/content.js';

const START =
  '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">\n<meta name="generator" content="mimo-sweep">\n';

/** A report is cheap to make again, so an earlier one is replaced. Any other file is not. */
export async function checkOutput(out: string, inputs: string[], force = false): Promise<void> {
  if (isTaken(out, inputs) && !force && (await text(createReadStream(out, { end: START.length - 1 }))) !== START)
    throw alreadyThere(out);
}

const asJson = (data: unknown): string => JSON.stringify(data).replaceAll('<', '\\u003c');

export const sizeOnPage = (data: unknown): number => Buffer.byteLength(asJson(data));

export async function writePage(out: string, content: Content): Promise<void> {
  const [script, style] = await Promise.all(
    ['js', 'css'].map((kind) => readFile(packagePath(`dist/page.${kind}`), 'utf8')),
  );
  const html = `${START}<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'unsafe-inline' 'unsafe-eval'; style-src 'unsafe-inline'; img-src data: blob:">
<title>${content.title.replace(/[&<>]/g, (c) => `&#${c.charCodeAt(0)};`)}</title>
<style>${style}</style>
<body>
<noscript>The charts need JavaScript.</noscript>
<script type="application/json" id="content">${asJson(content)}</script>
<script>${script}</script>
</body>
</html>
`;
  await writeWhole(out, true, (temporary) => writeFile(temporary, html));
}
