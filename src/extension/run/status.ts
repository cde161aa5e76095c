import * as vscode from 'vscode';
import { inert } from '../inert';
import type { HealthLabel } from '../worker/protocol';

/** The status bar while a program runs: that it does, a way to stop it, and its health. */
export class RunStatus {
  private readonly progress = item('progress', 'Flamelens Progress', 3, 'flamelens.showRun');
  private readonly stop = item('stop', 'Flamelens Stop', 2, 'flamelens.stop');
  private readonly health = item('health', 'Flamelens Health', 1, {
    title: 'Live',
    command: 'flamelens.showRun',
    arguments: [{ view: 'live' }],
  });

  constructor(private readonly name: string) {
    this.showPhase('Profiling');
    this.progress.tooltip = 'Show the profile';
    this.progress.show();
    this.stop.text = '$(debug-stop) Stop';
    this.stop.tooltip = 'Stop the program and keep its profile';
    this.stop.show();
    // VS Code brings an item back with the text that its id had in the run before.
    this.health.hide();
    void vscode.commands.executeCommand('setContext', 'flamelens.running', true);
  }

  showPhase(phase: 'Profiling' | 'Stopping' | 'Saving'): void {
    this.progress.text = `$(loading~spin) ${phase} ${inert(this.name)}`;
  }

  showHealth(label: HealthLabel | undefined): void {
    if (!label) return this.health.hide();
    this.health.text = `$(${label.healthy ? 'pulse' : 'warning'}) ${label.text}`;
    this.health.tooltip = label.details;
    this.health.backgroundColor = label.healthy
      ? undefined
      : new vscode.ThemeColor('statusBarItem.warningBackground');
    this.health.show();
  }

  dispose(): void {
    vscode.Disposable.from(this.progress, this.stop, this.health).dispose();
    void vscode.commands.executeCommand('setContext', 'flamelens.running', false);
  }
}

function item(
  id: string,
  name: string,
  priority: number,
  command: string | vscode.Command,
): vscode.StatusBarItem {
  return Object.assign(
    vscode.window.createStatusBarItem(id, vscode.StatusBarAlignment.Left, priority),
    { name, command },
  );
}
