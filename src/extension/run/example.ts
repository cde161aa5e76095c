/** The example that the walkthrough runs. */
import { cp } from 'node:fs/promises';
import path from 'node:path';
import * as vscode from 'vscode';
import type { Recipe } from './recipe';

/**
 * Opens a copy of the bundled example, and says how to run it. The copy lies in the extension's own
 * storage, so the user's project gains no files, and edits to it last from one run to the next.
 */
export async function openExample(context: vscode.ExtensionContext): Promise<Recipe> {
  const root = path.join(context.globalStorageUri.fsPath, 'example');
  const bundled = context.asAbsolutePath(path.join('examples', 'invoices'));
  await cp(bundled, root, { recursive: true, force: false });
  // The example is not in the Explorer, and the figures at the ends of its lines need the room.
  await vscode.commands.executeCommand('workbench.action.closeSidebar');
  const file = path.join(root, 'main.mjs');
  await vscode.window.showTextDocument(vscode.Uri.file(file), {
    viewColumn: vscode.ViewColumn.One,
    preview: false,
  });
  return { kind: 'file', root, file };
}
