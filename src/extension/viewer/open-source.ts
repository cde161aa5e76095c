import * as vscode from 'vscode';
import type { FrameIndex } from '../../profile/model';
import { sourceText } from '../annotator';
import { inert } from '../inert';
import type { ProfileHandle } from '../profile-handle';
import { workspaceRoots } from '../workspace';

const MESSAGE_MS = 5000;

/** Finds a function, or one of its lines, where it is now. If its file is missing, it says so. */
async function locate(
  handle: ProfileHandle,
  frame: FrameIndex,
  line: number | undefined,
): Promise<{ document: vscode.TextDocument; selection: vscode.Range } | undefined> {
  const found = await handle.call('findSource', frame, workspaceRoots());
  if ('missing' in found) {
    vscode.window.setStatusBarMessage(inert(found.missing), MESSAGE_MS);
    return undefined;
  }
  const document = await vscode.workspace.openTextDocument(found.file);
  const now = await handle.call('positionOf', frame, sourceText(document), line);
  const text = document.lineAt(Math.min(now.line, document.lineCount) - 1);
  const character = now.column ? now.column - 1 : text.firstNonWhitespaceCharacterIndex;
  const position = new vscode.Position(text.lineNumber, character);
  return { document, selection: new vscode.Range(position, position) };
}

/** Follows a link in a hover, and opens the hover there, so that the next step is one click too. */
export async function goToLine(
  handle: ProfileHandle,
  frame: FrameIndex,
  line: number,
): Promise<void> {
  const found = await locate(handle, frame, line >= 1 ? line : undefined);
  if (!found) return;
  const { document, selection } = found;
  // With a hover still open, the command below would only move the focus into it.
  await vscode.commands.executeCommand('editor.action.hideHover').then(undefined, () => {});
  const editor = await vscode.window.showTextDocument(document, { selection, preview: true });
  editor.revealRange(selection, vscode.TextEditorRevealType.InCenterIfOutsideViewport);
  await vscode.commands.executeCommand('editor.action.showHover', { focus: 'noAutoFocus' });
}

/** Shows a function, or one of its lines, beside the viewer, which keeps the focus. */
export async function openSource(
  handle: ProfileHandle,
  { frame, line }: { frame: FrameIndex; line?: number },
  viewerColumn: vscode.ViewColumn | undefined,
): Promise<vscode.TextDocument | undefined> {
  const found = await locate(handle, frame, line);
  if (!found) return undefined;
  const { document, selection } = found;
  const others = vscode.window.visibleTextEditors.filter(
    ({ viewColumn }) => viewColumn && viewColumn !== viewerColumn,
  );
  const beside =
    viewerColumn === vscode.ViewColumn.One ? vscode.ViewColumn.Two : vscode.ViewColumn.One;
  const viewColumn = others.find((editor) => editor.document === document)?.viewColumn ?? beside;
  const editor = await vscode.window.showTextDocument(document, {
    viewColumn,
    selection,
    preserveFocus: true,
    preview: true,
  });
  editor.revealRange(selection, vscode.TextEditorRevealType.InCenterIfOutsideViewport);
  return document;
}
