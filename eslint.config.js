import js from '@eslint/js';
import imports from 'eslint-plugin-import-x';
import globals from 'globals';
import ts from 'typescript-eslint';

// Imports run one way: each layer may use only those after it.
const layers = [
  'cli',
  'cluster',
  'report',
  'link',
  'run',
  'search',
  'select',
  'store',
  'compat',
  'sweep',
  'backends',
  'scenario',
  'model',
  'graph',
  'base',
];
const forbid = (files, group) => ({ files, rules: { 'no-restricted-imports': ['error', { patterns: [{ group }] }] } });
const above = (i) => layers.slice(0, i + 1).map((layer) => `**/${layer}/**`);

export default [
  { ignores: ['dist', 'results'] },
  js.configs.recommended,
  ...ts.configs.recommended,
  { languageOptions: { globals: { ...globals.node, ...globals.browser } } },
  {
    files: ['src/**/*.ts', 'kernels/**/*.ts'],
    plugins: { 'import-x': imports },
    settings: imports.flatConfigs.typescript.settings,
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      'import-x/no-duplicates': ['error', { 'prefer-inline': true }],
      'import-x/order': [
        'error',
        { alphabetize: { order: 'asc' }, groups: ['builtin', 'external', 'parent', 'sibling'] },
      ],
      'no-restricted-syntax': [
        'error',
        {
          selector: 'VariableDeclarator[id.type="ArrayPattern"][init.type="ArrayExpression"]',
          message: 'Declare one value a statement.',
        },
      ],
    },
  },
  { files: ['**/*.cjs'], rules: { '@typescript-eslint/no-require-imports': 'off' } },
  ...layers.slice(1).map((layer, i) => forbid([`src/${layer}/**`], above(i))),
  // It asks what a query selected under an earlier release.
  forbid(['src/compat/misread.ts'], above(layers.indexOf('search'))),
  forbid(['kernels/**'], ['**/src/**', 'node:*']),
];
