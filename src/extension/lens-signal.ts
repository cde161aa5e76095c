import * as vscode from 'vscode';

const PATIENCE_MS = 5000;

/**
 * Tells VS Code that the lenses have changed. It pauses before it asks for them, longer on a busy
 * machine. Each signal starts that pause again, and an editor that loses the focus drops it, so a
 * signal every second, or only one, may never be followed by a question.
 */
export class LensSignal {
  private readonly emitter = new vscode.EventEmitter<void>();
  readonly event = this.emitter.event;
  private unasked = new Set<vscode.TextDocument>();
  private reminder?: NodeJS.Timeout;

  constructor(private readonly documents: vscode.DocumentSelector) {}

  send(): void {
    const onScreen = vscode.window.visibleTextEditors.map(({ document }) => document);
    this.unasked = new Set(
      onScreen.filter((document) => vscode.languages.match(this.documents, document)),
    );
    this.emitter.fire();
    clearTimeout(this.reminder);
    this.reminder = setTimeout(() => {
      if (this.unasked.size > 0) this.emitter.fire();
      this.unasked.clear();
    }, PATIENCE_MS);
  }

  /** A question that is still to come will get the latest figures anyway. */
  sendUnlessPending(): void {
    if (this.unasked.size === 0) this.send();
  }

  noteAsked(document: vscode.TextDocument): void {
    this.unasked.delete(document);
  }
}
