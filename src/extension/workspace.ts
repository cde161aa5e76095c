import path from 'node:path';
import * as vscode from 'vscode';

/** What VS Code's own settings call this system. */
export const PLATFORM_KEY = process.platform === 'win32' ? 'windows' : process.platform === 'darwin' ? 'osx' : 'linux';

interface Settings {
  nodePath: string;
  nodeArgs: string[];
  args: string[];
  cwd: string;
  env: Record<string, string>;
  mode: 'full' | 'sample';
  interval: number;
  include: string[];
  exclude: string[];
  lineHeat: boolean;
  importCosts: boolean;
  healthThreshold: number;
  keepRuns: number;
}

/** The settings that hold in a folder. package.json gives each a default. */
export function settingsOf(folder?: string): Settings {
  return vscode.workspace.getConfiguration('flamelens', folder ? vscode.Uri.file(folder) : null) as unknown as Settings;
}

export function workspaceRoots(): string[] {
  return (vscode.workspace.workspaceFolders ?? []).filter(({ uri }) => uri.scheme === 'file').map(({ uri }) => uri.fsPath);
}

export function workspaceRootOf(file: string): string | undefined {
  return vscode.workspace.getWorkspaceFolder(vscode.Uri.file(file))?.uri.fsPath;
}

/** The folder whose files are own code when this file is run. */
export function ownCodeRoot(file: string): string {
  return workspaceRootOf(file) ?? path.dirname(file);
}
