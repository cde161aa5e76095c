import * as vscode from 'vscode';
import { InputError, messageOf } from '../profile/input-error';
import { inert } from './inert';

/** An error that comes with a way out: a button that runs a command. */
export class FixableError extends InputError {
  constructor(
    message: string,
    readonly fix: vscode.Command,
  ) {
    super(message);
  }
}

/** Shows the error and returns its message. */
export function showError(error: unknown): string {
  const fix = error instanceof FixableError ? error.fix : undefined;
  if (!(error instanceof InputError)) console.error(error);
  const message =
    error instanceof InputError ? error.message : `Flamelens failed: ${messageOf(error)}`;
  void vscode.window
    .showErrorMessage(inert(message), ...(fix ? [fix.title] : []))
    .then((chosen) => {
      if (chosen && fix) void vscode.commands.executeCommand(fix.command, ...(fix.arguments ?? []));
    });
  return message;
}
