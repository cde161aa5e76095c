/**
 * A profile in wall time. It is an ordinary Profile whose samples weigh time on the clock, so the
 * flame graph and the exports need to know nothing more. Its stacks are joined across awaits, and
 * each line that waited is a leaf under its function. The original's frames keep their indexes.
 */
import { addTo, intern } from '../../profile/maps';
import {
  type FrameIndex,
  FrameKindCode,
  NONE,
  type Profile,
  type StackIndex,
  type ThreadIndex,
} from '../../profile/model';
import type { WallProfile } from '../../profile/wall';
import { stackKind } from '../cpu/activity';
import { lineCauses } from '../lines/causes';
import { pathWaits } from '../lines/waiting';
import { sumOf } from '../shared/known';
import { memoize } from '../shared/memo';
import { endToEnd } from '../shared/samples';
import { servesRequests } from '../spans/serving';
import { formatMs } from '../text/format';
import { totals } from '../totals';
import { JoinedStacks } from './joined-stacks';
import { WaitFrames } from './wait-frames';

/** From this share of the lines' time off the CPU, wall time explains a run better. */
const WAITING_SHARE = 1 / 3;
/** A sum may exceed another by this factor before that is put down to overlap. */
const NOTABLE_EXCESS = 1.05;
/** Every `await` suspends for some microseconds, which is no waiting worth a leaf. */
const LEAST_WAIT_MS = 0.05;

const PROGRAM_KINDS = [
  FrameKindCode.own,
  FrameKindCode.dependency,
  FrameKindCode.node,
  FrameKindCode.native,
];

type Weights = Map<StackIndex, number>;

/** Whether the profile knows which lines waited. Without that, its waiting is one lump. */
export function hasWallTime({ linePaths = [] }: Profile): boolean {
  return linePaths.length > 0;
}

export function wallTimeExplains(profile: Profile): boolean {
  const causes = lineCauses(profile);
  const offCpuMs = sumOf(causes, ({ waitMs, blockedMs }) => waitMs + blockedMs);
  return hasWallTime(profile) && offCpuMs > sumOf(causes, (each) => each.totalMs) * WAITING_SHARE;
}

export const wallProfile = memoize((profile: Profile): WallProfile => {
  const joined = new JoinedStacks(profile);
  const leaves = new WaitFrames(profile);
  const weights = profile.threads.map((_, thread) => runningWeights(profile, joined, thread));

  const { ownMs, unsharedMs } = pathWaits(profile);
  const threads = threadsOfPaths(profile);
  (profile.linePaths ?? []).forEach((path, index) => {
    if (ownMs[index] < LEAST_WAIT_MS || weights.length === 0) return;
    const stack = joined.stacks.intern(joined.stackOfPath[index], leaves.onLine(path));
    addTo(weights[threads[index]], stack, ownMs[index]);
  });

  const onLinesMs = ownMs.reduce((sum, ms) => sum + ms, 0);
  const elsewhereMs = (totals(profile).waitingMs ?? 0) - onLinesMs;
  const leavesOutIdle = hasWallTime(profile) && servesRequests(profile);
  if (elsewhereMs >= LEAST_WAIT_MS && !leavesOutIdle)
    addTo(weights[0], joined.stacks.intern(NONE, leaves.onNoLine()), elsewhereMs);

  const notes: string[] = [];
  if (!hasWallTime(profile)) notes.push('This profile does not say which lines waited.');
  if (unsharedMs.reduce((sum, ms) => sum + ms, 0) > onLinesMs * NOTABLE_EXCESS)
    notes.push('Calls that were awaited together share the time that their caller waited.');
  if (leavesOutIdle) notes.push('The time between requests is left out.');
  const allMs = sumOf(weights, (each) => sumOf([...each.values()], (ms) => ms));
  const { durationMs } = profile.meta;
  if (allMs > durationMs * NOTABLE_EXCESS) {
    notes.push(
      `Work that overlapped counts in full, so this adds up to ${formatMs(allMs)} ` +
        `in a run of ${formatMs(durationMs)}.`,
    );
  }

  return {
    ...profile,
    firstWaitFrame: profile.frames.length,
    wallNotes: notes,
    strings: leaves.strings,
    frames: leaves.frames.snapshot(),
    stacks: joined.stacks.table.snapshot(),
    threads: profile.threads.map((thread, index) => {
      return { ...thread, chronological: false, samples: endToEnd(weights[index]) };
    }),
  };
});

/**
 * V8 samples garbage collection with no callers, yet it holds up whatever was running. So it goes
 * under the stack of the sample before it, if that was the program's.
 */
function runningWeights(profile: Profile, joined: JoinedStacks, thread: ThreadIndex): Weights {
  const { samples, chronological } = profile.threads[thread];
  const sampled: Weights = new Map();
  const collecting: Weights = new Map();
  let gcFrame = NONE;
  let running = NONE;
  for (let row = 0; row < samples.length; row++) {
    const stack = samples.stack[row];
    const kind = stackKind(profile, stack);
    if (kind === FrameKindCode.gc && running !== NONE) {
      gcFrame = profile.stacks.frame[stack];
      addTo(collecting, running, samples.weight[row]);
      continue;
    }
    if (kind !== FrameKindCode.idle) addTo(sampled, stack, samples.weight[row]);
    running = chronological && PROGRAM_KINDS.includes(kind) ? stack : NONE;
  }

  const weights: Weights = new Map();
  for (const [stack, ms] of sampled) {
    for (const target of joined.targetsOf(stack)) addTo(weights, target.stack, ms * target.share);
  }
  for (const [stack, ms] of collecting) {
    for (const target of joined.targetsOf(stack))
      addTo(weights, joined.stacks.intern(target.stack, gcFrame), ms * target.share);
  }
  return weights;
}

/** A path names no thread, so it goes to the first one on which its root was seen to run. */
function threadsOfPaths({ linePaths = [], threads, stacks, spans }: Profile): Int32Array {
  const threadOfFrame = new Map<FrameIndex, ThreadIndex>();
  spans.frame.forEach((frame, span) => intern(threadOfFrame, frame, () => spans.thread[span]));
  const seen = new Uint8Array(stacks.length);
  threads.forEach(({ samples }, thread) => {
    for (const leaf of samples.stack) {
      for (let stack = leaf; stack !== NONE && !seen[stack]; stack = stacks.parent[stack]) {
        seen[stack] = 1;
        intern(threadOfFrame, stacks.frame[stack], () => thread);
      }
    }
  });
  const ofPath = new Int32Array(linePaths.length);
  linePaths.forEach(({ parent, frame }, path) => {
    ofPath[path] = parent === NONE ? (threadOfFrame.get(frame) ?? 0) : ofPath[parent];
  });
  return ofPath;
}
