// The tools for assistants in a real VS Code, called by another extension as a chat would call them.
import assert from 'node:assert/strict';
import { cpSync, existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { openEditor } from '../../scripts/editor.mjs';
import { withDescendants } from '../../src/recorder/process-tree';
import { makeProject } from '../support/run';
import { until } from './until';

/** Carries out whatever request.json asks for, and writes answer.json. */
const CALLER = `const fs = require('node:fs');
const vscode = require('vscode');

async function carryOut({ tool, input, command }) {
  if (command) {
    await vscode.commands.executeCommand(command, input && vscode.Uri.file(input));
    return [await vscode.env.clipboard.readText()];
  }
  const { content } = await vscode.lm.invokeTool(tool, { input, toolInvocationToken: undefined });
  return content.map((part) => part.value);
}

exports.activate = () => {
  const folder = vscode.workspace.workspaceFolders[0].uri.fsPath;
  setInterval(async () => {
    if (!fs.existsSync(folder + '/request.json')) return;
    const request = JSON.parse(fs.readFileSync(folder + '/request.json', 'utf8'));
    fs.rmSync(folder + '/request.json');
    const answer = await carryOut(request).then((texts) => ({ texts }), (error) => ({ error: error.message }));
    fs.writeFileSync(folder + '/answer.json', JSON.stringify(answer));
  }, 100);
};
`;
const MANIFEST = {
  name: 'caller',
  publisher: 'flamelens',
  version: '0.0.0',
  engines: { vscode: '^1.96.0' },
  main: 'caller.js',
  activationEvents: ['onStartupFinished'],
  capabilities: { untrustedWorkspaces: { supported: true } },
};

describe('An assistant in VS Code', function () {
  this.timeout(600_000).bail(true);
  const folder = makeProject({
    'job.js': `async function nap() {\n  await new Promise((done) => setTimeout(done, 50));\n}\nrequire('node:fs').writeFileSync('ran', '');\nnap();`,
    'endless.js': `require('node:fs').writeFileSync('pid', String(process.pid));\nfor (;;);`,
  });
  const inFolder = (name) => path.join(folder, name);
  let editor;
  let saved;

  function ask(request) {
    rmSync(inFolder('answer.json'), { force: true });
    writeFileSync(inFolder('request.json'), JSON.stringify(request));
    return () => until(() => JSON.parse(readFileSync(inFolder('answer.json'), 'utf8')));
  }
  const profile = (input) => ask({ tool: 'flamelens_profile', input });
  const dialog = () => editor.page.locator('.monaco-dialog-box');
  const allow = () => dialog().getByRole('button', { name: 'Yes' }).click();

  before(async () => {
    const caller = makeProject({ 'caller.js': CALLER, 'package.json': JSON.stringify(MANIFEST) });
    const prepare = (extensions) =>
      cpSync(caller, path.join(extensions, 'flamelens.caller-0.0.0'), { recursive: true });
    editor = await openEditor(folder, { askForTrust: true, prepare });
  });
  after(() => editor?.close());

  it('cannot run a program in an untrusted workspace', async () => {
    const { error } = await profile({ file: 'job.js' })();
    assert.match(error, /runs nothing in an untrusted workspace/);
    assert.ok(!existsSync(inFolder('ran')));

    await editor.command('Workspaces: Manage Workspace Trust');
    const trust = editor.page.locator('.workspace-trust-editor');
    await trust
      .getByRole('button', { name: /^Trust(?! Parent)/ })
      .first()
      .click();
    const restricted = editor.page.locator('.statusbar-item', { hasText: 'Restricted Mode' });
    await restricted.waitFor({ state: 'detached' });
  });

  it('runs one only after the user has seen it and agreed', async () => {
    const answer = profile({ file: 'job.js' });
    await dialog()
      .getByText(/job\.js/)
      .waitFor();
    assert.ok(!existsSync(inFolder('ran')));
    await allow();
    const { texts } = await answer();
    assert.match(texts[0], /^## Profile of `job.js`[^]*\| `nap` \| 1 \|/);
    saved = /saved as `(.*)`\./.exec(texts[1])![1];
  });

  it('reads a profile without asking, and is told of bad input', async () => {
    const inspect = (input) => ask({ tool: 'flamelens_inspect', input })();
    const { texts } = await inspect({ profile: saved, function: 'nap' });
    assert.match(texts[0], /^## `nap` in the profile of `job.js`/);
    assert.match((await inspect({ profile: 7 })).error, /profile must be string/);
  });

  it('leaves no process when the user cancels its run', async () => {
    const answer = profile({ file: 'endless.js', timeLimitSeconds: 600 });
    await allow();
    const pid = await until(() => JSON.parse(readFileSync(inFolder('pid'), 'utf8')));
    const progress = editor.page.locator('.notification-list-item', { hasText: 'is profiling' });
    await progress.getByRole('button', { name: 'Cancel' }).click();
    assert.match((await answer()).error, /cancelled/);
    assert.deepEqual(await withDescendants([pid]), []);
  });

  it('can be given the report through Copy Report as Markdown', async () => {
    await editor.page.context().grantPermissions(['clipboard-read', 'clipboard-write']);
    const { texts } = await ask({ command: 'flamelens.copyReport', input: saved })();
    assert.match(texts[0], /^## Profile of `job.js`[^]*`flamelens report \.flamelens\/job/);
  });
});
