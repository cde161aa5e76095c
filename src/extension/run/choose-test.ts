/**
 * Turns the cursor, or an item of any extension's Testing view, into a Recipe that runs only that
 * test.
 */
import * as vscode from 'vscode';
import { InputError } from '../../profile/input-error';
import type { TestChoice } from '../../recorder/tests/command';
import { ProfileHandle } from '../profile-handle';
import { ownCodeRoot } from '../workspace';
import type { Recipe } from './recipe';
import { nodeAndVariables } from './terminal';

/**
 * `given` is a TestItem from a menu of the Testing view or the gutter. Anything else means the
 * cursor.
 */
export async function chooseTest(given: unknown): Promise<Recipe> {
  const { uri, ...choice } = isTestItem(given) ? choiceOfItem(given) : choiceAtCursor();
  if (uri.scheme !== 'file') {
    throw new InputError('Only a test in a file on disk can be profiled. Save this one first.');
  }
  const file = uri.fsPath;
  // The test is looked for in the file on disk, so the lines must be the editor's.
  await vscode.workspace.textDocuments
    .find((open) => open.isDirty && open.uri.fsPath === file)
    ?.save();

  const root = ownCodeRoot(file);
  const { node } = nodeAndVariables(root);

  // Parsing takes too long for the extension host's own thread.
  const handle = new ProfileHandle('The test');
  const holding = handle.retain();
  try {
    const { name, args, cwd, env } = await handle.call('testCommand', { file, node, ...choice });
    return { kind: 'test', root, file, name, args, cwd, env };
  } finally {
    holding.dispose();
  }
}

type Choice = Omit<TestChoice, 'file' | 'node'> & { uri: vscode.Uri };

function isTestItem(given: unknown): given is vscode.TestItem {
  return typeof given === 'object' && given !== null && 'label' in given && 'children' in given;
}

/**
 * An item without a range stands for its whole file, unless it lies within an item for that file.
 */
function choiceOfItem({ uri, range, label, parent }: vscode.TestItem): Choice {
  if (!uri)
    throw new InputError('This item has no file. Choose a test, a suite or a file of tests.');
  const isInsideFile = parent?.uri?.fsPath === uri.fsPath;
  if (range && (isInsideFile || range.start.line > 0)) return { uri, line: range.start.line + 1 };
  return isInsideFile ? { uri, title: label } : { uri };
}

function choiceAtCursor(): Choice {
  const editor = vscode.window.activeTextEditor;
  if (!editor) throw new InputError('Put the cursor in the test that you want to profile.');
  return { uri: editor.document.uri, line: editor.selection.active.line + 1 };
}
