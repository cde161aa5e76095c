/**
 * Turns a command's arguments, or else the user's choice, into a Recipe. Undefined means that the
 * user backed out.
 */
import path from 'node:path';
import * as vscode from 'vscode';
import { InputError } from '../../profile/input-error';
import { inert } from '../inert';
import { FixableError } from '../notify';
import { ownCodeRoot, workspaceRoots } from '../workspace';
import { launchConfigurationsOf } from './debugger';
import { scriptsOf } from './npm-scripts';
import type { Recipe } from './recipe';

const MAX_FILES = 5000;
const NOT_OWN = '**/{node_modules,.*}/**';
const PROGRAM = /(?<!\.d)\.(?:[cm]?[jt]s|tsx)$/;

type Choice = vscode.QuickPickItem & { name: string; recipe: Recipe };

export async function chooseFile(given: unknown): Promise<Recipe | undefined> {
  const onScreen = vscode.window.visibleTextEditors.find(
    ({ document }) => document.uri.scheme === 'file',
  );
  const active = vscode.window.activeTextEditor?.viewColumn
    ? vscode.window.activeTextEditor
    : onScreen;
  const uri = given instanceof vscode.Uri ? given : (active?.document.uri ?? (await pickProgram()));
  if (!uri) return undefined;
  if (uri.scheme !== 'file')
    throw new InputError('Only a file on disk can be profiled. Save this one first.');
  return { kind: 'file', root: ownCodeRoot(uri.fsPath), file: uri.fsPath };
}

/**
 * For when no source is on screen, as in the walkthrough. The file is opened, since its lenses are
 * half of the result.
 */
async function pickProgram(): Promise<vscode.Uri | undefined> {
  const tabs = vscode.window.tabGroups.all.flatMap(({ tabs }) => tabs);
  const open = tabs.flatMap(({ input }) =>
    input instanceof vscode.TabInputText && input.uri.scheme === 'file' ? input.uri.fsPath : [],
  );
  const found = (
    await vscode.workspace.findFiles('**/*.{js,mjs,cjs,ts,mts,cts,tsx}', NOT_OWN, MAX_FILES)
  )
    .map(({ fsPath }) => fsPath)
    .sort();
  const choices = [...new Set([...open, ...found])]
    .filter((file) => PROGRAM.test(file))
    .map((file) => ({ file, label: inert(vscode.workspace.asRelativePath(file)) }));
  if (choices.length === 0)
    throw new InputError('Open the JavaScript or TypeScript file that you want to profile.');
  const picked = await vscode.window.showQuickPick(choices, { placeHolder: 'The file to profile' });
  return (
    picked &&
    (
      await vscode.window.showTextDocument(vscode.Uri.file(picked.file), {
        viewColumn: vscode.ViewColumn.One,
      })
    ).document.uri
  );
}

export async function hasStartScript(): Promise<boolean> {
  const scripts = await Promise.all(
    workspaceRoots().map((root) => scriptsOf(root).catch(() => [])),
  );
  return scripts.flat().some(([name]) => name === 'start');
}

/** `given` is a script's name, or the package.json to choose from. */
export async function chooseScript(given: unknown): Promise<Recipe | undefined> {
  const manifests =
    given instanceof vscode.Uri
      ? [given]
      : await vscode.workspace.findFiles('**/package.json', NOT_OWN, MAX_FILES);
  const folders = new Set([
    ...(given instanceof vscode.Uri ? [] : workspaceRoots()),
    ...manifests.map(({ fsPath }) => path.dirname(fsPath)).sort(),
  ]);
  const choices: Choice[] = [];
  for (const folder of folders) {
    const manifest = path.join(folder, 'package.json');
    // One damaged package.json does not hide the scripts of the others.
    const scripts = await (manifests.length === 1 && manifests[0].fsPath === manifest
      ? scriptsOf(folder)
      : scriptsOf(folder).catch(() => []));
    for (const [script, command] of scripts) {
      const recipe: Recipe = { kind: 'script', root: ownCodeRoot(manifest), folder, script };
      const description =
        folders.size > 1 ? inert(vscode.workspace.asRelativePath(manifest)) : undefined;
      choices.push({
        name: script,
        recipe,
        label: inert(script),
        description,
        detail: inert(command),
      });
    }
  }
  if (choices.length === 0) throw new InputError('No package.json with scripts was found.');
  return choose(choices, given, 'npm script');
}

/** `given` is a configuration's name. */
export async function chooseLaunch(given: unknown): Promise<Recipe | undefined> {
  const roots = workspaceRoots();
  const choices = roots.flatMap((root) =>
    launchConfigurationsOf(root).map(({ name }): Choice => ({
      name,
      recipe: { kind: 'launch', root, configuration: name },
      label: inert(name),
      description: roots.length > 1 ? inert(path.basename(root)) : undefined,
    })),
  );
  if (choices.length === 0) {
    throw new FixableError('launch.json has no configuration that launches Node.', {
      title: 'Open launch.json',
      command: 'workbench.action.debug.configure',
    });
  }
  return choose(choices, given, 'launch configuration');
}

async function choose(
  choices: Choice[],
  given: unknown,
  what: string,
): Promise<Recipe | undefined> {
  if (typeof given !== 'string')
    return (
      await vscode.window.showQuickPick(choices, {
        placeHolder: `The ${what} to profile`,
        matchOnDescription: true,
      })
    )?.recipe;
  const named = choices.find(({ name }) => name === given);
  if (!named) throw new InputError(`There is no ${what} called "${given}".`);
  return named.recipe;
}
