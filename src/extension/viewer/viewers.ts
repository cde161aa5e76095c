import path from 'node:path';
import * as vscode from 'vscode';
import type { Annotator } from '../annotator';
import { inert } from '../inert';
import { PANEL_TYPES, type PanelType } from '../names';
import type { ProfileHandle } from '../profile-handle';
import type { History } from '../saved/history';
import type { ProfileSource, Reveal } from '../worker/protocol';
import { Viewer } from './viewer';

/** The open viewers: one panel for runs, one for comparisons, and a custom editor for each open file. */
export class Viewers {
  private readonly all = new Set<Viewer>();
  private readonly panels = new Map<PanelType, Viewer>();

  constructor(private readonly state: vscode.Memento, private readonly annotator: Annotator, private readonly history: History) {}

  /** The profile that a command without arguments is about. */
  get current(): ProfileHandle | undefined {
    const showing = [...this.all].filter(({ handle }) => handle);
    const active = showing.find(({ panel }) => panel.active);
    return active?.handle ?? this.annotator.handle ?? showing.find(({ panel }) => panel.visible)?.handle;
  }

  /** Where a new viewer goes: with the others, and not over the source that it annotates. */
  get column(): vscode.ViewColumn {
    const source = (vscode.window.activeTextEditor ?? vscode.window.visibleTextEditors.at(0))?.viewColumn;
    const withOthers = [...this.all].map(({ panel }) => panel.viewColumn).findLast((column) => column && column !== source);
    return withOthers ?? (source ? vscode.ViewColumn.Beside : vscode.ViewColumn.Active);
  }

  openInEditor(uri: vscode.Uri, panel: vscode.WebviewPanel): void {
    const viewer = this.adopt(panel);
    if (uri.scheme === 'file') this.loadAndAnnotate(viewer, { file: uri.fsPath, previous: this.history.runOf(uri.fsPath)?.previous });
    else viewer.showNotice({ type: 'error', text: 'Flamelens opens profiles on disk only. Save a copy of this one first.' });
  }

  /** After the window has been reloaded. */
  restore(type: PanelType, panel: vscode.WebviewPanel): void {
    const source = this.state.get<ProfileSource>(type);
    if (source && !this.panels.has(type)) this.loadAndAnnotate(this.adopt(panel, type), source);
    else panel.dispose();
  }

  showStarting(name: string): Viewer {
    const viewer = this.panel(PANEL_TYPES.run, name);
    viewer.showNotice({ type: 'progress', text: `Starting ${name}…` });
    return viewer;
  }

  showRun(handle: ProfileHandle): Viewer {
    const viewer = this.panel(PANEL_TYPES.run, handle.name, handle.source);
    viewer.show(handle);
    return viewer;
  }

  async compare(base: string, head: string): Promise<void> {
    const source = { file: head, compareWith: base };
    await this.panel(PANEL_TYPES.comparison, `Compare ${path.basename(head)}`, source).load(source);
  }

  reveal(handle: ProfileHandle, target: Reveal): void {
    ([...this.all].find((viewer) => viewer.handle === handle) ?? this.showRun(handle)).reveal(target);
  }

  /** Closes whatever shows a file that is gone. */
  forget(file: string): void {
    for (const { handle, panel } of this.all) if (handle?.source?.file === file) panel.dispose();
    if (this.annotator.handle?.source?.file === file) this.annotator.show(undefined);
  }

  private loadAndAnnotate(viewer: Viewer, source: ProfileSource): void {
    // The viewer itself shows what went wrong.
    viewer.load(source).then((loaded) => loaded && !source.compareWith && this.annotator.show(viewer.handle), () => {});
  }

  /** Never takes the focus: VS Code does not draw lenses that arrive while the focus moves to a webview. */
  private panel(type: PanelType, title: string, source?: ProfileSource): Viewer {
    let viewer = this.panels.get(type);
    if (!viewer) {
      const place = { viewColumn: this.column, preserveFocus: true };
      viewer = this.adopt(vscode.window.createWebviewPanel(type, title, place, { retainContextWhenHidden: true }), type);
    } else if (!viewer.panel.visible) viewer.panel.reveal(undefined, true);
    viewer.panel.title = inert(title);
    void this.state.update(type, source);
    return viewer;
  }

  private adopt(panel: vscode.WebviewPanel, type?: PanelType): Viewer {
    const viewer = new Viewer(panel);
    this.all.add(viewer);
    if (type) this.panels.set(type, viewer);
    panel.onDidChangeViewState(() => {
      // Annotations follow the profile that the user turns to, unless they were cleared.
      if (panel.active && viewer.handle && this.annotator.handle && type !== PANEL_TYPES.comparison) this.annotator.show(viewer.handle);
    });
    panel.onDidDispose(() => {
      this.all.delete(viewer);
      if (type) this.panels.delete(type);
    });
    return viewer;
  }
}
