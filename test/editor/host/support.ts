import assert from 'node:assert/strict';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import * as vscode from 'vscode';
import { openProfile } from '../../../src/io/open';

export { until } from '../until';

export const options = JSON.parse(readFileSync(path.join(__dirname, 'options.json'), 'utf8'));
export const root = vscode.workspace.workspaceFolders![0].uri.fsPath;
export const uriOf = (name) => vscode.Uri.file(path.resolve(root, name));
export const read = (name) => readFileSync(uriOf(name).fsPath, 'utf8');
export const command = (name, ...args) =>
  vscode.commands.executeCommand<any>(`flamelens.${name}`, ...args);
export const tabs = () => vscode.window.tabGroups.all.flatMap((group) => group.tabs);

/** Source for a function that keeps the processor busy. */
export const SPIN =
  'function spin(ms) {\n  const end = performance.now() + ms;\n  while (performance.now() < end) Math.sqrt(end);\n}';

export function write(name, text) {
  mkdirSync(path.dirname(uriOf(name).fsPath), { recursive: true });
  writeFileSync(uriOf(name).fsPath, text);
  return uriOf(name);
}

/** Runs a profiling command to its end, and returns the saved `file` and the `profile` in it. */
export async function finished(starting) {
  const started = await starting;
  assert.equal(started.error, undefined);
  const { profile: file, error } = await started.ended;
  assert.equal(error, undefined);
  return { file, profile: await openProfile(file) };
}

export const profileFile = (uri) => finished(command('profileFile', uri));
export const callsOf = (profile, name) =>
  profile.timings.find((timing) => timing.name === name)?.calls;

/** The lens that repeats a long line's figure is left out, since it depends on the machine's speed. */
export async function lensesOf(uri) {
  const document = await vscode.workspace.openTextDocument(uri);
  const lenses = await vscode.commands.executeCommand<vscode.CodeLens[]>(
    'vscode.executeCodeLensProvider',
    uri,
  );
  return lenses
    .filter((lens) => lens.command?.command.startsWith('flamelens.'))
    .filter((lens) => !lens.command!.title.startsWith('$(flame)'))
    .map((lens) => ({ ...lens.command!, above: document.lineAt(lens.range.start.line).text }));
}

/** The title of the lens above the line that holds `text`, or ''. */
export async function lensAbove(uri, text) {
  return (await lensesOf(uri)).find(({ above }) => above.includes(text))?.title ?? '';
}

export async function hoverOn(uri, text) {
  const document = await vscode.workspace.openTextDocument(uri);
  const hovers = await vscode.commands.executeCommand<vscode.Hover[]>(
    'vscode.executeHoverProvider',
    uri,
    document.positionAt(document.getText().indexOf(text)),
  );
  return hovers
    .flatMap((hover) => hover.contents as vscode.MarkdownString[])
    .find(({ value }) => /CPU|p50/.test(value));
}

export async function replace(uri, text, replacement) {
  const document = await vscode.workspace.openTextDocument(uri);
  const start = document.getText().indexOf(text);
  assert.ok(start >= 0, text);
  const edit = new vscode.WorkspaceEdit();
  edit.replace(
    uri,
    new vscode.Range(document.positionAt(start), document.positionAt(start + text.length)),
    replacement,
  );
  assert.ok(await vscode.workspace.applyEdit(edit));
}

export async function withSettings(settings, action) {
  const set = async (value) => {
    for (const key of Object.keys(settings))
      await vscode.workspace
        .getConfiguration('flamelens')
        .update(key, value(key), vscode.ConfigurationTarget.Workspace);
  };
  await set((key) => settings[key]);
  try {
    return await action();
  } finally {
    await set(() => undefined);
  }
}

export async function tidyUp() {
  await command('stop');
  await vscode.workspace.saveAll();
  await vscode.commands.executeCommand('workbench.action.closeAllEditors');
  await command('clearAnnotations');
}
