/**
 * The chain of spans that decided the run's length. It is found backwards from the end: whatever
 * finished last before a moment is what that moment waited for.
 */
import { spanName } from '../profile/access';
import { intern } from '../profile/builder';
import { type FrameIndex, NONE, type Profile, type SpanIndex, type SpanTable, type ThreadIndex, type TimeRange } from '../profile/model';
import { GrowingTable } from '../profile/table';
import { hasTimeline, jointActivity, threadActivity } from './activity';
import { Children } from './forest';
import { firstIndex } from './intervals';
import { shareOf, withoutUnknown } from './known';
import { memoize } from './memo';
import { lengthOf, rangeOf, type Scope, threadsOf } from './scope';
import { endedBy } from './span-facts';

/** In order of time, each starting where the one before ends. */
export interface PathSegments {
  length: number;
  /** NONE for time outside every span. */
  span: Int32Array;
  start: Float64Array;
  end: Float64Array;
}

export interface CriticalPath {
  segments: PathSegments;
  /** By span: the time on the path that none of its children took. With `outsideMs` it adds up to `totalMs`. */
  msBySpan: Float64Array;
  outsideMs: number;
  totalMs: number;
}

/** The spans of one name and place, taken together. */
export interface CriticalStep {
  name: string;
  /** The one with most time on the path. Left out for the time outside every span. */
  span?: SpanIndex;
  frame?: FrameIndex;
  count: number;
  ms: number;
  share: number;
  /** How much of `ms` its thread was on the CPU. */
  cpuMs?: number;
}

export const OUTSIDE_SPANS = '(outside any span)';

/** A shorter gap before a span is its parent's work of starting it, whatever else was still running. */
const MIN_BORROWED_GAP_MS = 5;

const pathsByThread = memoize((_profile: Profile) => new Map<ThreadIndex | undefined, PathSegments>());

/** The path of a range is that stretch of the whole run's path. */
export function criticalPath(profile: Profile, scope: Scope = {}): CriticalPath {
  const range = rangeOf(profile, scope);
  const whole = intern(pathsByThread(profile), scope.thread, () => findPath(profile.spans, profile.meta.durationMs, scope.thread));
  const segments = cutTo(whole, range);
  const msBySpan = new Float64Array(profile.spans.length);
  let outsideMs = 0;
  for (let row = 0; row < segments.length; row++) {
    const ms = segments.end[row] - segments.start[row];
    if (segments.span[row] === NONE) outsideMs += ms;
    else msBySpan[segments.span[row]] += ms;
  }
  return { segments, msBySpan, outsideMs, totalMs: lengthOf(range) };
}

/** The path summed by name and place, largest first. */
export function criticalSteps(profile: Profile, scope: Scope = {}): CriticalStep[] {
  const { spans, frames } = profile;
  const { segments, msBySpan, totalMs } = criticalPath(profile, scope);
  const timed = profile.threads.map((_, thread) => (hasTimeline(profile, thread) ? threadActivity(profile)[thread].busy : undefined));
  const anyThread = scope.thread === undefined && threadsOf(profile).some((thread) => timed[thread]) ? jointActivity(profile).busy : undefined;
  const steps = new Map<number, CriticalStep>();
  const seen = new Uint8Array(spans.length);
  for (let row = 0; row < segments.length; row++) {
    const span = segments.span[row];
    const key = span === NONE ? NONE : spans.name[span] * (frames.length + 1) + spans.frame[span] + 1;
    let step = steps.get(key);
    if (!step) steps.set(key, (step = emptyStep(profile, span)));
    const range = { startMs: segments.start[row], endMs: segments.end[row] };
    const busy = span === NONE ? anyThread ?? timed[scope.thread ?? 0] : timed[spans.thread[span]];
    step.ms += lengthOf(range);
    if (busy) step.cpuMs = (step.cpuMs ?? 0) + busy.msWithin(range);
    if (span === NONE || seen[span]) continue;
    seen[span] = 1;
    step.count++;
    if (msBySpan[span] > msBySpan[step.span ?? span]) step.span = span;
  }
  for (const step of steps.values()) step.share = shareOf(step.ms, totalMs);
  return [...steps.values()].sort((a, b) => b.ms - a.ms);
}

function emptyStep(profile: Profile, span: SpanIndex): CriticalStep {
  const nothing = { count: 0, ms: 0, share: 0 };
  if (span === NONE) return { name: OUTSIDE_SPANS, ...nothing };
  const frame = profile.spans.frame[span];
  return withoutUnknown({ name: spanName(profile, span), span, frame: frame === NONE ? undefined : frame, ...nothing });
}

function cutTo(path: PathSegments, { startMs, endMs }: TimeRange): PathSegments {
  const from = firstIndex(path.length, (row) => path.end[row] > startMs);
  const to = endMs > startMs ? firstIndex(path.length, (row) => path.start[row] >= endMs) : from;
  const cut = { length: to - from, span: path.span.slice(from, to), start: path.start.slice(from, to), end: path.end.slice(from, to) };
  if (cut.length > 0) [cut.start[0], cut.end[cut.length - 1]] = [startMs, endMs];
  return cut;
}

/**
 * For each span, the nearest ancestor that was still open when it ended. A stream outlives the function
 * that opened it, and it is that function's caller who waits for it.
 */
function waitersOf({ length, parent, end }: SpanTable): Int32Array {
  const waiter = new Int32Array(length);
  // Skew-binary jump pointers keep each search logarithmic. Both columns are indexed from NONE.
  const jump = new Int32Array(length + 1).fill(NONE);
  const depth = new Int32Array(length + 1);
  for (let span = 0; span < length; span++) {
    let above = parent[span];
    while (above !== NONE && end[above] < end[span]) {
      const far = jump[above + 1];
      above = far !== NONE && end[far] < end[span] ? far : waiter[above];
    }
    const far = jump[above + 1];
    waiter[span] = above;
    depth[span + 1] = depth[above + 1] + 1;
    jump[span + 1] = depth[above + 1] - depth[far + 1] === depth[far + 1] - depth[jump[far + 1] + 1] ? jump[far + 1] : above;
  }
  return waiter;
}

function findPath(spans: SpanTable, durationMs: number, thread: ThreadIndex | undefined): PathSegments {
  const { length, start, end } = spans;
  const isShown = (span: SpanIndex): boolean => thread === undefined || spans.thread[span] === thread;
  const waiter = waitersOf(spans);
  for (let span = 0; span < length; span++) {
    if (!isShown(span) || waiter[span] === NONE || isShown(waiter[span])) continue;
    waiter[span] = NONE;
  }
  const children = new Children({ length, parent: waiter });
  // Indexed from NONE. Time only moves backwards, so each child is passed once however often its parent is entered.
  const unpassed = new Int32Array(length + 1).fill(NONE);
  const earliestPassed = new Int32Array(length + 1).fill(NONE);
  const path = new GrowingTable<PathSegments>({ span: Int32Array, start: Float64Array, end: Float64Array });
  const [entered, floors] = [[NONE], [0]];
  let cursor = durationMs;

  const giveBackTo = (time: number, span: SpanIndex): void => {
    if (time >= cursor) return;
    const { columns } = path;
    const row = columns.length > 0 && columns.span[columns.length - 1] === span ? columns.length - 1 : path.addRow();
    if (columns.end[row] === 0) [columns.span[row], columns.end[row]] = [span, cursor];
    columns.start[row] = cursor = time;
  };

  /** Passes the children that were still running at the cursor, and returns the last one that was not. */
  const lastEnded = (span: SpanIndex): SpanIndex => {
    if (unpassed[span + 1] === NONE) {
      children.sort(span, end);
      unpassed[span + 1] = children.count(span);
    }
    for (; unpassed[span + 1] > 0; unpassed[span + 1]--) {
      const child = children.child(span, unpassed[span + 1] - 1);
      if (!isShown(child)) continue;
      if (start[child] < cursor && start[child] < end[child] && endedBy(start[child], end[child], cursor)) return child;
      const earliest = earliestPassed[span + 1];
      if (end[child] > cursor && (earliest === NONE || start[child] < start[earliest])) earliestPassed[span + 1] = child;
    }
    return NONE;
  };

  while (entered.length > 0) {
    const [span, floor] = [entered[entered.length - 1], floors[floors.length - 1]];
    if (cursor <= floor) {
      entered.pop();
      floors.pop();
      continue;
    }
    const ended = lastEnded(span);
    const gapStart = ended === NONE ? floor : Math.max(floor, end[ended]);
    // Nothing ended in the gap, so a child that ran right through it is the best account of that time.
    const running = earliestPassed[span + 1];
    const borrowed = running === NONE ? 0 : cursor - Math.max(gapStart, start[running]);
    if (borrowed > (span === NONE ? 0 : MIN_BORROWED_GAP_MS)) {
      entered.push(running);
      floors.push(Math.max(gapStart, start[running]));
      continue;
    }
    giveBackTo(gapStart, span);
    if (cursor <= floor) continue;
    unpassed[span + 1]--;
    entered.push(ended);
    floors.push(Math.max(floor, start[ended]));
  }
  const segments = path.snapshot();
  for (const column of [segments.span, segments.start, segments.end]) column.reverse();
  return segments;
}
