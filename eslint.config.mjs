import js from '@eslint/js';
import { createTypeScriptImportResolver } from 'eslint-import-resolver-typescript';
import { importX } from 'eslint-plugin-import-x';
import regexp from 'eslint-plugin-regexp';
import globals from 'globals';
import tseslint from 'typescript-eslint';

/** What each folder under src may import. docs/architecture.md gives the reasons. */
const LAYERS = {
  profile: [],
  analysis: ['profile'],
  formats: ['profile'],
  protocol: ['profile'],
  capture: ['profile', 'protocol'],
  sources: ['profile', 'protocol'],
  launch: ['profile', 'protocol', 'sources'],
  io: ['profile', 'protocol', 'formats', 'sources'],
  library: ['profile', 'protocol', 'capture', 'analysis', 'formats', 'sources', 'io'],
  agent: ['profile', 'protocol', 'capture', 'sources', 'launch'],
  recorder: ['profile', 'protocol', 'sources', 'launch', 'io'],
  assistant: ['profile', 'launch', 'recorder', 'analysis', 'sources', 'io'],
  cli: ['assistant', 'profile', 'protocol', 'recorder', 'formats', 'analysis', 'sources', 'io'],
  extension: [
    'assistant',
    'profile',
    'protocol',
    'launch',
    'recorder',
    'formats',
    'analysis',
    'sources',
    'io',
  ],
};
/** These also run in a browser. */
const PORTABLE = ['profile', 'analysis', 'formats', 'protocol'];

function importRule(name, allowed, portable) {
  const others = Object.keys(LAYERS).filter((layer) => layer !== name && !allowed.includes(layer));
  const patterns = [
    {
      regex: `^(\\.\\./)+(src/)?(${others.join('|')})/`,
      message: `${name} may import: ${allowed.join(', ') || 'nothing'}.`,
    },
  ];
  if (name !== 'extension')
    patterns.push({ regex: '^vscode$', message: 'Only src/extension imports vscode.' });
  if (portable) patterns.push({ regex: '^node:', message: `${name} also runs in a browser.` });
  return { 'no-restricted-imports': ['error', { patterns }] };
}

export default tseslint.config(
  { ignores: ['dist', '.cache', '.vscode-test', '**/node_modules', '**/.flamelens'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    rules: {
      eqeqeq: ['error', 'always', { null: 'ignore' }],
      '@typescript-eslint/no-require-imports': 'off',
      '@typescript-eslint/no-unused-vars': [
        'error',
        { argsIgnorePattern: '^_', ignoreRestSiblings: true },
      ],
    },
  },
  {
    files: ['src/**/*.ts', 'webview/**/*.ts'],
    plugins: { regexp },
    rules: {
      // Patterns read sources, URLs and other tools' files, so their time must grow no faster than
      // the text. Anchor a pattern, bound its repeats, or use indexOf.
      'regexp/no-super-linear-backtracking': ['error', { report: 'potential' }],
      'regexp/no-super-linear-move': ['error', { report: 'potential', ignorePartial: false }],
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
    },
  },
  {
    files: ['src/**/*.ts', 'webview/**/*.ts'],
    plugins: { 'import-x': importX },
    settings: {
      'import-x/extensions': ['.ts'],
      'import-x/resolver-next': [createTypeScriptImportResolver()],
    },
    rules: { 'import-x/no-cycle': ['error', { includeTypes: true, ignoreExternal: true }] },
  },
  {
    // One step to a line.
    files: ['src/{agent,analysis,assistant,capture,launch}/**/*.ts'],
    rules: {
      'no-nested-ternary': 'error',
      'no-multi-assign': 'error',
      'no-return-assign': ['error', 'always'],
      'no-cond-assign': ['error', 'always'],
      'no-sequences': ['error', { allowInParentheses: false }],
      'no-restricted-syntax': [
        'error',
        {
          selector: ':not(ExpressionStatement, ForStatement) > AssignmentExpression',
          message: 'Give this assignment a statement of its own.',
        },
      ],
    },
  },
  ...Object.entries(LAYERS).map(([name, allowed]) => ({
    files: [`src/${name}/**/*.ts`],
    rules: importRule(name, allowed, PORTABLE.includes(name)),
  })),
  {
    files: ['webview/**/*.ts'],
    languageOptions: { globals: globals.browser },
    rules: importRule('webview', PORTABLE, true),
  },
  {
    files: ['test/**', 'bench/**', 'scripts/**'],
    languageOptions: { globals: { ...globals.mocha, ...globals.browser } },
    rules: { '@typescript-eslint/no-explicit-any': 'off' },
  },
);
