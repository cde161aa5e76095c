/**
 * Decides which line each stretch of waiting belongs to. A line that awaits an own function is
 * suspended for as long as that function is, so the same wait shows at every level of a chain of
 * calls. Here it goes to the deepest line alone.
 *
 * Calls that a line awaited together share the time that the line waited, so ten calls of 100 ms
 * under one `Promise.all` come to 100 ms. Calls that nothing awaited, such as the requests of a
 * server, have no such bound and each count in full.
 */
import type { LinePath } from '../../profile/line-times';
import { intern } from '../../profile/maps';
import { type FrameIndex, NONE, type Profile } from '../../profile/model';
import { shareOf, sumOf } from '../shared/known';
import { memoize } from '../shared/memo';
import { lineKey } from './rows';

/** Both columns are indexed like `Profile.linePaths`. */
export interface PathWaits {
  /** The waiting on this path that no path beneath it explains, after sharing. */
  ownMs: Float64Array;
  /** The same before sharing, with each overlapping call counted in full. */
  unsharedMs: Float64Array;
}

/** A caller that waited for less than this share of one call did not await that call. */
const LEAST_AWAITED_SHARE = 0.5;

/** The working figures of one path. */
interface Node {
  path: LinePath;
  /** CPU time beneath it that ran after an await, and so while it was suspended. */
  resumedBelowMs: number;
  /** The waiting that the paths directly beneath it hand up. */
  belowMs: number;
  /** More of that, from calls that left a callback behind. Nothing shares this. */
  leftBehindMs: number;
  /** Its own call is one of those. */
  isLeftBehind: boolean;
  /** The mean duration of the slowest function that it called and that waited. */
  longestCallMs: number;
  /** Its suspended time that nothing has explained so far. */
  leftMs: number;
  /** About how often its line was reached along this path. */
  visits: number;
  /** What the waiting beneath it is multiplied by, to fit the time that it waited. */
  scale: number;
}

export const pathWaits = memoize((profile: Profile): PathWaits => {
  const paths = profile.linePaths ?? [];
  const visitsPerMs = visitsPerWaitedMs(profile);
  const nodes = paths.map((path): Node => {
    const visits = path.waitMs * (visitsPerMs.get(lineKey(path)) ?? 0);
    return {
      path,
      leftBehindMs: 0,
      isLeftBehind: false,
      resumedBelowMs: 0,
      belowMs: 0,
      longestCallMs: 0,
      leftMs: 0,
      visits,
      scale: 1,
    };
  });
  const meanCallMs = meanCallTimes(profile);
  const startedShares = startedSharesOf(profile);

  for (const lines of callsDeepestFirst(nodes)) {
    const handedUpMs = settleCall(lines, startedShares);
    const { parent, frame } = lines[0].path;
    if (parent === NONE) continue;
    const caller = nodes[parent];
    caller.resumedBelowMs += sumOf(lines, (node) => node.path.resumedMs + node.resumedBelowMs);
    if (isLeftBehind(lines, handedUpMs, caller)) {
      for (const node of lines) node.isLeftBehind = true;
      caller.leftBehindMs += handedUpMs;
      continue;
    }
    caller.belowMs += handedUpMs;
    if (handedUpMs > 0) {
      const callMs = Math.min(handedUpMs, meanCallMs.get(frame) ?? handedUpMs);
      caller.longestCallMs = Math.max(caller.longestCallMs, callMs);
    }
  }

  const ownMs = new Float64Array(paths.length);
  const unsharedMs = new Float64Array(paths.length);
  const scales = new Float64Array(paths.length);
  nodes.forEach(({ path, leftMs, isLeftBehind }, index) => {
    const scale = isLeftBehind ? 1 : nodes[path.parent]?.scale;
    scales[index] = path.parent === NONE ? 1 : scales[path.parent] * scale;
    unsharedMs[index] = leftMs + (path.callbackWaitMs ?? 0);
    ownMs[index] = unsharedMs[index] * scales[index];
  });
  return { ownMs, unsharedMs };
});

/**
 * The lines of one function under one calling line, in source order. A parent's index is below its
 * children's, so by falling parent every call comes before the call that made it.
 */
function callsDeepestFirst(nodes: Node[]): Node[][] {
  const calls = new Map<string, Node[]>();
  for (const node of nodes)
    intern(calls, `${node.path.parent} ${node.path.frame}`, () => []).push(node);
  return [...calls.values()]
    .map((lines) => lines.sort((a, b) => a.path.line - b.path.line))
    .sort((a, b) => b[0].path.parent - a[0].path.parent);
}

/** Sets `leftMs` and `scale` on the lines of one call, and returns all the waiting in the call. */
function settleCall(lines: Node[], startedShares: Map<string, number>): number {
  for (const node of lines) node.leftMs = Math.max(0, node.path.waitMs - node.resumedBelowMs);
  const notAwaited = new Set<Node>();
  for (const node of lines) {
    if (node.belowMs === 0 && node.resumedBelowMs <= node.path.waitMs) continue;
    if (couldAwait(node.path.waitMs, node)) shareWait(node, node.leftMs, [node]);
    else notAwaited.add(node);
  }

  // Only a wait for something that a line did not start itself can be for another line's call.
  const spareMs = ({ path, leftMs }: Node): number => {
    const startedMs = path.waitMs * (startedShares.get(lineKey(path)) ?? 0);
    return Math.max(0, leftMs - startedMs);
  };
  for (const [waiter, callers] of matchWaiters(lines, notAwaited, spareMs)) {
    const resumedMs = Math.min(
      spareMs(waiter),
      sumOf(callers, (node) => node.resumedBelowMs),
    );
    const waitedMs = spareMs(waiter) - resumedMs;
    waiter.leftMs -= resumedMs;
    shareWait(waiter, waitedMs, callers);
  }
  return sumOf(lines, ({ path, leftMs, belowMs, leftBehindMs, scale }) => {
    return leftMs + belowMs * scale + leftBehindMs + (path.callbackWaitMs ?? 0);
  });
}

/** A line that waited, but far less than this callback, was waiting for another of its calls. */
function isLeftBehind(lines: Node[], handedUpMs: number, caller: Node): boolean {
  const onlyCallbacks = lines.every(({ path, belowMs }) => path.waitMs + belowMs === 0);
  const { waitMs } = caller.path;
  return onlyCallbacks && waitMs > 0 && waitMs < handedUpMs * LEAST_AWAITED_SHARE;
}

function couldAwait(waitMs: number, caller: Node): boolean {
  return waitMs > 0 && waitMs >= caller.longestCallMs * LEAST_AWAITED_SHARE;
}

/**
 * How often one line can have awaited the other's call. Over thousands of requests, the moments
 * that a middleware's `await` has to spare would otherwise add up to a wait for the handler.
 */
function pairings(waiter: Node, caller: Node): number {
  return Math.max(1, Math.min(waiter.visits, shareOf(caller.belowMs, caller.longestCallMs)));
}

/** Gives up to `waitedMs` of a line's waiting to the calls that it awaited. */
function shareWait(waiter: Node, waitedMs: number, callers: Node[]): void {
  const belowMs = sumOf(callers, (node) => node.belowMs);
  waiter.leftMs -= Math.min(waitedMs, belowMs);
  for (const caller of callers) caller.scale = Math.min(1, shareOf(waitedMs, belowMs));
}

/**
 * Finds the line that awaited a call which another line made, and lists those lines by their
 * waiter. In `const p = f(); await p` the waiter comes later. In an `await Promise.all([` over
 * several lines it is the nearest one above, unless that was waiting for a call from above itself.
 */
function matchWaiters(
  lines: Node[],
  notAwaited: Set<Node>,
  spareMs: (node: Node) => number,
): Map<Node, Node[]> {
  const byWaiter = new Map<Node, Node[]>();
  let above: Node | undefined;
  lines.forEach((node, position) => {
    if (notAwaited.has(node)) {
      const candidates = [...(above ? [above] : []), ...lines.slice(position + 1)];
      const waiter = candidates.find((each) =>
        couldAwait(spareMs(each) / pairings(each, node), node),
      );
      if (waiter) intern(byWaiter, waiter, () => []).push(node);
    } else if (node.path.waitMs > 0) {
      above = byWaiter.has(node) ? undefined : node;
    }
  });
  return byWaiter;
}

/** Only for functions that were suspended: one that leaves a callback behind returns at once. */
function meanCallTimes({ timings, lineTimes = [] }: Profile): Map<FrameIndex, number> {
  const suspended = new Set(lineTimes.filter((time) => time.waitMs > 0).map((time) => time.frame));
  const means = new Map<FrameIndex, number>();
  for (const { kind, frame = NONE, totalMs, calls } of timings) {
    if (kind === 'function' && totalMs && suspended.has(frame)) means.set(frame, totalMs / calls);
  }
  return means;
}

/** Where a line's visits were not counted, it is taken to be reached once in each call. */
function visitsPerWaitedMs({ timings, lineTimes = [] }: Profile): Map<string, number> {
  const functions = timings.filter(({ kind }) => kind === 'function');
  const callsOf = new Map(functions.map(({ frame, calls }) => [frame, calls]));
  const rates = lineTimes.map((time): [string, number] => {
    const visits = time.count ?? callsOf.get(time.frame) ?? 1;
    return [lineKey(time), shareOf(visits, time.waitMs)];
  });
  return new Map(rates);
}

/** For each line, the share of its waiting that was for something it started itself. */
function startedSharesOf({ lineTimes = [] }: Profile): Map<string, number> {
  const shares = new Map<string, number>();
  for (const time of lineTimes) {
    const startedMs = sumOf(time.waitedFor ?? [], ({ ms }) => ms);
    if (startedMs > 0) shares.set(lineKey(time), Math.min(1, shareOf(startedMs, time.waitMs)));
  }
  return shares;
}
