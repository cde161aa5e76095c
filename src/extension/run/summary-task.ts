/**
 * Prints a run's summary under the program's own output. Nothing can be written to the terminal of
 * a task that has ended, so this is a second task, which takes that terminal over.
 */
import { setTimeout as sleep } from 'node:timers/promises';
import * as vscode from 'vscode';

/** A terminal that does not open must not hold up the next run. */
const PATIENCE_MS = 3000;

export async function printAfter(
  ended: vscode.Task,
  textFor: (columns: number | undefined) => Promise<string>,
): Promise<void> {
  // VS Code saves every file before it starts a task, and a summary is no reason to do that.
  if (vscode.workspace.textDocuments.some((each) => each.isDirty && !each.isUntitled)) return;
  const written = new vscode.EventEmitter<string>();
  const closed = new vscode.EventEmitter<number>();
  const terminal: vscode.Pseudoterminal = {
    onDidWrite: written.event,
    onDidClose: closed.event,
    open(dimensions) {
      void textFor(dimensions?.columns)
        .then((text) => written.fire(text.trimEnd().replaceAll('\n', '\r\n')), console.error)
        .finally(() => closed.fire(0));
    },
    close() {},
  };
  const execution = new vscode.CustomExecution(() => Promise.resolve(terminal));
  const scope = ended.scope ?? vscode.TaskScope.Workspace;
  const task = new vscode.Task(ended.definition, scope, ended.name, ended.source, execution, []);
  task.presentationOptions = {
    ...ended.presentationOptions,
    reveal: vscode.TaskRevealKind.Never,
    clear: false,
  };

  let listener: vscode.Disposable | undefined;
  const printed = new Promise<void>((resolve) => {
    listener = vscode.tasks.onDidEndTask((event) => event.execution.task === task && resolve());
  });
  try {
    await vscode.tasks.executeTask(task);
    await Promise.race([printed, sleep(PATIENCE_MS)]);
  } finally {
    listener?.dispose();
  }
}
