/** When each thread was on the CPU, indexed once so that any stretch can be asked about in logarithmic time. */
import {
  FrameKindCode,
  type Profile,
  type StackIndex,
  type ThreadIndex,
  type TimeRange,
} from '../../profile/model';
import { Intervals } from '../shared/intervals';
import { memoize } from '../shared/memo';

export interface Activity {
  /** Every sample but the idle ones. */
  busy: Intervals;
  sampled: Intervals;
}

/** Sums of floats leave cracks between samples that follow each other. */
const CRACK_MS = 1e-6;

export function stackKind({ frames, stacks }: Profile, stack: StackIndex): number {
  return frames.kind[stacks.frame[stack]];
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

const emptyActivity = (): Activity => ({ busy: new Intervals(), sampled: new Intervals() });

export const threadActivity = memoize((profile: Profile): Activity[] =>
  profile.threads.map(({ samples }) => {
    const activity = emptyActivity();
    const { length, time, weight, stack } = samples;
    for (let row = 0; row < length; row++) {
      const ownEnd = time[row] + weight[row];
      const end = row + 1 < length && time[row + 1] - ownEnd < CRACK_MS ? time[row + 1] : ownEnd;
      activity.sampled.add(time[row], end);
      if (stackKind(profile, stack[row]) !== FrameKindCode.idle) activity.busy.add(time[row], end);
    }
    return activity;
  }),
);

/** All threads as one: busy while any of them is. */
export const jointActivity = memoize((profile: Profile): Activity => {
  const threads = threadActivity(profile);
  if (threads.length === 1) return threads[0];
  const joint = emptyActivity();
  for (const thread of threads)
    for (const part of ['busy', 'sampled'] as const) joint[part].addAll(thread[part]);
  return joint;
});

export function idleMs({ busy, sampled }: Activity, range: TimeRange): number {
  return Math.max(0, sampled.msWithin(range) - busy.msWithin(range));
}
