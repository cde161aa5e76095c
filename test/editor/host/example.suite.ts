import assert from 'node:assert/strict';
import * as vscode from 'vscode';
import { callsOf, command, finished, lensAbove, replace, root, tidyUp, until } from './support';

describe('Profile an Example', () => {
  after(tidyUp);

  it('opens and runs a copy outside the workspace, and keeps edits to it', async () => {
    const { profile } = await finished(command('profileExample'));
    assert.equal(callsOf(profile, 'fetchRate'), 12);
    const { uri } = vscode.window.visibleTextEditors.find(({ document }) =>
      document.fileName.endsWith('main.mjs'),
    )!.document;
    assert.ok(!uri.fsPath.startsWith(root));
    await until(async () => assert.match(await lensAbove(uri, 'function dedupe'), /^1 call/));

    await replace(uri, 'loadRates(unique)', 'loadRates(unique.slice(0, 2))');
    const edited = await finished(command('profileExample'));
    assert.equal(callsOf(edited.profile, 'fetchRate'), 2);
  });
});
