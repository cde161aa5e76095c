import path from 'node:path';
import * as vscode from 'vscode';
import { FixableError } from './notify';

/** What VS Code's own settings call this system. */
export const PLATFORM_KEY =
  process.platform === 'win32' ? 'windows' : process.platform === 'darwin' ? 'osx' : 'linux';

interface Settings {
  nodePath: string;
  nodeArgs: string[];
  args: string[];
  cwd: string;
  env: Record<string, string>;
  mode: 'full' | 'sample';
  interval: number;
  memory: boolean;
  include: string[];
  exclude: string[];
  lineHeat: boolean;
  importCosts: boolean;
  healthThreshold: number;
  keepRuns: number;
}

/** The settings that hold in a folder. package.json gives each a default. */
export function settingsOf(folder?: string): Settings {
  return vscode.workspace.getConfiguration(
    'flamelens',
    folder ? vscode.Uri.file(folder) : null,
  ) as unknown as Settings;
}

/**
 * VS Code hands over whatever settings.json holds, and a run with a misread setting would measure
 * some other program.
 */
export function checkRunSettings(folder: string): void {
  const settings = settingsOf(folder);
  const isText = (value: unknown): boolean => typeof value === 'string';
  const expect = (name: keyof Settings, holds: boolean, what: string): void => {
    if (holds) return;
    const key = `flamelens.${name}`;
    throw new FixableError(`The setting ${key} must be ${what}.`, {
      title: 'Open Setting',
      command: 'workbench.action.openSettings',
      arguments: [key],
    });
  };
  for (const name of ['nodePath', 'cwd'] as const) expect(name, isText(settings[name]), 'a string');
  for (const name of ['nodeArgs', 'args', 'include', 'exclude'] as const)
    expect(
      name,
      Array.isArray(settings[name]) && settings[name].every(isText),
      'a list of strings',
    );
  expect(
    'env',
    typeof settings.env === 'object' &&
      settings.env !== null &&
      !Array.isArray(settings.env) &&
      Object.values(settings.env).every(isText),
    'an object whose values are strings',
  );
  expect('memory', typeof settings.memory === 'boolean', 'true or false');
  expect('mode', ['full', 'sample'].includes(settings.mode), '"full" or "sample"');
}

export function workspaceRoots(): string[] {
  return (vscode.workspace.workspaceFolders ?? [])
    .filter(({ uri }) => uri.scheme === 'file')
    .map(({ uri }) => uri.fsPath);
}

export function workspaceRootOf(file: string): string | undefined {
  return vscode.workspace.getWorkspaceFolder(vscode.Uri.file(file))?.uri.fsPath;
}

/** The folder whose files are own code when this file is run. */
export function ownCodeRoot(file: string): string {
  return workspaceRootOf(file) ?? path.dirname(file);
}
