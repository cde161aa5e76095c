/**
 * Runs files and npm scripts as tasks: a real terminal with no shell in between, which stays open
 * afterwards.
 */
import { existsSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import * as vscode from 'vscode';
import { prepareWithVariables } from '../../launch/prepare';
import { InputError, messageOf } from '../../profile/input-error';
import { checkProgramFile, findNode } from '../../recorder/program';
import { inert } from '../inert';
import { FixableError } from '../notify';
import { PLATFORM_KEY, settingsOf } from '../workspace';
import { packageManagerOf } from './npm-scripts';
import { type Launch, nameOf, type Program, type Recipe } from './recipe';
import { printAfter } from './summary-task';

type TerminalRecipe = Exclude<Recipe, { kind: 'launch' }>;

let tasksStarted = 0;

export async function prepareInTerminal(recipe: TerminalRecipe): Promise<Launch> {
  if (recipe.kind === 'file') checkProgramFile(recipe.file);
  const { node, variables } = nodeAndVariables(recipe.root);
  if (recipe.kind === 'test') Object.assign(variables, recipe.env);
  const environment = { ...process.env, ...variables };

  const { command, args, cwd } = await commandLineOf(recipe, node);
  if (!existsSync(cwd)) throw new InputError(`The working directory ${cwd} does not exist.`);
  const options = { cwd: literal(cwd) };
  return {
    environment,
    start: (agentVariables) => {
      const asked = { file: command, args, env: { ...environment, ...variables }, cwd };
      const prepared = prepareWithVariables(asked, agentVariables);
      const env = { ...variables, ...prepared.variables };
      return runTask(
        recipe,
        new vscode.ProcessExecution(command, prepared.args, { ...options, env }),
      );
    },
  };
}

/** The Node that runs programs in a folder, and the variables that the settings add for them. */
export function nodeAndVariables(root: string): {
  node: string;
  variables: Record<string, string>;
} {
  const settings = settingsOf(root);
  const variables = { ...terminalVariables(), ...settings.env };
  const environment = { ...process.env, ...variables };
  const node = nodeOf(settings.nodePath, root, environment);
  // Whatever the program or a package manager starts as `node` is then the same Node.
  const pathName =
    Object.keys(environment).findLast((name) => name.toUpperCase() === 'PATH') ?? 'PATH';
  const folders = (environment[pathName] ?? '').split(path.delimiter);
  if (settings.nodePath || !folders.includes(path.dirname(node)))
    variables[pathName] = [path.dirname(node), ...folders].join(path.delimiter);
  return { node, variables };
}

async function commandLineOf(
  recipe: TerminalRecipe,
  node: string,
): Promise<{ command: string; args: string[]; cwd: string }> {
  const settings = settingsOf(recipe.root);
  if (recipe.kind === 'test')
    return { command: node, args: recipe.args.map(literal), cwd: recipe.cwd };
  if (recipe.kind === 'file') {
    const args = [...settings.nodeArgs, literal(recipe.file), ...settings.args];
    return { command: node, args, cwd: resolveSetting(settings.cwd, recipe.root) };
  }
  const command = await packageManagerOf(recipe.folder, recipe.root);
  return { command, args: ['run', scriptArgument(recipe.script)], cwd: recipe.folder };
}

function nodeOf(setting: string, root: string, environment: NodeJS.ProcessEnv): string {
  try {
    return findNode(
      /[\\/]/.test(setting) ? resolveSetting(setting, root) : setting || undefined,
      environment,
    );
  } catch (error) {
    throw new FixableError(messageOf(error), {
      title: 'Set Node Path',
      command: 'workbench.action.openSettings',
      arguments: ['flamelens.nodePath'],
    });
  }
}

function resolveSetting(value: string, root: string): string {
  return path.resolve(
    root,
    value.replace('${workspaceFolder}', () => root).replace(/^~(?=[\\/])/, () => os.homedir()),
  );
}

/**
 * What the user has VS Code set in every terminal. Ours would otherwise replace their NODE_OPTIONS.
 */
function terminalVariables(): Record<string, string> {
  const options = vscode.workspace
    .getConfiguration('terminal.integrated.env')
    .get<Record<string, unknown>>(PLATFORM_KEY)?.NODE_OPTIONS;
  return typeof options === 'string' ? { NODE_OPTIONS: options } : {};
}

/**
 * Tasks expand `${command:…}` and the like wherever it stands, and there is no way to escape it.
 */
function literal(text: string): string {
  const opening = text.indexOf('${');
  if (opening >= 0 && text.includes('}', opening))
    throw new InputError(
      `VS Code would expand the \${…} in ${text}. Rename it, or use "flamelens run" in a terminal.`,
    );
  return text;
}

/** On Windows a package manager is a batch file, so its arguments pass through cmd.exe. */
function scriptArgument(script: string): string {
  if (script.startsWith('-') || (process.platform === 'win32' && /["%&<>^|]/.test(script))) {
    throw new InputError(
      `The script name "${script}" cannot be passed to a package manager safely.`,
    );
  }
  return literal(script);
}

async function runTask(
  recipe: TerminalRecipe,
  execution: vscode.ProcessExecution,
): Promise<Program> {
  const scope =
    vscode.workspace.getWorkspaceFolder(vscode.Uri.file(recipe.root)) ?? vscode.TaskScope.Workspace;
  const task = new vscode.Task(
    // VS Code knows a task by this, and would give a new run the summary of an earlier one.
    { type: 'flamelens', run: ++tasksStarted },
    scope,
    inert(`Profile ${nameOf(recipe)}`),
    'Flamelens',
    execution,
    [],
  );
  task.presentationOptions = {
    reveal: vscode.TaskRevealKind.Always,
    echo: false,
    clear: true,
    showReuseMessage: false,
  };

  const listeners: vscode.Disposable[] = [];
  const stopListening = (): void => listeners.forEach((listener) => listener.dispose());
  const next = <Event extends { execution: vscode.TaskExecution }>(
    event: vscode.Event<Event>,
  ): Promise<Event> =>
    new Promise((resolve) =>
      listeners.push(event((fired) => fired.execution.task === task && resolve(fired))),
    );
  const started = next(vscode.tasks.onDidStartTaskProcess);
  // A task whose process could not be started only reports its own end.
  const ended = Promise.race([
    next(vscode.tasks.onDidEndTaskProcess).then(({ exitCode }) => exitCode),
    next(vscode.tasks.onDidEndTask).then(() => undefined),
  ]).finally(stopListening);
  try {
    const running = await vscode.tasks.executeTask(task);
    const pid = await Promise.race([
      started.then(({ processId }) => processId),
      ended.then(() => undefined),
    ]);
    return {
      pid: pid && pid > 0 ? pid : undefined,
      ended,
      kill: () => running.terminate(),
      print: (textFor) => printAfter(task, textFor),
    };
  } catch (error) {
    stopListening();
    throw error;
  }
}
