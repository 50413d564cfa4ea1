// The rules of docs/architecture.md that ESLint cannot hold.
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';

const paths = ['src', 'kernels'].flatMap((root) =>
  readdirSync(root, { recursive: true }).map((path) => join(root, path)),
);
const sources = new Map(paths.filter((path) => path.endsWith('.ts')).map((path) => [path, readFileSync(path, 'utf8')]));

/** Imports of types count, and so do late ones. */
const importsOf = (file, text) =>
  [...text.matchAll(/(?:from |import\()'(\.[^']*)\.js'/g)].map(([, path]) => join(dirname(file), `${path}.ts`));

/** A list of files that leads back to its first, if there is one. */
function circleIn(texts) {
  const cleared = new Set();
  const visit = (file, trail) => {
    if (trail.includes(file)) return [...trail.slice(trail.indexOf(file)), file];
    if (cleared.has(file)) return undefined;
    for (const next of importsOf(file, texts.get(file))) {
      const circle = visit(next, [...trail, file]);
      if (circle) return circle;
    }
    cleared.add(file);
    return undefined;
  };
  return [...texts.keys()].map((file) => visit(file, [])).find(Boolean);
}

test('no imports form a circle, even through types', () => {
  expect(circleIn(sources)).toBeUndefined();
});

test('a circle that only a type closes would be found', () => {
  const errors = join('src', 'base', 'errors.ts');
  const closed = new Map(sources).set(errors, "import { type Scenario } from '../scenario/build.js';");
  expect(circleIn(closed)).toContain(errors);
});

test('no two files export a type of the same name', () => {
  const names = [...sources.values()].flatMap((text) =>
    [...text.matchAll(/^export (?:abstract )?(?:interface|type|class) (\w+)/gm)].map(([, name]) => name),
  );
  expect(names).toContain('Scenario');
  expect(names.filter((name, i) => names.indexOf(name) < i)).toEqual([]);
});

test('no folder has more than 16 entries', () => {
  const folders = [...new Set(paths.map(dirname))];
  expect(folders.filter((folder) => readdirSync(folder).length > 16)).toEqual([]);
});
