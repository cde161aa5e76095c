import { messageOf } from '../src/profile/input-error';
import type { Profile } from '../src/profile/model';
import type { LineTexts, ToViewer } from '../src/protocol/viewer';
import { el, fill } from './dom';
import { connectHost } from './host';
import { App } from './shell/app';
import { frameSelection, spanSelection } from './state';
import { installTheme, readTheme } from './theme';
import { icon } from './widgets/icons';
import { button, progressRing } from './widgets/toolkit';
import { hideTooltip } from './widgets/tooltip';

interface ProgressPage {
  element: HTMLElement;
  ring: HTMLElement;
  text: HTMLElement;
  bar: HTMLProgressElement;
  cancel: HTMLElement;
}

const LOADING_AFTER_MS = 200;

const host = connectHost();
const page = el('div.page');
let progress: ProgressPage | undefined;
let app: App | undefined;
let pointerIsDown = false;
/**
 * A snapshot of a running program would take away what is being clicked or dragged, so it waits for
 * the button to come up.
 */
let heldBack: ToViewer | undefined;

/**
 * Makes room for something else. What the user did is saved first, so that the same profile comes
 * back as it was.
 */
function showPage(content: HTMLElement): void {
  app?.session.close();
  app = undefined;
  hideTooltip();
  if (page.firstChild !== content) fill(page, content);
}

function progressPage(): ProgressPage {
  const parts = {
    ring: progressRing(),
    text: el('p', { role: 'status' }),
    bar: el<HTMLProgressElement>('progress', { max: 1 }),
    cancel: button('Cancel', () => host.post({ type: 'cancel' })),
  };
  return { ...parts, element: el('div.status', {}, ...Object.values(parts)) };
}

function showProgress(text: string, fraction?: number, cancellable = false): void {
  progress ??= progressPage();
  progress.text.textContent = text;
  progress.bar.value = fraction ?? 0;
  progress.bar.hidden = fraction === undefined;
  progress.ring.hidden = fraction !== undefined;
  progress.cancel.hidden = !cancellable;
  showPage(progress.element);
}

function showError(text: string): void {
  showPage(
    el('div.status', { role: 'alert' }, el('span.danger', {}, icon('warning')), el('p', {}, text)),
  );
}

function showProfile(profile: Profile, base?: Profile, lineTexts: LineTexts = {}): void {
  app?.session.close();
  const next = new App(host, profile, base, host.getState());
  next.session.lineTexts = lineTexts;
  showPage(next.element);
  app = next;
  app.update();
}

function reveal({ frame, span, view }: ToViewer & { type: 'reveal' }): void {
  if (!app) return;
  const { session } = app;
  const { frames, spans } = session.profile;
  // A lens speaks of the whole run, so its figures are shown for the whole run.
  Object.assign(session.state, { range: undefined, thread: undefined });
  if (span !== undefined && span < spans.length)
    session.reveal(spanSelection(session.profile, span), view);
  else
    session.reveal(
      frame !== undefined && frame < frames.length ? frameSelection(frame) : undefined,
      view,
    );
}

function obey(message: ToViewer): void {
  switch (message.type) {
    case 'profile':
      return message.update && app && !app.session.base
        ? app.session.update(message.profile, message.lineTexts)
        : showProfile(message.profile, undefined, message.lineTexts);
    case 'compare':
      return showProfile(message.head, message.base);
    case 'progress':
      return showProgress(message.text, message.fraction, message.cancellable);
    case 'error':
      return showError(message.text);
    case 'reveal':
      return reveal(message);
  }
}

function receive(message: ToViewer): void {
  const waits = pointerIsDown && message.type === 'profile' && message.update;
  if (message.type !== 'reveal') heldBack = waits ? message : undefined;
  if (waits) return;
  try {
    obey(message);
  } catch (error) {
    showError(`The profile could not be shown: ${messageOf(error)}`);
    throw error;
  }
}

function followPointer({ buttons }: PointerEvent): void {
  pointerIsDown = buttons !== 0;
  // After the click that this release brings.
  if (!pointerIsDown && heldBack) setTimeout(() => heldBack && receive(heldBack));
}

installTheme(host.isEditor, () => {
  if (!app) return;
  app.session.theme = readTheme();
  app.update();
});
document.body.append(page);
document.addEventListener('keydown', (event) => app?.pressKey(event));
for (const leaving of ['visibilitychange', 'blur', 'beforeunload'])
  addEventListener(leaving, () => app?.session.flush());
for (const type of ['pointerdown', 'pointerup', 'pointercancel', 'pointerover'] as const)
  addEventListener(type, followPointer, true);
// Most profiles come sooner than this, and drawing the ring would only hold them up.
setTimeout(() => page.firstChild ?? showProgress('Loading…'), LOADING_AFTER_MS);
host.listen(receive);

// Without an export the bundler takes this file for CommonJS, and keeps all of the toolkit.
export {};
