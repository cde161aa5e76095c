import { frameLocation, frameName } from '../../profile/access';
import { intern } from '../../profile/maps';
import type { Profile, SpanIndex, StringIndex, Thread } from '../../profile/model';
import { toNanosecond } from '../../profile/saved/document';
import { jsonChunks } from '../../profile/saved/json-chunks';
import { type Lane, lanesOf } from './lanes';
import { framesOf, isLeftOut, sampledThreads } from './stacks';

const UNITS = { ms: 'milliseconds', samples: 'none', bytes: 'bytes' };
const IDLE = -1;

/** A sampled profile for each thread, then an evented one for each lane of spans. */
export function writeSpeedscope(profile: Profile): Iterable<string> {
  const frames = Array.from({ length: profile.frames.length }, (_, frame): object => {
    const { file, line, column } = frameLocation(profile, frame) ?? {};
    return { name: frameName(profile, frame), file, line, col: column };
  });
  const spanFrames = new Map<StringIndex, number>();
  for (const name of profile.spans.name)
    intern(spanFrames, name, () => frames.push({ name: profile.strings[name] }) - 1);
  return jsonChunks({
    $schema: 'https://www.speedscope.app/file-format-schema.json',
    exporter: 'flamelens',
    name: profile.meta.name,
    activeProfileIndex: 0,
    shared: { frames: frames.values() },
    profiles: [
      ...sampledThreads(profile).map((thread) => sampled(profile, thread)),
      ...lanesOf(profile.spans).map((lane) => evented(profile, lane, spanFrames)),
    ],
  });
}

/**
 * Each sample spells out its stack, so neighbours with the same one are joined. An empty stack is
 * idle time.
 */
function sampled(
  profile: Profile,
  { name, samples: { length, time, weight, stack } }: Thread,
): object {
  const stacks: number[] = [];
  const weights: number[] = [];
  const add = (which: number, amount: number): void => {
    if (stacks.at(-1) === which) weights[weights.length - 1] += amount;
    else weights[stacks.push(which) - 1] = amount;
  };
  for (let row = 0; row < length; row++) {
    const gap = row === 0 ? 0 : toNanosecond(time[row] - time[row - 1] - weight[row - 1]);
    if (gap > 0) add(IDLE, gap);
    add(isLeftOut(profile, stack[row]) ? IDLE : stack[row], weight[row]);
  }
  return {
    type: 'sampled',
    name,
    unit: UNITS[profile.meta.sampleUnit],
    startValue: toNanosecond(time[0]),
    endValue: toNanosecond(time[length - 1] + weight[length - 1]),
    samples: (function* paths() {
      for (const which of stacks) yield which === IDLE ? [] : framesOf(profile, which);
    })(),
    weights: Float64Array.from(weights, toNanosecond),
  };
}

function evented(
  { spans, threads }: Profile,
  lane: Lane,
  frames: Map<StringIndex, number>,
): object {
  const event = (type: 'O' | 'C', span: SpanIndex): object => ({
    type,
    frame: frames.get(spans.name[span]),
    at: toNanosecond((type === 'O' ? spans.start : spans.end)[span]),
  });
  function* events(): Generator<object> {
    const open: SpanIndex[] = [];
    for (const span of lane.spans) {
      while (open.length > 0 && spans.end[open.at(-1)!] <= spans.start[span])
        yield event('C', open.pop()!);
      open.push(span);
      yield event('O', span);
    }
    while (open.length > 0) yield event('C', open.pop()!);
  }
  return {
    type: 'evented',
    name: `${threads[lane.thread].name}: spans ${lane.number}`,
    unit: UNITS.ms,
    startValue: toNanosecond(Math.min(0, spans.start[lane.spans[0]])),
    endValue: toNanosecond(lane.spans.reduce((last, span) => Math.max(last, spans.end[span]), 0)),
    events: events(),
  };
}
