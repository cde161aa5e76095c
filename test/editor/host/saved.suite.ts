import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { copyFileSync, existsSync, mkdirSync, renameSync } from 'node:fs';
import path from 'node:path';
import * as vscode from 'vscode';
import { EXPORT_FORMATS } from '../../../src/io/export';
import { openProfile } from '../../../src/io/open';
import { saveProfile } from '../../../src/io/save';
import {
  command,
  finished,
  lensAbove,
  options,
  profileFile,
  read,
  root,
  SPIN,
  tabs,
  tidyUp,
  until,
  uriOf,
  withSettings,
  write,
} from './support';

const viewTypeOf = (uri) =>
  (tabs().find((tab) => (tab.input as any)?.uri?.fsPath === uri.fsPath)?.input as any)?.viewType;

describe('Saved profiles', () => {
  let source;
  let saved;

  before(async () => {
    source = write(
      'src/saved.cjs',
      `${SPIN}\nasync function main() {\n  for (let i = 0; i < 4; i++) spin(25);\n}\nmain();`,
    );
    saved = vscode.Uri.file((await profileFile(source)).file);
    await tidyUp();
  });
  afterEach(tidyUp);

  it('open in the custom editor, and bring back the lenses', async () => {
    assert.equal(await lensAbove(source, 'function spin'), '');
    await vscode.commands.executeCommand('vscode.open', saved);
    await until(async () => assert.match(await lensAbove(source, 'function spin'), /^4 calls/));
    assert.equal(viewTypeOf(saved), 'flamelens.profile');
  });

  it('from another machine are matched to the workspace, and cannot be re-run', async () => {
    const profile = await openProfile(saved.fsPath);
    const there = (file) =>
      path.win32.join('D:\\build\\app', path.relative(profile.meta.root!, file));
    const files = profile.files.map((file) =>
      path.isAbsolute(file.path) ? { ...file, path: there(file.path) } : file,
    );
    const foreign = uriOf('foreign.flamelens.json.gz');
    await saveProfile(
      { ...profile, files, meta: { ...profile.meta, root: 'D:\\build\\app' } },
      foreign.fsPath,
    );
    await command('openProfile', foreign);
    await until(async () => assert.match(await lensAbove(source, 'function spin'), /^4 calls/));
    assert.match((await command('profileAgain', foreign)).error, /started from this workspace/);
  });

  it('from other tools are found by content, and their files are not taken over', async () => {
    execFileSync(
      options.otherNode,
      ['--cpu-prof', '--cpu-prof-name=v8.cpuprofile', source.fsPath],
      { cwd: root },
    );
    const [named, disguised] = [uriOf('v8.cpuprofile'), uriOf('data.json')];
    copyFileSync(named.fsPath, disguised.fsPath);
    await vscode.commands.executeCommand('vscode.open', disguised);
    await until(() =>
      assert.equal(vscode.window.activeTextEditor?.document.uri.fsPath, disguised.fsPath),
    );
    await vscode.commands.executeCommand('workbench.action.closeAllEditors');

    await command('openProfile', disguised);
    await until(async () => assert.match(await lensAbove(source, 'function spin'), /^[\d.]+% CPU/));
    await vscode.commands.executeCommand('vscode.openWith', named, 'flamelens.importedProfile');
    await until(() => assert.equal(viewTypeOf(named), 'flamelens.importedProfile'));
  });

  it('are compared, and a damaged one is named', async () => {
    assert.equal(await command('compareProfiles', saved, saved), undefined);
    await until(() => assert.ok(tabs().some(({ label }) => label.startsWith('Compare '))));
    const cut = write('cut.flamelens.json', read(saved.fsPath).slice(0, 200));
    assert.match((await command('compareProfiles', cut, saved)).error, /cut\.flamelens\.json/);
  });

  it('are exported as a page and in every other format', async () => {
    await command('openProfile', saved);
    await until(async () => assert.match(await lensAbove(source, 'function spin'), /calls/));
    mkdirSync(uriOf('exports').fsPath);
    await command('exportProfile', undefined, {
      format: 'html',
      output: uriOf('exports/report.html'),
    });
    assert.match(read('exports/report.html'), /^<!doctype html>/i);
    const timeFormats = EXPORT_FORMATS.filter(({ id }) => !id.startsWith('heapprofile'));
    for (const { id, extension } of timeFormats) {
      const output = uriOf(`exports/${id}${extension}`);
      assert.equal(await command('exportProfile', saved, { format: id, output }), output.fsPath);
      assert.ok((await openProfile(output.fsPath)).strings.includes('main'), id);
    }
    assert.match(
      (await command('exportProfile', saved, { format: 'gif' })).error,
      /no export format called "gif"/,
    );
  });

  it('past the cap are deleted, unless they were renamed', async () => {
    const kept = uriOf('.flamelens/kept.flamelens.json').fsPath;
    renameSync(saved.fsPath, kept);
    const files = await withSettings({ keepRuns: 1 }, async () => [
      (await profileFile(source)).file,
      (await finished(command('profileAgain'))).file,
    ]);
    assert.deepEqual([...files, kept].map(existsSync), [false, true, true]);
  });
});
