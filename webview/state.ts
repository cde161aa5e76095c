import type { FrameIndex, Profile, SpanIndex, ThreadIndex, TimeRange } from '../src/profile/model';
import type { ChartState } from './chart/chart';
import type { TableState } from './widgets/table';

export type ColorBy = 'type' | 'package' | 'function';

export interface Selection {
  /** The table of the Profile that `index` is in; a `change` is in `Comparison.functions`. */
  kind: 'frame' | 'span' | 'timing' | 'change';
  index: number;
  /** Of a span. A later snapshot may number its spans differently, and the start finds it again. */
  startMs?: number;
}

/** Choices that carry over from one profile to the next. */
export interface Preferences {
  /** Until the user chooses, the profile does. */
  colorBy?: ColorBy;
  detailsHeight?: number;
  onlyOwnCode: boolean;
  bottomUp: boolean;
  /** The differential flame graph takes its widths from the older profile. */
  widthsBefore: boolean;
  /** The flame graph of memory shows live bytes, and not allocated ones. */
  liveBytes: boolean;
  regex: boolean;
  showCriticalPath: boolean;
  showSummary: boolean;
}

/**
 * Everything the user has done, as plain JSON. It is saved so that the view survives a hidden tab
 * or a reload.
 */
export interface ViewerState extends Preferences {
  profileKey: string;
  view?: string;
  search: string;
  thread?: ThreadIndex;
  /** `spanName` is set when the range came from selecting a span. */
  range?: TimeRange & { spanName?: string };
  selection?: Selection;
  /** The flame graph shows only this function, with its callers and callees. */
  focus?: FrameIndex;
  /** The flame graph weighs wall time. Until the user chooses, the profile does. */
  wallTime?: boolean;
  charts: Record<string, ChartState>;
  tables: Record<string, TableState>;
}

const DEFAULTS: Preferences = {
  colorBy: undefined,
  detailsHeight: undefined,
  onlyOwnCode: false,
  bottomUp: false,
  widthsBefore: false,
  liveBytes: false,
  regex: false,
  showCriticalPath: true,
  showSummary: true,
};

/** The same for every snapshot of a run, and different for any other profile. */
function keyOf({ meta, frames, spans }: Profile): string {
  return JSON.stringify(
    meta.startedAt !== undefined && meta.mode !== undefined
      ? [meta.name, meta.startedAt]
      : [meta.name, meta.durationMs, frames.length, spans.length],
  );
}

/** `saved` as it is if it belongs to these profiles; otherwise only its preferences. */
export function stateFor(
  profiles: Profile[],
  saved: Partial<ViewerState> | null | undefined,
  sameRun = false,
): ViewerState {
  const profileKey = profiles.map(keyOf).join();
  const fresh: ViewerState = { ...DEFAULTS, profileKey, search: '', charts: {}, tables: {} };
  if (sameRun || saved?.profileKey === profileKey) return { ...fresh, ...saved, profileKey };
  const preferences = Object.entries(saved ?? {}).filter(([name]) => name in DEFAULTS);
  return { ...fresh, ...Object.fromEntries(preferences) };
}

export const frameSelection = (frame: FrameIndex): Selection => ({ kind: 'frame', index: frame });

export const spanSelection = ({ spans }: Profile, span: SpanIndex): Selection => ({
  kind: 'span',
  index: span,
  startMs: spans.start[span],
});

/** The selection as this snapshot numbers it, or undefined if it is gone. */
export function findAgain(
  profile: Profile,
  selection: Selection | undefined,
): Selection | undefined {
  if (!selection) return undefined;
  const { kind, index, startMs = NaN } = selection;
  if (kind !== 'span')
    return index <
      { frame: profile.frames.length, timing: profile.timings.length, change: Infinity }[kind]
      ? selection
      : undefined;
  const span =
    profile.spans.start[index] === startMs ? index : profile.spans.start.indexOf(startMs);
  return span < 0 ? undefined : spanSelection(profile, span);
}
