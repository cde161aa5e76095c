/** Which functions lose nothing that matters if their calls are only counted. */
import { addTo } from '../profile/maps';
import {
  type FrameIndex,
  FrameKindCode,
  NONE,
  type Profile,
  SpanOriginCode,
  type Timing,
} from '../profile/model';
import { PROBED_CALL_MS } from '../profile/probe-cost';
import { firstIndex } from '../profile/search';

/** A function is hot from this many calls, and stays hot down to the lower number. */
const CALLS = { toBecome: 20_000, toStay: 5_000 };
/** The same for the longest mean time of a call, with what it calls. */
const MEAN_MS = { toBecome: 0.004, toStay: 0.01 };
/** Nothing is learnt unless the probes to be saved cost this long, and this share of the CPU time. */
const LEAST_SAVING = { ms: 100, share: 0.1 };
/** A function with this share of the CPU time is a reader's answer, and so keeps its lines. */
const ANSWER_SHARE = 0.1;
/** A slow call with this many samples of the program did slow work, and was not merely held up. */
const WORKING_SAMPLES = 5;

const NOT_THE_PROGRAM = new Set<number>([
  FrameKindCode.gc,
  FrameKindCode.idle,
  FrameKindCode.profiler,
]);

interface Sampled {
  allMs: number;
  /** By function: with all that it called, and with only what has no Timing of its own. */
  totalMs: Map<FrameIndex, number>;
  ownMs: Map<FrameIndex, number>;
}

/** `canBeHot` says whether the agent could leave a function's timing out. */
export function chooseHot(
  profile: Profile,
  canBeHot: (frame: FrameIndex) => boolean,
): Set<FrameIndex> {
  const frameOf = (timing: Timing): FrameIndex => timing.frame as FrameIndex;
  const functions = profile.timings.filter(({ kind }) => kind === 'function');
  const frequent = functions.filter(
    (each) => each.calls >= CALLS.toStay && canBeHot(frameOf(each)),
  );
  const allCalls = frequent.reduce((sum, { calls }) => sum + calls, 0);
  const mayPay = allCalls * PROBED_CALL_MS >= LEAST_SAVING.ms;
  if (!mayPay && !frequent.some(({ isHot }) => isHot)) return new Set();

  const withLines = functions.filter(({ isHot, timedCalls }) => isHot || timedCalls > 0);
  const sampled = sampledTimes(profile, new Set(withLines.map(frameOf)));
  const eventful = eventfulFunctions(profile);
  const hot = frequent.filter((timing) => {
    const frame = frameOf(timing);
    const limit = timing.isHot ? 'toStay' : 'toBecome';
    const meanMs = (sampled.totalMs.get(frame) ?? 0) / timing.calls;
    if (timing.calls < CALLS[limit] || meanMs > MEAN_MS[limit]) return false;
    // Without its probes the rest of the program shrinks, so a hot function's share may be larger.
    const mostShare = timing.isHot ? 2 * ANSWER_SHARE : ANSWER_SHARE;
    const isAnswer = (sampled.ownMs.get(frame) ?? 0) > sampled.allMs * mostShare;
    return !isAnswer && !timing.errors && !eventful.has(frame);
  });

  const newCalls = hot.reduce((sum, { isHot, calls }) => sum + (isHot ? 0 : calls), 0);
  const leastMs = Math.max(LEAST_SAVING.ms, sampled.allMs * LEAST_SAVING.share);
  const pays = newCalls * PROBED_CALL_MS >= leastMs;
  return new Set(hot.filter(({ isHot }) => isHot || pays).map(frameOf));
}

function sampledTimes(profile: Profile, timed: Set<FrameIndex>): Sampled {
  const { stacks, frames } = profile;
  const byStack = new Map<number, number>();
  for (const { samples } of profile.threads) {
    samples.stack.forEach((stack, row) => addTo(byStack, stack, samples.weight[row]));
  }
  const sampled: Sampled = { allMs: 0, totalMs: new Map(), ownMs: new Map() };
  for (const [stack, ms] of byStack) {
    if (frames.kind[stacks.frame[stack]] === FrameKindCode.idle) continue;
    sampled.allMs += ms;
    const above = new Set<FrameIndex>();
    for (let at = stack; at !== NONE; at = stacks.parent[at]) {
      if (timed.has(stacks.frame[at])) above.add(stacks.frame[at]);
    }
    for (const frame of above) addTo(sampled.totalMs, frame, ms);
    const [innermost] = above;
    if (innermost !== undefined) addTo(sampled.ownMs, innermost, ms);
  }
  return sampled;
}

/** The functions that have waited, or have had one slow call among the fast ones. */
function eventfulFunctions(profile: Profile): Set<FrameIndex> {
  const { spans, lineTimes = [] } = profile;
  const waited = lineTimes.filter(({ waitMs, callbackWaitMs = 0 }) => waitMs + callbackWaitMs > 0);
  const eventful = new Set(waited.map(({ frame }) => frame));
  for (let span = 0; span < spans.length; span++) {
    const frame = spans.frame[span];
    if (eventful.has(frame)) continue;
    const isCall = spans.origin[span] === SpanOriginCode.function;
    if (!isCall || didWork(profile, span)) eventful.add(frame);
  }
  return eventful;
}

function didWork({ spans, threads, stacks, frames }: Profile, span: number): boolean {
  const { time, stack, length } = threads[spans.thread[span]].samples;
  let working = 0;
  const first = firstIndex(length, (row) => time[row] >= spans.start[span]);
  for (let row = first; row < length; row++) {
    if (time[row] > spans.end[span]) break;
    if (!NOT_THE_PROGRAM.has(frames.kind[stacks.frame[stack[row]]])) working++;
    if (working === WORKING_SAMPLES) return true;
  }
  return false;
}
