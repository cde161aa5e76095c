import * as vscode from 'vscode';
import type { FrameIndex } from '../../profile/model';
import { sourceText } from '../annotator';
import { inert } from '../inert';
import type { ProfileHandle } from '../profile-handle';
import { workspaceRoots } from '../workspace';

const MESSAGE_MS = 5000;

/** Shows a function where it is now, beside the viewer, which keeps the focus. */
export async function openSource(
  handle: ProfileHandle,
  frame: FrameIndex,
  viewerColumn: vscode.ViewColumn | undefined,
): Promise<void> {
  const found = await handle.call('findSource', frame, workspaceRoots());
  if ('missing' in found) {
    vscode.window.setStatusBarMessage(inert(found.missing), MESSAGE_MS);
    return;
  }
  const document = await vscode.workspace.openTextDocument(found.file);
  const { line, column } = await handle.call('positionOf', frame, sourceText(document));
  const position = new vscode.Position(line - 1, column - 1);
  const others = vscode.window.visibleTextEditors.filter(
    ({ viewColumn }) => viewColumn && viewColumn !== viewerColumn,
  );
  const beside =
    viewerColumn === vscode.ViewColumn.One ? vscode.ViewColumn.Two : vscode.ViewColumn.One;
  const viewColumn = others.find((editor) => editor.document === document)?.viewColumn ?? beside;
  const selection = new vscode.Range(position, position);
  const editor = await vscode.window.showTextDocument(document, {
    viewColumn,
    selection,
    preserveFocus: true,
    preview: true,
  });
  editor.revealRange(selection, vscode.TextEditorRevealType.InCenterIfOutsideViewport);
}
