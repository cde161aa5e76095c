/**
 * Says when each thread was busy. The samples are indexed once, so that a question about any
 * stretch takes logarithmic time.
 */
import {
  FrameKindCode,
  type Profile,
  type SampleTable,
  type StackIndex,
  type ThreadIndex,
  type TimeRange,
} from '../../profile/model';
import { Intervals } from '../shared/intervals';
import { memoize } from '../shared/memo';

export interface Activity {
  /** The thread was on the CPU. */
  busy: Intervals;
  /** The thread was on the CPU or blocked, so its event loop could not turn. */
  occupied: Intervals;
  sampled: Intervals;
}

/** Sums of floats leave cracks between samples that follow each other. */
const CRACK_MS = 1e-6;

export function stackKind({ frames, stacks }: Profile, stack: StackIndex): number {
  return frames.kind[stacks.frame[stack]];
}

export function isCpuKind(kind: number): boolean {
  return kind !== FrameKindCode.idle && kind !== FrameKindCode.blocked;
}

export function hasSamples({ threads }: Profile): boolean {
  return threads.some((thread) => thread.samples.length > 0);
}

/** Whether a thread's samples say what it did at a given moment. */
export function hasTimeline({ threads, meta }: Profile, thread: ThreadIndex): boolean {
  return (
    meta.sampleUnit === 'ms' && threads[thread].chronological && threads[thread].samples.length > 0
  );
}

const emptyActivity = (): Activity => ({
  busy: new Intervals(),
  occupied: new Intervals(),
  sampled: new Intervals(),
});

export const threadActivity = memoize((profile: Profile): Activity[] =>
  profile.threads.map(({ samples }) => activityOf(profile, samples)),
);

function activityOf(profile: Profile, { length, time, weight, stack }: SampleTable): Activity {
  const activity = emptyActivity();
  for (let row = 0; row < length; row++) {
    const start = time[row];
    const ownEnd = start + weight[row];
    const touchesNext = row + 1 < length && time[row + 1] - ownEnd < CRACK_MS;
    const end = touchesNext ? time[row + 1] : ownEnd;
    activity.sampled.add(start, end);
    const kind = stackKind(profile, stack[row]);
    if (kind !== FrameKindCode.idle) activity.occupied.add(start, end);
    if (isCpuKind(kind)) activity.busy.add(start, end);
  }
  return activity;
}

/** Treats all threads as one, which is busy while any of them is. */
export const jointActivity = memoize((profile: Profile): Activity => {
  const threads = threadActivity(profile);
  if (threads.length === 1) return threads[0];
  const joint = emptyActivity();
  for (const thread of threads) {
    joint.busy.addAll(thread.busy);
    joint.occupied.addAll(thread.occupied);
    joint.sampled.addAll(thread.sampled);
  }
  return joint;
});

export function idleMs({ occupied, sampled }: Activity, range: TimeRange): number {
  return Math.max(0, sampled.msWithin(range) - occupied.msWithin(range));
}
