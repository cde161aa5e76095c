// Builds dist/. With names, builds only the bundles that start with one: `node scripts/build.mjs
// agent cli`.
import { execFileSync } from 'node:child_process';
import { mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { build } from 'esbuild';
import { thirdPartyNotices } from './package-notices.mjs';
import { root } from './paths.mjs';
import { schemaPlugin } from './schema-plugin.mjs';
import { toolkitPlugin } from './toolkit-plugin.mjs';

const require = createRequire(import.meta.url);
const LIBRARIES = ['spans', 'packages', 'calls', 'health', 'windows'];

// The agent keeps its names so that a fault inside it can be read; what it loads lazily is
// minified.
const BUNDLES = {
  cli: { entry: 'src/cli/main.ts', minify: true, banner: { js: '#!/usr/bin/env node' } },
  assistant: { entry: 'src/assistant/main.ts', minify: true },
  extension: { entry: 'src/extension/activate.ts', minify: true },
  'extension-main': { entry: 'src/extension/main.ts', minify: true },
  'extension-worker': { entry: 'src/extension/worker/main.ts', minify: true },
  'agent/preload': { entry: 'src/agent/preload.ts' },
  'agent/main': { entry: 'src/agent/main.ts', minifyWhitespace: true, lineLimit: 200 },
  'agent/stand-in': { entry: 'src/agent/stand-in.ts' },
  'agent/courier': { entry: 'src/agent/courier/main.ts' },
  'agent/esm-hooks': { entry: 'src/agent/loading/off-thread-hooks.ts' },
  'agent/rewriter': { entry: 'src/agent/probes/rewriter.ts', minify: true },
  'agent/tsconfig': { entry: 'src/agent/typescript/tsconfig.ts', minify: true },
  'agent/typescript': { entry: 'src/agent/typescript/compiler.ts', minify: true },
  viewer: {
    entry: 'webview/main.ts',
    platform: 'browser',
    format: 'iife',
    target: 'es2022',
    minify: true,
  },
  ...Object.fromEntries(
    LIBRARIES.map((name) => [`library/${name}`, { entry: `src/library/${name}.ts` }]),
  ),
};

/** One wide character makes V8 keep a whole script in two bytes a character, and read it slower. */
const ASCII_BUNDLES = ['cli', 'viewer'];

/** esbuild escapes such characters in strings, but leaves them in regular expressions. */
function asAscii(code) {
  const escape = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return code.replace(/[\x80-\uffff]/g, escape);
}

/** A running program never sees half a file. */
function writeWhole(file, contents) {
  mkdirSync(path.dirname(file), { recursive: true });
  const draft = `${file}.${process.pid}.tmp`;
  writeFileSync(draft, contents, { mode: file.endsWith('cli.js') ? 0o755 : 0o644 });
  renameSync(draft, file);
}

async function bundle(name, { entry, ...options }) {
  const outfile = path.join(root, 'dist', `${name}.js`);
  const isLibrary = name.startsWith('library/');
  const { outputFiles, metafile } = await build({
    absWorkingDir: root,
    entryPoints: [entry],
    outfile,
    bundle: true,
    write: false,
    metafile: true,
    platform: 'node',
    format: 'cjs',
    target: 'node18',
    mainFields: ['module', 'main'],
    external: ['vscode'],
    plugins: [schemaPlugin, toolkitPlugin],
    logLevel: 'warning',
    sourcemap: process.env.FLAMELENS_SOURCE_MAPS ? 'inline' : false,
    // `require('flamelens/calls')` is `track` itself, with the named exports on it.
    footer:
      name === 'library/calls'
        ? { js: 'module.exports = Object.assign(module.exports.default, module.exports);' }
        : {},
    ...options,
  });
  for (const file of outputFiles)
    writeWhole(file.path, ASCII_BUNDLES.includes(name) ? asAscii(file.text) : file.contents);
  if (isLibrary) writeModuleFront(outfile);
  return metafile;
}

/**
 * `import` and `require` must share one copy of a library's state, so the ES module only forwards.
 */
function writeModuleFront(file) {
  const names = Object.keys(require(file)).filter((name) => name !== 'default');
  const lines = [
    `import library from './${path.basename(file)}';`,
    `export const { ${names.join(', ')} } = library;`,
    'export default library;',
    '',
  ];
  writeWhole(file.replace(/\.js$/, '.mjs'), lines.join('\n'));
}

function emitTypes() {
  const tsc = require.resolve('typescript/bin/tsc');
  execFileSync(process.execPath, [tsc, '-p', path.join(root, 'scripts', 'tsconfig.types.json')], {
    stdio: 'inherit',
  });
}

const wanted = process.argv.slice(2);
const isWanted = (name) => wanted.length === 0 || wanted.some((prefix) => name.startsWith(prefix));
const results = await Promise.allSettled(
  Object.entries(BUNDLES)
    .filter(([name]) => isWanted(name))
    .map(([name, options]) => bundle(name, options)),
);
for (const result of results) {
  if (result.status === 'fulfilled') continue;
  process.exitCode = 1;
  if (!result.reason.errors) console.error(result.reason);
}
if (wanted.length === 0 && !process.exitCode) {
  writeWhole(
    path.join(root, 'dist', 'THIRD-PARTY-NOTICES.txt'),
    thirdPartyNotices(results.map(({ value }) => value)),
  );
}
if (isWanted('types') && !process.exitCode) emitTypes();
