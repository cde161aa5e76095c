// `npm run test:quick`: runs the test files that start no process. An editor, a browser, a database
// and a download each need one, so a new test file is sorted without being listed anywhere.
import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { build } from 'esbuild';
import { root } from './paths.mjs';

const STARTS_PROCESSES = /^(import|\}) .*from "(node:child_process|playwright-core)";$/m;

function testFilesIn(folder) {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const file = path.join(folder, entry.name);
    if (entry.isDirectory()) return entry.name === 'node_modules' ? [] : testFilesIn(file);
    return entry.name.endsWith('.test.ts') ? [file] : [];
  });
}

/**
 * Bundling drops the helpers that a test does not use, and their imports with them. What is left
 * shows whether the test can start a process. The code under test is not looked into.
 */
async function startsProcess(file) {
  const { outputFiles } = await build({
    absWorkingDir: root,
    entryPoints: [file],
    bundle: true,
    write: false,
    platform: 'node',
    format: 'esm',
    packages: 'external',
    external: ['./src/*', './webview/*', './dist/*'],
    minifySyntax: true,
    logLevel: 'error',
  });
  return STARTS_PROCESSES.test(outputFiles[0].text);
}

const files = testFilesIn(path.join(root, 'test')).sort();
const isSlow = await Promise.all(files.map(startsProcess));
const quickFiles = files.filter((_, index) => !isSlow[index]);
console.log(`${quickFiles.length} of ${files.length} test files start no process.`);

const mocha = createRequire(import.meta.url).resolve('mocha/bin/mocha.js');
const mochaOptions = process.argv.slice(2);
const { status } = spawnSync(process.execPath, [mocha, ...mochaOptions, ...quickFiles], {
  cwd: root,
  stdio: 'inherit',
});
process.exitCode = status ?? 1;
