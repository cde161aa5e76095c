/**
 * Starts a launch.json target through VS Code's debugger, which works out its arguments, variables
 * and tasks.
 */
import { randomUUID } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import path from 'node:path';
import { parseEnv } from 'node:util';
import * as vscode from 'vscode';
import { prepareWithVariables } from '../../launch/prepare';
import { isNode } from '../../launch/starts-node';
import { InputError } from '../../profile/input-error';
import { PLATFORM_KEY, settingsOf } from '../workspace';
import type { Launch, Program, Recipe } from './recipe';

const NODE_TYPES = ['node', 'pwa-node'];
const RUN_ID = 'flamelensRun';

/**
 * Those that start Node, from the folder's launch.json, the workspace file and the user's settings.
 */
export function launchConfigurationsOf(root: string): vscode.DebugConfiguration[] {
  const found = vscode.workspace
    .getConfiguration('launch', vscode.Uri.file(root))
    .inspect<vscode.DebugConfiguration[]>('configurations');
  const all = [found?.workspaceFolderValue, found?.workspaceValue, found?.globalValue].flatMap(
    (list) => (Array.isArray(list) ? list : []),
  );
  const usable = all.filter(
    (entry) =>
      NODE_TYPES.includes(entry?.type) &&
      entry.request === 'launch' &&
      typeof entry.name === 'string',
  );
  return usable.filter(
    ({ name }, index) => usable.findIndex((other) => other.name === name) === index,
  );
}

export async function prepareInDebugger({
  root,
  configuration,
}: Extract<Recipe, { kind: 'launch' }>): Promise<Launch> {
  const found = launchConfigurationsOf(root).find(({ name }) => name === configuration);
  if (!found)
    throw new InputError(
      `launch.json has no configuration called "${configuration}" that launches Node.`,
    );
  // VS Code would put the platform's own `env` in place of ours.
  const { [PLATFORM_KEY]: forPlatform, ...general } = found;
  const target = { ...general, ...forPlatform } as vscode.DebugConfiguration;
  // The program's output, and why it failed, would otherwise go to a console that stays hidden.
  if ((target.console ?? 'internalConsole') === 'internalConsole')
    target.internalConsoleOptions ??= 'openOnSessionStart';
  const env = { ...settingsOf(root).env, ...target.env };
  const environment = { ...process.env, ...(await readEnvFile(target.envFile, root)), ...env };
  const start = (agentVariables: Record<string, string>): Promise<Program> => {
    const runtime = {
      file: String(target.runtimeExecutable ?? 'node'),
      args: Array.isArray(target.runtimeArgs) ? target.runtimeArgs.map(String) : [],
      env: environment,
      cwd: root,
    };
    // The debugger searches the PATH for Node itself, so it must not find a stand-in there.
    const { args, variables } = isNode(runtime.file)
      ? prepareWithVariables(runtime, agentVariables)
      : { args: runtime.args, variables: agentVariables };
    return debug(root, {
      ...target,
      // A stop at a breakpoint would count as the function's time.
      noDebug: true,
      runtimeArgs: args,
      env: { ...env, ...variables },
      [RUN_ID]: randomUUID(),
    });
  };
  return { environment, start };
}

/**
 * Only to keep a NODE_OPTIONS in it: the debugger applies the file itself, and reports a missing
 * one.
 */
async function readEnvFile(file: unknown, root: string): Promise<object> {
  if (typeof file !== 'string') return {};
  return readFile(
    path.resolve(
      root,
      file.replace('${workspaceFolder}', () => root),
    ),
    'utf8',
  ).then(parseEnv, () => ({}));
}

async function debug(root: string, configuration: vscode.DebugConfiguration): Promise<Program> {
  const isOurs = (session: vscode.DebugSession): boolean =>
    !session.parentSession && session.configuration[RUN_ID] === configuration[RUN_ID];
  const listeners: vscode.Disposable[] = [];
  const stopListening = (): void => listeners.forEach((listener) => listener.dispose());
  let ours: vscode.DebugSession | undefined;
  listeners.push(
    vscode.debug.onDidStartDebugSession((session) => isOurs(session) && (ours = session)),
  );
  const ended = new Promise<undefined>((resolve) => {
    listeners.push(
      vscode.debug.onDidTerminateDebugSession((session) => isOurs(session) && resolve(undefined)),
    );
  }).finally(stopListening);

  let started = false;
  try {
    started = await vscode.debug.startDebugging(
      vscode.workspace.getWorkspaceFolder(vscode.Uri.file(root)),
      configuration,
      { noDebug: true },
    );
  } finally {
    if (!started) stopListening();
  }
  if (!started) throw new InputError(`VS Code did not start "${configuration.name}".`);
  return { ended, kill: () => void (ours && vscode.debug.stopDebugging(ours)) };
}
