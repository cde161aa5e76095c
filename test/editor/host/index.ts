/** Runs the suites in this folder inside the extension host. */
import { renameSync, writeFileSync } from 'node:fs';
import Mocha from 'mocha';
import * as vscode from 'vscode';
import { options } from './support';

async function runSuites(reporter) {
  // A command that has to activate its extension goes through the window, and its result loses its promises on the way.
  await vscode.extensions.getExtension('flamelens.flamelens')!.activate();
  const mocha = new Mocha({ timeout: 120_000, reporter, grep: options.grep });
  mocha.suite.emit('pre-require', globalThis, 'suites', mocha);
  require('./running.suite');
  require('./annotations.suite');
  require('./saved.suite');
  require('./memory-and-tests.suite');
  require('./first-look.suite');
  require('./example.suite');
  const results = [];
  return new Promise<any[]>((resolve) => {
    mocha
      .run(() => resolve(results))
      .on('pass', (test) => results.push({ title: test.fullTitle(), ms: test.duration }))
      .on('fail', (test, error) =>
        results.push({ title: test.fullTitle(), error: error.stack ?? String(error) }),
      );
  });
}

/** Called by @vscode/test-electron. */
export async function run() {
  const failed = (await runSuites('spec')).filter(({ error }) => error);
  if (failed.length > 0) throw new Error(`${failed.length} failed`);
}

/** Called by code-server, which has no test mode, when this is installed as an extension. */
export function activate() {
  void runSuites('min')
    .catch((error) => [{ title: 'starts', error: error.stack }])
    .then((results) => {
      writeFileSync(`${options.results}.tmp`, JSON.stringify(results));
      renameSync(`${options.results}.tmp`, options.results);
    });
}
