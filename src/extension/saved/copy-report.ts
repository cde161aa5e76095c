import path from 'node:path';
import * as vscode from 'vscode';
import { ProfileHandle } from '../profile-handle';
import { workspaceRootOf, workspaceRoots } from '../workspace';

/** Copies the Markdown of an open profile or comparison, or of a saved file, and returns it. */
export async function copyReport(from: ProfileHandle | vscode.Uri): Promise<string> {
  const handle =
    from instanceof ProfileHandle ? from : new ProfileHandle(path.basename(from.fsPath));
  const holding = handle.retain();
  try {
    const source = from instanceof vscode.Uri ? { file: from.fsPath } : handle.source;
    if (source && handle !== from)
      await handle.call('open', source, workspaceRootOf(source.file) ?? workspaceRoots()[0]);
    // The text may be posted in public, where a path from the workspace says enough.
    const files = [source?.compareWith, source?.file]
      .filter((file) => file !== undefined)
      .map((file) => vscode.workspace.asRelativePath(file, false));
    const markdown = await handle.call('markdown', files, workspaceRoots());
    await vscode.env.clipboard.writeText(markdown);
    void vscode.window.showInformationMessage('The report is on the clipboard, as Markdown.');
    return markdown;
  } finally {
    holding.dispose();
  }
}
