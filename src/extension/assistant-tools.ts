/** The tools that chat and agents get in VS Code. They are the MCP server's, run in a worker. */
import os from 'node:os';
import path from 'node:path';
import * as vscode from 'vscode';
import { codeBlock } from '../analysis/markdown/text';
import type { ProfileInput } from '../assistant/profile-tool';
import type { ToolName } from './names';
import { ProfileHandle } from './profile-handle';
import { requireTrust } from './run/runner';
import { nodeAndVariables } from './run/terminal';
import { checkRunSettings, workspaceRoots } from './workspace';

export class AssistantTools {
  /** For each call under way, a function that cancels it and waits for its processes to end. */
  private readonly cancellers = new Set<() => Promise<unknown>>();

  /** Has VS Code ask the user before a program is run. */
  prepare(name: ToolName, input: ProfileInput): vscode.PreparedToolInvocation {
    if (name !== 'profile') return { invocationMessage: 'Reading a profile' };
    requireTrust();
    const { file, command, args, test } = input;
    const lines = [[file, command, args].flat().filter(Boolean).join(' ')];
    if (test !== undefined) lines.push(`with its test runner, for "${test || 'all tests'}"`);
    lines.push(`in ${path.resolve(startingFolder(), String(input.cwd ?? '.'))}`);
    const message = new vscode.MarkdownString(codeBlock(lines.join('\n')));
    return {
      invocationMessage: 'Profiling a program',
      confirmationMessages: { title: 'Run this under the profiler?', message },
    };
  }

  async invoke(
    name: ToolName,
    input: unknown,
    token: vscode.CancellationToken,
  ): Promise<vscode.LanguageModelToolResult> {
    const cwd = startingFolder();
    const launch = name === 'profile' ? launchIn(cwd) : { node: '', env: {} };
    const handle = new ProfileHandle('The profile');
    const holding = handle.retain();
    const answer = handle.call('callTool', name, input, { cwd, ...launch });
    const cancel = (): Promise<unknown> => {
      // Reading is cancelled by ending its thread, but a run has to end its processes first.
      if (name !== 'profile') holding.dispose();
      return Promise.allSettled([handle.call('cancelTool'), answer]);
    };
    const listening = token.onCancellationRequested(cancel);
    this.cancellers.add(cancel);
    try {
      if (name === 'profile') showProgress(handle, answer, cancel);
      const { texts, isError } = await answer;
      if (isError) throw new Error(texts.join('\n\n'));
      const parts = texts.map((text) => new vscode.LanguageModelTextPart(text));
      return new vscode.LanguageModelToolResult(parts);
    } finally {
      this.cancellers.delete(cancel);
      listening.dispose();
      holding.dispose();
    }
  }

  async shutDown(): Promise<void> {
    await Promise.all([...this.cancellers].map((cancel) => cancel()));
  }
}

function startingFolder(): string {
  return workspaceRoots().at(0) ?? os.homedir();
}

/** A program gets the same Node and variables as it does from Profile This File. */
function launchIn(root: string): { node: string; env: NodeJS.ProcessEnv } {
  requireTrust();
  checkRunSettings(root);
  const { node, variables } = nodeAndVariables(root);
  return { node, env: { ...process.env, ...variables } };
}

/** The bar fills as the run nears its time limit. */
function showProgress(handle: ProfileHandle, answer: Promise<unknown>, cancel: () => void): void {
  const options = {
    location: vscode.ProgressLocation.Notification,
    title: 'Flamelens is profiling a program for an assistant',
    cancellable: true,
  };
  void vscode.window.withProgress(options, (progress, token) => {
    let shown = 0;
    token.onCancellationRequested(cancel);
    handle.onProgress((fraction) => {
      progress.report({ increment: 100 * (fraction - shown) });
      shown = fraction;
    });
    return Promise.allSettled([answer]);
  });
}
