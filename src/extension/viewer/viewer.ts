import path from 'node:path';
import * as vscode from 'vscode';
import { messageOf } from '../../profile/input-error';
import type { PackedMessage } from '../../protocol/packed';
import type { FromViewer, ToViewer } from '../../protocol/viewer';
import { showError } from '../notify';
import { isCancellation, ProfileHandle } from '../profile-handle';
import type { ProfileSource, Reveal } from '../worker/protocol';
import { workspaceRootOf, workspaceRoots } from '../workspace';
import { openSource } from './open-source';
import { loadPage } from './page';

type Notice = Extract<ToViewer, { type: 'progress' | 'error' }> | PackedMessage;

/** Sources that are read sooner than this are not worth drawing the profile twice. */
const DRAFT_AFTER_MS = 100;

/** One webview, in a panel or a custom editor, and the profile that it shows. */
export class Viewer {
  handle?: ProfileHandle;
  /** Shown in place of a profile. A draft is one too, since nothing can be asked about it yet. */
  private notice?: Notice;
  private holding?: vscode.Disposable;
  private ready = false;
  private closed = false;
  /** What the page has yet to be sent. A hidden page is not sent each second's snapshot. */
  private owed?: 'profile' | 'update';
  private owedReveal?: Reveal;
  private sending = false;

  constructor(readonly panel: vscode.WebviewPanel) {
    panel.iconPath = vscode.Uri.file(path.join(__dirname, '..', 'media', 'icon.png'));
    panel.webview.onDidReceiveMessage((message: FromViewer) =>
      this.receive(message).catch(showError),
    );
    panel.onDidChangeViewState(() => void this.send());
    panel.onDidDispose(() => {
      this.closed = true;
      this.release();
    });
    loadPage(panel.webview);
  }

  /**
   * Reads saved files and shows them. Resolves to false if that was cancelled; a fault is shown,
   * then thrown.
   */
  async load(source: ProfileSource): Promise<boolean> {
    const handle = new ProfileHandle(path.basename(source.file));
    const reading = (fraction?: number): void =>
      this.tell({ type: 'progress', text: `Reading ${handle.name}…`, fraction, cancellable: true });
    this.release();
    let draftTimer: NodeJS.Timeout | undefined;
    const holding = (this.holding = vscode.Disposable.from(
      handle.retain(),
      handle.onProgress(reading),
      handle.onDraft((draft) => {
        draftTimer = setTimeout(() => this.tell(draft), DRAFT_AFTER_MS);
      }),
      new vscode.Disposable(() => clearTimeout(draftTimer)),
    ));
    reading();
    try {
      await handle.call('open', source, workspaceRootOf(source.file) ?? workspaceRoots()[0]);
    } catch (error) {
      if (isCancellation(error)) return false;
      this.showNotice({ type: 'error', text: messageOf(error) });
      throw error;
    }
    if (this.holding !== holding) return false;
    handle.source = source;
    this.show(handle);
    return true;
  }

  show(handle: ProfileHandle): void {
    if (handle === this.handle || this.closed) return;
    const holding = vscode.Disposable.from(
      handle.retain(),
      handle.onDidChange(() => {
        this.owed ??= 'update';
        void this.send();
      }),
    );
    this.release();
    this.holding = holding;
    this.handle = handle;
    this.notice = undefined;
    this.owed = 'profile';
    void this.send();
  }

  showNotice(notice: Notice): void {
    this.release();
    this.tell(notice);
  }

  reveal(target: Reveal): void {
    this.owedReveal = target;
    void this.send();
  }

  private release(): void {
    this.holding?.dispose();
    this.holding = this.handle = this.owed = this.owedReveal = undefined;
  }

  private tell(notice: Notice): void {
    this.notice = notice;
    if (this.ready && !this.closed) void this.panel.webview.postMessage(notice);
  }

  /** One message at a time, so that a slow page gets the latest snapshot and no backlog. */
  private async send(): Promise<void> {
    const { handle, owed, owedReveal } = this;
    if (this.sending || !handle || !(owed || owedReveal) || !this.ready || !this.panel.visible)
      return;
    this.sending = true;
    if (owed) this.owed = undefined;
    else this.owedReveal = undefined;
    try {
      const message = owed
        ? await handle.call('viewerMessage', owed === 'update')
        : { type: 'reveal', ...owedReveal };
      if (handle === this.handle) await this.panel.webview.postMessage(message);
    } catch (error) {
      if (handle === this.handle) this.showNotice({ type: 'error', text: messageOf(error) });
    }
    this.sending = false;
    return this.send();
  }

  private async receive(message: FromViewer): Promise<unknown> {
    switch (message.type) {
      case 'ready':
        this.ready = true;
        if (this.notice) return this.tell(this.notice);
        this.owed = 'profile';
        return this.send();
      case 'open-source':
        return this.handle && openSource(this.handle, message, this.panel.viewColumn);
      case 'cancel':
        return this.showNotice({ type: 'error', text: 'Reading was cancelled.' });
      case 'stop':
        return vscode.commands.executeCommand('flamelens.stop');
      case 'find-leak':
        return this.handle && vscode.commands.executeCommand('flamelens.findLeak', this.handle);
      case 'export':
        // A draft has no handle, and without one the command would export some other profile.
        return (
          this.handle && vscode.commands.executeCommand('flamelens.exportProfile', this.handle)
        );
    }
  }
}
