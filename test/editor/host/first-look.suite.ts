// What a user sees of a script without a further click.
import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import * as vscode from 'vscode';
import { command, finished, lensAbove, SPIN, tidyUp, until, uriOf, write } from './support';

const shownFiles = () => vscode.window.visibleTextEditors.map(({ document }) => document.fileName);

function writeScript(folder, source) {
  write(`${folder}/package.json`, JSON.stringify({ scripts: { [folder]: 'node main.cjs' } }));
  return write(`${folder}/main.cjs`, source);
}

describe('A script that is profiled', () => {
  before(tidyUp);
  afterEach(tidyUp);

  it('opens its costliest line when no source is on screen', async () => {
    const uri = writeScript('costly', `${SPIN}\nspin(200);`);
    await finished(command('profileScript', 'costly'));
    await until(() => assert.deepEqual(shownFiles(), [uri.fsPath]));
    assert.equal(vscode.window.visibleTextEditors[0].selection.active.line, 2);
  });

  it('leaves the file that the user is reading in place', async () => {
    writeScript('unseen', `${SPIN}\nspin(200);`);
    const notes = write('unseen/notes.txt', 'To do');
    await vscode.window.showTextDocument(notes);
    await finished(command('profileScript', 'unseen'));
    assert.deepEqual(shownFiles(), [notes.fsPath]);
  });

  it('is stopped and run again by Look for a Leak, which opens the function that leaks', async () => {
    const started = uriOf('leaking/started').fsPath;
    const uri = writeScript(
      'leaking',
      `const kept = [];
function remember() {
  kept.push(new Array(10_000).fill(kept.length));
}
setInterval(remember, 20);
require('node:fs').writeFileSync(${JSON.stringify(started)}, '');`,
    );
    const first = finished(command('profileScript', 'leaking'));
    await until(() => assert.ok(existsSync(started)));
    const second = finished(command('findLeak'));
    assert.equal((await first).profile.memory, undefined);
    await until(async () =>
      assert.match(await lensAbove(uri, 'function remember'), /^\$\(warning\) leaks /),
    );
    await until(() => assert.deepEqual(shownFiles(), [uri.fsPath]));
    await command('stop');
    assert.ok((await second).profile.memory);
  });
});
