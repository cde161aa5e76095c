import os from 'node:os';
import path from 'node:path';
import * as vscode from 'vscode';
import { InputError } from '../../profile/input-error';
import { inert } from '../inert';
import { isCancellation, ProfileHandle } from '../profile-handle';
import { workspaceRootOf, workspaceRoots } from '../workspace';

export interface ExportOptions {
  /** `html`, or a name that `flamelens export --to` takes. */
  format?: string;
  /** `cpu`, the default, or `wall`. */
  time?: string;
  output?: vscode.Uri;
}

/**
 * Exports an open profile or a saved file, asking for whatever `options` leaves out. Returns the
 * path written.
 */
export async function exportProfile(
  from: ProfileHandle | vscode.Uri,
  options: ExportOptions = {},
): Promise<string | undefined> {
  const handle =
    from instanceof ProfileHandle ? from : new ProfileHandle(path.basename(from.fsPath));
  const holding = handle.retain();
  try {
    const formats = await handle.call('exportFormats');
    const format =
      options.format === undefined
        ? await vscode.window.showQuickPick(
            formats.map((entry) => ({ ...entry, description: entry.extension })),
            { placeHolder: 'Export as' },
          )
        : formats.find(({ id, time }) => id === options.format && time === (options.time ?? 'cpu'));
    if (!format && formats.some(({ id }) => id === options.format))
      throw new InputError(`The format "${options.format}" cannot hold "${options.time}" time.`);
    if (!format && options.format !== undefined)
      throw new InputError(`There is no export format called "${options.format}".`);
    if (!format) return undefined;

    const stem = handle.name
      .replace(/(\.flamelens)?\.\w+(\.gz)?$/, '')
      .replace(/[^\p{L}\p{N}._-]+/gu, '-');
    const suggested = vscode.Uri.file(
      path.join(workspaceRoots()[0] ?? os.homedir(), stem + format.extension),
    );
    const output =
      options.output ??
      (await vscode.window.showSaveDialog({
        defaultUri: suggested,
        title: `Export as ${format.label}`,
      }));
    if (!output) return undefined;

    const title = inert(`Exporting ${handle.name}`);
    const progress = {
      location: vscode.ProgressLocation.Notification,
      title,
      cancellable: handle !== from,
    };
    const notes = await vscode.window.withProgress(progress, async (_, token) => {
      token.onCancellationRequested(() => holding.dispose());
      if (from instanceof vscode.Uri)
        await handle.call(
          'open',
          { file: from.fsPath },
          workspaceRootOf(from.fsPath) ?? workspaceRoots()[0],
        );
      return handle.call('export', format.id, output.fsPath, format.time);
    });
    void announce(output, notes, format.id === 'html');
    return output.fsPath;
  } catch (error) {
    if (isCancellation(error)) return undefined;
    throw error;
  } finally {
    holding.dispose();
  }
}

async function announce(output: vscode.Uri, notes: string[], isPage: boolean): Promise<void> {
  // A browser on the user's machine cannot reach a file on a remote one.
  const actions = isPage && !vscode.env.remoteName ? ['Open in Browser'] : [];
  const message = [`Exported to ${vscode.workspace.asRelativePath(output)}.`, ...notes].join(' ');
  const chosen = await vscode.window.showInformationMessage(inert(message), ...actions);
  if (chosen) await vscode.env.openExternal(output);
}
