// Prepares the mocha suite that runs inside the extension host, for either kind of VS Code.
import { cpSync, mkdirSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { buildSync } from 'esbuild';
import { root } from './paths.mjs';
import { nodeBinary } from './tools.mjs';

const require = createRequire(import.meta.url);

/** Adds the example and a real npm package to a folder. */
export function fillWorkspace(folder) {
  cpSync(path.join(root, 'examples', 'qa-pipeline'), path.join(folder, 'example'), {
    recursive: true,
    filter: (file) => !file.includes('.flamelens'),
  });
  cpSync(path.join(root, 'node_modules', 'acorn'), path.join(folder, 'node_modules', 'acorn'), {
    recursive: true,
  });
  return folder;
}

/**
 * Writes an extension that runs the suite when it starts and leaves the results in `results`.
 * Returns its script.
 */
export function buildSuite(folder, results) {
  const outfile = path.join(folder, 'suite.js');
  mkdirSync(folder, { recursive: true });
  buildSync({
    entryPoints: [path.join(root, 'test', 'editor', 'host', 'index.ts')],
    outfile,
    bundle: true,
    platform: 'node',
    mainFields: ['module', 'main'],
    alias: { mocha: require.resolve('mocha') },
    external: ['vscode', require.resolve('mocha')],
    sourcemap: 'inline',
  });
  const manifest = {
    name: 'suite',
    publisher: 'flamelens',
    version: '0.0.0',
    engines: { vscode: '^1.96.0' },
  };
  writeFileSync(
    path.join(folder, 'package.json'),
    JSON.stringify({ ...manifest, main: 'suite.js', activationEvents: ['onStartupFinished'] }),
  );
  writeFileSync(
    path.join(folder, 'options.json'),
    JSON.stringify({ results, otherNode: nodeBinary(22), grep: process.env.FLAMELENS_EDITOR_GREP }),
  );
  return outfile;
}
