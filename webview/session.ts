import { memoize } from '../src/analysis/shared/memo';
import type { Scope } from '../src/analysis/shared/scope';
import { frameLocation } from '../src/profile/access';
import {
  FRAME_KINDS,
  type FrameIndex,
  FrameKindCode,
  type Profile,
  type ThreadIndex,
  type TimeRange,
} from '../src/profile/model';
import type { LineTexts } from '../src/protocol/viewer';
import type { ChartState } from './chart/chart';
import type { Host } from './host';
import { memoizeLast } from './memo';
import { naturalColors, Palette, type Tint } from './palette';
import { Search } from './search';
import { type ColorBy, findAgain, type Selection, stateFor, type ViewerState } from './state';
import { readTheme, type Theme } from './theme';
import type { TableState } from './widgets/table';

export interface SessionEvents {
  changed(): void;
  /** Goes to a view that can show the selection, and brings it into sight there. */
  reveal(view: string | undefined): void;
}

/** What it takes to draw a profile's frames. A Session is one; the wall-time graph has another. */
export type FrameSource = Pick<Session, 'profile' | 'palette' | 'search'>;

/** Browsers limit how often a page may write its history entry. */
const SAVE_EVERY_MS = 350;

/**
 * One profile or comparison on screen, with what the user has done to it. `scope`, `palette` and
 * `search` keep their identity until they change.
 */
export class Session {
  state: ViewerState;
  theme = readTheme();
  lineTexts: LineTexts = {};
  private saveTimer?: number;
  private saveAgain = false;
  private closed = false;
  readonly packageTints = new Map<string, Tint>();
  private readonly scopeFor = memoizeLast(
    (range: TimeRange | undefined, thread: ThreadIndex | undefined, onlyOwnCode: boolean) => ({
      range,
      thread,
      onlyOwnCode,
    }),
  );
  private readonly paletteFor = memoizeLast(
    (profile: Profile, theme: Theme, colorBy: ColorBy) =>
      new Palette(profile, theme, colorBy, this.packageTints),
  );
  private readonly searchFor = memoizeLast(Search.of);

  /** In a comparison, `profile` is the newer one. */
  constructor(
    readonly host: Host,
    private readonly events: SessionEvents,
    public profile: Profile,
    readonly base: Profile | undefined,
    saved: unknown,
  ) {
    this.state = stateFor(base ? [base, profile] : [profile], saved as ViewerState | undefined);
    this.state.selection = findAgain(profile, this.state.selection);
  }

  get scope(): Scope {
    const { range, thread, onlyOwnCode } = this.state;
    return this.scopeFor(range, thread, onlyOwnCode && canFoldToOwnCode(this.profile));
  }

  get palette(): Palette {
    return this.paletteFor(this.profile, this.theme, this.colorBy);
  }

  get colorBy(): ColorBy {
    return this.state.colorBy ?? naturalColors(this.profile);
  }

  get search(): Search | undefined {
    const search = this.searchFor(this.profile, this.state.search, this.state.regex);
    return search instanceof Search ? search : undefined;
  }

  get searchIsInvalid(): boolean {
    return this.state.search !== '' && !this.search;
  }

  selected(kind: Selection['kind']): number | undefined {
    const { selection } = this.state;
    return selection?.kind === kind ? selection.index : undefined;
  }

  /** A selected function counts as its timing. */
  get selectedTiming(): number | undefined {
    const frame = this.selected('frame');
    const timing =
      frame === undefined ? -1 : this.profile.timings.findIndex((each) => each.frame === frame);
    return timing < 0 ? this.selected('timing') : timing;
  }

  chartState(name: string): ChartState {
    return (this.state.charts[name] ??= { scrollTop: 0, folds: {} });
  }

  tableState(name: string): TableState {
    return (this.state.tables[name] ??= { scrollTop: 0, expanded: [] });
  }

  /** A later snapshot of the same run. */
  update(profile: Profile, lineTexts: LineTexts = {}): void {
    this.lineTexts = lineTexts;
    this.profile = profile;
    this.state = stateFor([profile], this.state, true);
    this.change({ selection: findAgain(profile, this.state.selection) });
  }

  change(changes: Partial<ViewerState>): void {
    Object.assign(this.state, changes);
    this.save();
    this.events.changed();
  }

  reveal(selection: Selection | undefined, view?: string): void {
    if (selection) this.state.selection = selection;
    this.events.reveal(view);
  }

  focusOn(frame: FrameIndex): void {
    this.change({ focus: frame, view: 'flame', selection: undefined });
  }

  canOpen(frame: FrameIndex | undefined): frame is FrameIndex {
    const file =
      frame !== undefined && frame >= 0 ? frameLocation(this.profile, frame)?.file : undefined;
    return this.host.isEditor && file !== undefined && !file.startsWith('node:');
  }

  openSource(frame: FrameIndex | undefined, line?: number): void {
    if (!this.canOpen(frame)) return;
    const isWithin = line !== undefined && line !== this.profile.frames.line[frame];
    this.host.post({ type: 'open-source', frame, ...(isWithin && { line }) });
  }

  /** Saves at once, and while changes keep coming, a few times a second. */
  readonly save = (): void => {
    this.saveAgain = this.saveTimer !== undefined;
    if (this.saveAgain || this.closed) return;
    this.host.setState(this.state);
    this.saveTimer = setTimeout(() => this.flush(), SAVE_EVERY_MS);
  };

  flush(): void {
    clearTimeout(this.saveTimer);
    this.saveTimer = undefined;
    if (this.saveAgain) this.save();
  }

  /** Nothing is saved after this, since the saved state then belongs to the next profile. */
  close(): void {
    this.flush();
    this.closed = true;
  }
}

/** There is something to fold, and something to fold it into. */
export const canFoldToOwnCode = memoize(({ stacks, frames }: Profile): boolean => {
  const sampled = new Uint8Array(FRAME_KINDS.length);
  for (let stack = 0; stack < stacks.length; stack++) sampled[frames.kind[stacks.frame[stack]]] = 1;
  const { own, dependency, node, native } = FrameKindCode;
  return sampled[own] === 1 && [dependency, node, native].some((kind) => sampled[kind]);
});
