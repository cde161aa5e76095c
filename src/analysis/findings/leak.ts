/** Memory that keeps growing, or that filled a heap. */
import { frameKind, frameLocation, frameName } from '../../profile/access';
import { type FrameIndex, NONE, type Profile, type StackIndex } from '../../profile/model';
import { type Leak, leaks } from '../memory/leaks';
import type { Rise } from '../memory/rise';
import { formatByteRate } from '../memory/wording';
import { formatBytes, formatMs, plainText } from '../text/format';
import { type Finding, quoted } from './finding';

const MAX_LEAKS = 3;
const MAX_PATH_FRAMES = 20;
const SHOWN_PATH_FRAMES = 5;
const MAX_NAME_LENGTH = 40;

const HEAP_ADVICE =
  'Look for a Map, array, listener or timer that it adds to and that nothing empties. ' +
  'If it is a cache, give it a limit, or run for longer to see it level off.';
const EXTERNAL_ADVICE =
  'V8 does not sample this memory, so no function is named. ' +
  'Look for Buffers, typed arrays or streams that are stored and never let go.';
const FULL_ADVICE =
  'Hold less at once, for example by streaming, or raise the limit with --max-old-space-size.';

type Words = Pick<Finding, 'title' | 'evidence' | 'advice'>;

/** A leak costs bytes and not time, so its `ms` is 0 and it has no span. */
export function leakFindings(profile: Profile): Finding[] {
  return leaks(profile)
    .slice(0, MAX_LEAKS)
    .map((leak) => {
      const { holder, rise, heldBytes } = leak;
      const path = holder ? framesOf(profile, holder.stack) : [];
      return {
        kind: 'leak',
        ...wordsFor(profile, leak, path),
        ms: 0,
        span: NONE,
        spans: [],
        bytes: Math.round(heldBytes),
        ...(rise && { bytesPerSecond: Math.round(rise.bytesPerSecond) }),
        ...(holder && { frame: holder.frame, path: path.map((frame) => stepOf(profile, frame)) }),
      };
    });
}

function wordsFor(profile: Profile, leak: Leak, path: FrameIndex[]): Words {
  const { heap, holder, heldBytes } = leak;
  const held = formatBytes(heldBytes);
  const name = holder && quoted(frameName(profile, holder.frame));
  const threadName = quoted(profile.threads[heap.thread].name);
  const where = profile.threads.length > 1 ? ` in ${threadName}` : '';
  if (leak.cause === 'out-of-memory') {
    const live = formatBytes(heap.readings.at(-1)?.liveBytes ?? 0);
    const limit = formatBytes(heap.limitBytes);
    return {
      title: `Out of memory${where}${name ? `: ${name} filled the heap` : ''}`,
      evidence:
        `The run ended abruptly with the heap near its limit of ${limit}. At the last reading ` +
        `${live} were alive${name ? `, and ${name} had allocated ${held} of that` : ''}.` +
        pathText(profile, path),
      advice: FULL_ADVICE,
    };
  }
  const rate = formatByteRate(leak.rise.bytesPerSecond);
  if (leak.cause === 'external') {
    return {
      title: `Buffers or other memory outside the heap grow by ${rate}${where}`,
      evidence: `That memory ${riseText(leak.rise)}.`,
      advice: EXTERNAL_ADVICE,
    };
  }
  return {
    title: `${name} leaks about ${rate}${where}`,
    evidence: `What it allocated and is still alive ${riseText(leak.rise)}.${pathText(profile, path)}`,
    advice: HEAP_ADVICE,
  };
}

function riseText(rise: Rise): string {
  const { grownBytes, heldBytes, fromMs, toMs, readings, whileServing } = rise;
  const amounts = `by ${formatBytes(grownBytes)} to ${formatBytes(heldBytes)}`;
  const time = `${formatMs(toMs - fromMs)}${whileServing ? ' of requests' : ''}`;
  return `rose ${amounts} in the last ${time}, across ${readings} full collections`;
}

/** The innermost calls of a stack, outermost first. */
function framesOf({ stacks }: Profile, stack: StackIndex): FrameIndex[] {
  const frames: FrameIndex[] = [];
  for (let above = stack; above !== NONE; above = stacks.parent[above]) {
    if (frames.length < MAX_PATH_FRAMES) frames.unshift(stacks.frame[above]);
  }
  return frames;
}

function stepOf(profile: Profile, frame: FrameIndex): NonNullable<Finding['path']>[number] {
  return { name: frameName(profile, frame), ...frameLocation(profile, frame) };
}

/** Node's own calls above the program's code say nothing, so the text starts after them. */
function pathText(profile: Profile, path: FrameIndex[]): string {
  const first = path.findIndex((frame) =>
    ['own', 'dependency'].includes(frameKind(profile, frame)),
  );
  const telling = path.slice(Math.max(0, first));
  if (telling.length < 2) return '';
  const names = telling.map((frame) => plainText(frameName(profile, frame), MAX_NAME_LENGTH));
  const shown =
    names.length > SHOWN_PATH_FRAMES ? ['…', ...names.slice(-SHOWN_PATH_FRAMES)] : names;
  return ` Call path: ${shown.join(' → ')}.`;
}
