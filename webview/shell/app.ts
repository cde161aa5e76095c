import type { Profile } from '../../src/profile/model';
import { el, fill } from '../dom';
import type { Host } from '../host';
import { Session } from '../session';
import type { ViewerState } from '../state';
import { comparisonViews, profileViews } from '../views';
import { toggleControl } from '../views/controls';
import type { Part, View, ViewKind } from '../views/view';
import { hideTooltip } from '../widgets/tooltip';
import { comparisonSummary } from './comparison-summary';
import { detailsPane } from './details';
import { header } from './header';
import { showHelp } from './help';
import { type SearchBox, searchBox } from './search-box';
import { hasSummary, summary } from './summary';

/**
 * The page around one profile or comparison: header, tabs, search, the open view and the details of
 * the selection.
 */
export class App {
  readonly element: HTMLElement;
  readonly session: Session;
  private readonly kinds: ViewKind[];
  private readonly views = new Map<string, View>();
  private readonly tabs: HTMLElement[];
  private readonly controls = el('div.controls');
  private readonly main = el('main', { role: 'tabpanel' });
  private readonly header: Part;
  private readonly details: Part;
  private readonly summary: Part;
  private readonly summaryControl: Part;
  private readonly search: SearchBox;
  private offered: ViewKind[] = [];
  private view?: View;

  constructor(host: Host, profile: Profile, base: Profile | undefined, savedState: unknown) {
    const session = (this.session = new Session(
      host,
      { changed: () => this.update(), reveal: (view) => this.reveal(view) },
      profile,
      base,
      savedState,
    ));
    this.kinds = base ? comparisonViews : profileViews;
    this.tabs = this.kinds.map(({ id, label }) =>
      el('button', { role: 'tab', click: () => session.change({ view: id }) }, label),
    );
    this.search = searchBox(
      session,
      () => this.view?.matches() ?? { count: 0, goTo: () => {} },
      () => this.view?.focusTarget.focus(),
    );
    this.summary = base ? comparisonSummary(session) : summary(session);
    this.summaryControl = toggleControl(
      session,
      'showSummary',
      'Summary',
      'Show what matters most above the first view',
      () => true,
    );
    this.header = header(session, this.search.focus);
    this.details = detailsPane(session);
    const tabList = el(
      'div.tabs',
      {
        role: 'tablist',
        'aria-label': 'Views',
        keydown: (event: KeyboardEvent) => this.pressTabKey(event),
      },
      ...this.tabs,
    );
    this.element = el(
      'div.app',
      {},
      this.header.element,
      el('nav.navigation', {}, tabList, this.search.element),
      this.summary.element,
      this.controls,
      this.main,
      this.details.element,
    );
  }

  update(): void {
    const { session } = this;
    this.offered = this.kinds.filter((kind) => kind.hasData(session));
    const kind = this.offered.find(({ id }) => id === session.state.view) ?? this.offered.at(0);
    this.tabs.forEach((tab, index) => {
      const isOpen = this.kinds[index] === kind;
      Object.assign(tab, {
        hidden: !this.offered.includes(this.kinds[index]),
        ariaSelected: String(isOpen),
        tabIndex: isOpen ? 0 : -1,
      });
    });
    const isFirst = kind !== undefined && kind === this.offered[0] && hasSummary(session);
    // Above the lines the summary is small, and a row for its switch would take more than it saves.
    const canHide = isFirst && kind.id !== 'lines';
    this.summary.element.hidden = !isFirst || (canHide && !session.state.showSummary);
    this.summaryControl.element.hidden = !canHide;
    this.open(kind);
    const controls = [...(canHide ? [this.summaryControl] : []), ...(this.view?.controls ?? [])];
    for (const part of [
      this.header,
      this.details,
      ...controls,
      ...(this.summary.element.hidden ? [] : [this.summary]),
    ])
      part.update();
    this.controls.hidden = controls.every(({ element }) => element.hidden);
    if (kind?.showsOwnDetails) this.details.element.hidden = true;
    this.view?.update();
    this.search.update();
  }

  pressKey(event: KeyboardEvent): void {
    const target = event.target as HTMLElement;
    if (event.defaultPrevented || event.altKey || target.closest('dialog')) return;
    const key = event.key.length === 1 ? event.key.toLowerCase() : event.key;
    const isFind = (event.ctrlKey || event.metaKey) && key === 'f';
    if (
      !isFind &&
      (event.ctrlKey || event.metaKey || target.closest('vscode-text-field, vscode-dropdown'))
    )
      return;
    if (key === 'Enter' && target.closest('button, vscode-button, vscode-checkbox')) return;
    if (this.runKey(isFind ? '/' : key, event.shiftKey)) event.preventDefault();
  }

  private runKey(key: string, shift: boolean): boolean {
    const { session } = this;
    const { state } = session;
    const frame = session.selected('frame');
    const numbered = /^[1-9]$/.test(key) ? this.offered.at(Number(key) - 1) : undefined;
    if (numbered) {
      session.change({ view: numbered.id });
      this.view?.focusTarget.focus();
    } else if (key === '/') this.search.focus();
    else if (key === '?') showHelp();
    else if (key === 'n') this.search.step(shift ? -1 : 1);
    else if (key === 'm' && !session.base) session.change({ onlyOwnCode: !state.onlyOwnCode });
    else if (key === 'g' && frame !== undefined && frame >= 0) session.focusOn(frame);
    else if (key === 'Escape') session.change(this.lastNarrowing());
    else return this.view?.pressKey(key) ?? false;
    return true;
  }

  /** The change that Escape makes. */
  private lastNarrowing(): Partial<ViewerState> {
    const { selection, view, focus, range } = this.session.state;
    if (selection) return { selection: undefined };
    if (view === 'flame' && focus !== undefined) return { focus: undefined };
    return range ? { range: undefined } : { search: '' };
  }

  private pressTabKey(event: KeyboardEvent): void {
    const step = { ArrowRight: 1, ArrowLeft: -1 }[event.key];
    if (step === undefined) return;
    event.preventDefault();
    const tabs = this.tabs.filter((tab) => !tab.hidden);
    const next = tabs.at((tabs.indexOf(event.target as HTMLElement) + step) % tabs.length)!;
    next.click();
    next.focus();
  }

  private open(kind: ViewKind | undefined): void {
    if (kind && !this.views.has(kind.id)) this.views.set(kind.id, kind.create(this.session));
    const view = kind && this.views.get(kind.id);
    if (view && view === this.view) return;
    this.view = view;
    hideTooltip();
    this.main.ariaLabel = kind?.label ?? null;
    fill(
      this.controls,
      this.summaryControl.element,
      ...(view?.controls ?? []).map(({ element }) => element),
    );
    fill(
      this.main,
      view?.element ??
        el(
          'p.empty',
          {},
          this.session.profile.meta.running
            ? 'Waiting for the first samples…'
            : 'This profile holds no samples, spans or calls.',
        ),
    );
  }

  private reveal(wanted: string | undefined): void {
    const { session } = this;
    const byKind = {
      frame: 'functions',
      span: 'timeline',
      timing: 'calls',
      change: 'functions',
      none: session.state.view,
    };
    session.change({ view: wanted ?? byKind[session.state.selection?.kind ?? 'none'], search: '' });
    this.view?.revealSelection();
  }
}
