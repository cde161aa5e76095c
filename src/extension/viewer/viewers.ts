import path from 'node:path';
import * as vscode from 'vscode';
import type { Annotator } from '../annotator';
import { inert } from '../inert';
import { PANEL_TYPES, type PanelType } from '../names';
import type { ProfileHandle } from '../profile-handle';
import { nameOf } from '../run/recipe';
import type { History } from '../saved/history';
import type { ProfileSource, Reveal } from '../worker/protocol';
import { Viewer } from './viewer';

const sourceColumn = (): vscode.ViewColumn | undefined =>
  (vscode.window.activeTextEditor ?? vscode.window.visibleTextEditors.at(0))?.viewColumn;

/**
 * The open viewers: one panel for runs, one for comparisons, and a custom editor for each open
 * file.
 */
export class Viewers {
  private readonly all = new Set<Viewer>();
  private readonly panels = new Map<PanelType, Viewer>();

  constructor(
    private readonly state: vscode.Memento,
    private readonly annotator: Annotator,
    private readonly history: History,
  ) {}

  /** The profile that a command without arguments is about. */
  get current(): ProfileHandle | undefined {
    const showing = [...this.all].filter(({ handle }) => handle);
    const active = showing.find(({ panel }) => panel.active);
    return (
      active?.handle ?? this.annotator.handle ?? showing.find(({ panel }) => panel.visible)?.handle
    );
  }

  /** Where a new viewer goes: with the others, and not over the source that it annotates. */
  get column(): vscode.ViewColumn {
    const source = sourceColumn();
    const withOthers = [...this.all]
      .map(({ panel }) => panel.viewColumn)
      .findLast((column) => column && column !== source);
    if (withOthers || !source) return withOthers ?? vscode.ViewColumn.Active;
    return (
      vscode.window.tabGroups.all.findLast(({ viewColumn }) => viewColumn !== source)?.viewColumn ??
      source + 1
    );
  }

  openInEditor(uri: vscode.Uri, panel: vscode.WebviewPanel): void {
    const viewer = this.adopt(panel);
    if (uri.scheme === 'file')
      this.loadAndAnnotate(viewer, {
        file: uri.fsPath,
        previous: this.history.runOf(uri.fsPath)?.previous,
      });
    else
      viewer.showNotice({
        type: 'error',
        text: 'Flamelens opens profiles on disk only. Save a copy of this one first.',
      });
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
    const run = this.history.runOf(head);
    await this.panel(
      PANEL_TYPES.comparison,
      `Compare ${run ? nameOf(run.recipe) : path.basename(head)}`,
      source,
    ).load(source);
  }

  reveal(handle: ProfileHandle, target: Reveal): void {
    const viewer = [...this.all].find((each) => each.handle === handle) ?? this.showRun(handle);
    this.bringForward(viewer);
    viewer.reveal(target);
  }

  /** Closes whatever shows a file that is gone. */
  forget(file: string): void {
    for (const { handle, panel } of this.all) if (handle?.source?.file === file) panel.dispose();
    if (this.annotator.handle?.source?.file === file) this.annotator.show(undefined);
  }

  private loadAndAnnotate(viewer: Viewer, source: ProfileSource): void {
    // The viewer itself shows what went wrong.
    viewer.load(source).then(
      (loaded) => loaded && !source.compareWith && this.annotator.show(viewer.handle),
      () => {},
    );
  }

  /**
   * Never takes the focus: VS Code does not draw lenses that arrive while the focus moves to a
   * webview.
   */
  private panel(type: PanelType, title: string, source?: ProfileSource): Viewer {
    let viewer = this.panels.get(type);
    if (!viewer) {
      const place = { viewColumn: this.column, preserveFocus: true };
      viewer = this.adopt(
        vscode.window.createWebviewPanel(type, title, place, { retainContextWhenHidden: true }),
        type,
      );
    } else this.bringForward(viewer);
    viewer.panel.title = inert(title);
    void this.state.update(type, source);
    return viewer;
  }

  /** A source file may have been opened over the viewer, which then moves aside. */
  private bringForward({ panel }: Viewer): void {
    if (!panel.visible)
      panel.reveal(panel.viewColumn === sourceColumn() ? this.column : undefined, true);
  }

  private adopt(panel: vscode.WebviewPanel, type?: PanelType): Viewer {
    const viewer = new Viewer(panel);
    this.all.add(viewer);
    if (type) this.panels.set(type, viewer);
    panel.onDidChangeViewState(() => {
      // Annotations follow the profile that the user turns to, unless they were cleared.
      if (panel.active && viewer.handle && this.annotator.handle && type !== PANEL_TYPES.comparison)
        this.annotator.show(viewer.handle);
    });
    panel.onDidDispose(() => {
      this.all.delete(viewer);
      if (type) this.panels.delete(type);
    });
    return viewer;
  }
}
