import { readdir, stat } from 'node:fs/promises';
import path from 'node:path';
import * as vscode from 'vscode';
import { PROFILE_FOLDER } from '../../io/save';
import { inert } from '../inert';
import { nameOf } from '../run/recipe';
import { workspaceRoots } from '../workspace';
import type { History } from './history';

export const OWN_PROFILE = /\.flamelens\.json(\.gz)?$/;
const TIME_STAMP = /-\d{8}-\d{6}-\d{3}$/;

/**
 * The profiles in each workspace folder's .flamelens/, whether the editor or the command line saved
 * them.
 */
export class ProfileList {
  private savedAt = new Map<string, Date>();

  constructor(
    private readonly history: History,
    changed: () => void,
    subscriptions: vscode.Disposable[],
  ) {
    const watcher = vscode.workspace.createFileSystemWatcher(
      `**/{${PROFILE_FOLDER},${PROFILE_FOLDER}/*.flamelens.json*}`,
      false,
      true,
    );
    subscriptions.push(
      watcher,
      watcher.onDidCreate(changed),
      watcher.onDidDelete(changed),
      vscode.workspace.onDidChangeWorkspaceFolders(changed),
    );
  }

  /** Newest first. */
  async profiles(): Promise<vscode.Uri[]> {
    const files = new Set(this.history.runs.map(({ file }) => file));
    for (const root of workspaceRoots()) {
      const names = await readdir(path.join(root, PROFILE_FOLDER)).catch(() => []);
      for (const name of names)
        if (OWN_PROFILE.test(name)) files.add(path.join(root, PROFILE_FOLDER, name));
    }
    const savedAt = new Map<string, Date>();
    await Promise.allSettled(
      [...files].map(async (file) => savedAt.set(file, (await stat(file)).mtime)),
    );
    this.savedAt = savedAt;
    return [...savedAt]
      .sort(([, a], [, b]) => b.getTime() - a.getTime())
      .map(([file]) => vscode.Uri.file(file));
  }

  describe({ fsPath }: vscode.Uri): { label: string; description: string } {
    const run = this.history.runOf(fsPath);
    const savedAt = this.savedAt.get(fsPath);
    const today = savedAt?.toDateString() === new Date().toDateString();
    const time = savedAt?.toLocaleString(
      undefined,
      today ? { timeStyle: 'medium' } : { dateStyle: 'medium', timeStyle: 'short' },
    );
    const label = run
      ? nameOf(run.recipe)
      : path.basename(fsPath).replace(OWN_PROFILE, '').replace(TIME_STAMP, '');
    const facts = [run?.recipe.memory && 'memory', run?.summary, time];
    return { label: inert(label), description: facts.filter(Boolean).join(' · ') };
  }

  treeItem(uri: vscode.Uri): vscode.TreeItem {
    return {
      ...this.describe(uri),
      id: uri.fsPath,
      tooltip: vscode.workspace.asRelativePath(uri),
      iconPath: new vscode.ThemeIcon('flame'),
      contextValue: this.history.runOf(uri.fsPath) ? 'run' : 'profile',
      command: { title: 'Open', command: 'flamelens.openProfile', arguments: [uri] },
    };
  }

  /** Lets the user pick a listed profile or any other file. */
  async pick(title: string, except?: vscode.Uri): Promise<vscode.Uri | undefined> {
    const listed = (await this.profiles()).filter(({ fsPath }) => fsPath !== except?.fsPath);
    if (listed.length > 0) {
      const browse = {
        label: '$(folder-opened) Browse…',
        description: 'A profile from Flamelens or another tool',
        alwaysShow: true,
        uri: undefined,
      };
      const picked = await vscode.window.showQuickPick(
        [...listed.map((uri) => ({ ...this.describe(uri), uri })), browse],
        { placeHolder: title },
      );
      if (picked !== browse) return picked?.uri;
    }
    return (
      await vscode.window.showOpenDialog({
        title,
        defaultUri: vscode.workspace.workspaceFolders?.[0].uri,
      })
    )?.[0];
  }
}
