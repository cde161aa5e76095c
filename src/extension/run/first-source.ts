import path from 'node:path';
import * as vscode from 'vscode';
import type { ProfileHandle } from '../profile-handle';
import { openSource } from '../viewer/open-source';
import type { Viewer } from '../viewer/viewer';

/**
 * A script is often started with no source on screen, where its figures would go unseen. This opens
 * the place that matters most, once for each run, and never over a file that the user chose.
 */
export class FirstSource {
  private served = new WeakSet<ProfileHandle>();
  private opened?: { document: vscode.TextDocument; version: number };

  /** `wasAsked` is for a run whose whole purpose is to find one place, as a leak hunt's is. */
  async offer(handle: ProfileHandle, viewer: Viewer, wasAsked: boolean): Promise<void> {
    if (this.served.has(handle) || viewer.handle !== handle || !viewer.panel.visible) return;
    const place = await handle.call('firstPlace');
    if (!place) return;
    this.served.add(handle);
    const mayCover = (document: vscode.TextDocument): boolean =>
      !document.isDirty && (wasAsked || this.isDispensable(document));
    const editors = vscode.window.visibleTextEditors.filter(({ viewColumn }) => viewColumn);
    if (!editors.every(({ document }) => mayCover(document))) return;
    const document = await openSource(handle, place, viewer.panel.viewColumn);
    this.opened = document && { document, version: document.version };
  }

  private isDispensable(document: vscode.TextDocument): boolean {
    const isAsOpened =
      document === this.opened?.document && document.version === this.opened.version;
    return isAsOpened || path.basename(document.fileName) === 'package.json';
  }
}
