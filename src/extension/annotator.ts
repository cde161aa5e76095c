import * as vscode from 'vscode';
import { LensSignal } from './lens-signal';
import { LineDecorations } from './line-decorations';
import { GO_TO_LINE } from './names';
import { isCancellation, type ProfileHandle } from './profile-handle';
import type { FileAnnotations, SourceText } from './worker/protocol';
import { settingsOf, workspaceRootOf } from './workspace';

const DOCUMENTS = { scheme: 'file' };
const TYPING_PAUSE_MS = 200;
const MAX_CHARACTERS = 16 * 1024 * 1024;
const NOTHING: FileAnnotations = { lenses: [], heat: [] };

export function sourceText(document: vscode.TextDocument): SourceText {
  const { fsPath } = document.uri;
  return { file: fsPath, root: workspaceRootOf(fsPath), text: document.getText() };
}

/** Draws one profile on the source: lenses, figures and hovers, for a file when it is looked at. */
export class Annotator implements vscode.CodeLensProvider, vscode.HoverProvider {
  handle?: ProfileHandle;
  private readonly lensesChanged = new LensSignal(DOCUMENTS);
  readonly onDidChangeCodeLenses = this.lensesChanged.event;
  private readonly figures = new LineDecorations();
  private cache = new WeakMap<
    vscode.TextDocument,
    { version: number; annotations: Promise<FileAnnotations> }
  >();
  private hidden = false;
  private holding?: vscode.Disposable;
  private typing?: NodeJS.Timeout;

  constructor(subscriptions: vscode.Disposable[]) {
    subscriptions.push(
      this.figures,
      vscode.languages.registerCodeLensProvider(DOCUMENTS, this),
      vscode.languages.registerHoverProvider(DOCUMENTS, this),
      vscode.window.onDidChangeVisibleTextEditors(() => this.paint()),
      vscode.workspace.onDidChangeConfiguration(
        (change) => change.affectsConfiguration('flamelens') && this.refresh(),
      ),
      vscode.workspace.onDidChangeTextDocument(({ document }) => {
        if (!this.cache.has(document)) return;
        clearTimeout(this.typing);
        this.typing = setTimeout(() => this.paint(), TYPING_PAUSE_MS);
      }),
    );
  }

  show(handle: ProfileHandle | undefined): void {
    if (handle === this.handle) return;
    this.holding?.dispose();
    this.holding =
      handle &&
      vscode.Disposable.from(
        handle.retain(),
        handle.onDidChange(() => this.refresh({ live: !handle.source })),
      );
    this.handle = handle;
    this.hidden = false;
    this.refresh();
  }

  toggle(): void {
    this.hidden = !this.hidden;
    this.refresh();
  }

  async provideCodeLenses(document: vscode.TextDocument): Promise<vscode.CodeLens[]> {
    this.lensesChanged.noteAsked(document);
    const { importCosts } = settingsOf();
    const { lenses } = await this.annotationsOf(document);
    return lenses
      .filter(({ isImport }) => importCosts || !isImport)
      .map(
        ({ line, title, tooltip, target }) =>
          new vscode.CodeLens(new vscode.Range(line - 1, 0, line - 1, 0), {
            title,
            tooltip,
            command: 'flamelens.showInPanel',
            arguments: [target],
          }),
      );
  }

  async provideHover(
    document: vscode.TextDocument,
    { line }: vscode.Position,
  ): Promise<vscode.Hover | undefined> {
    const texts = await this.ask(document, (handle) => {
      const source = sourceText(document);
      return Promise.all([
        handle.call('hover', source, line + 1),
        settingsOf().lineHeat ? handle.call('lineHover', source, line + 1) : undefined,
      ]);
    });
    const [ofFunction, ofLine] = texts ?? [];
    const contents: vscode.MarkdownString[] = [];
    if (ofFunction) contents.push(new vscode.MarkdownString(ofFunction));
    if (ofLine) {
      const linked = new vscode.MarkdownString(ofLine);
      linked.isTrusted = { enabledCommands: [GO_TO_LINE] };
      contents.push(linked);
    }
    // The range reaches the end of the line, so that the hover stays open over the figure.
    return contents.length > 0
      ? new vscode.Hover(contents, document.lineAt(line).range)
      : undefined;
  }

  private refresh({ live = false } = {}): void {
    this.cache = new WeakMap();
    if (live) this.lensesChanged.sendUnlessPending();
    else this.lensesChanged.send();
    this.paint();
  }

  private paint(): void {
    for (const editor of vscode.window.visibleTextEditors) {
      const { document } = editor;
      const { cache } = this;
      const { version } = document;
      void (settingsOf().lineHeat ? this.annotationsOf(document) : Promise.resolve(NOTHING)).then(
        ({ heat }) => {
          if (cache !== this.cache || version !== document.version) return;
          this.figures.draw(editor, heat);
        },
      );
    }
  }

  private annotationsOf(document: vscode.TextDocument): Promise<FileAnnotations> {
    let known = this.cache.get(document);
    if (known?.version !== document.version) {
      const annotations = this.ask(document, (handle) =>
        handle.call('annotate', sourceText(document)),
      ).then((found) => found ?? NOTHING);
      this.cache.set(document, (known = { version: document.version, annotations }));
    }
    return known.annotations;
  }

  private async ask<Answer>(
    document: vscode.TextDocument,
    question: (handle: ProfileHandle) => Promise<Answer>,
  ): Promise<Answer | undefined> {
    if (!this.handle || this.hidden || !vscode.languages.match(DOCUMENTS, document))
      return undefined;
    if (document.offsetAt(new vscode.Position(document.lineCount, 0)) > MAX_CHARACTERS)
      return undefined;
    return question(this.handle).catch((error: unknown) => {
      if (!isCancellation(error)) console.error(error);
      return undefined;
    });
  }
}
