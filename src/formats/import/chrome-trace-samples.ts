/**
 * The samples in a Chrome trace: V8 profiles, whole or in chunks, and the format's own `samples`
 * and `stackFrames`.
 */
import { type ProfileBuilder } from '../../profile/builder';
import { intern } from '../../profile/maps';
import type { ThreadIndex } from '../../profile/model';
import {
  type JsonObject,
  listOf,
  numberOf,
  objectOf,
  quoted,
  refuse,
  requireNumber,
  textOf,
} from '../json/values';
import type { TraceThreads } from './chrome-trace-threads';
import { NodeList } from './v8-node-list';
import { addV8Samples, type V8Samples } from './v8-samples';

/** Its times are the trace's own. */
interface ThreadProfile extends Omit<V8Samples, 'nodes'> {
  nodes: unknown[];
  thread: ThreadIndex;
}

/**
 * The start of a profile, on the thread that is profiled, or a chunk of it, from V8's own thread.
 */
interface TimedEvent {
  timeUs: number;
  event: JsonObject;
}

const dataOf = (event: JsonObject): JsonObject => objectOf(objectOf(event.args).data);

export class TraceSamples {
  private readonly chunked = new Map<string, TimedEvent[]>();
  private readonly profiles: ThreadProfile[] = [];

  constructor(
    private readonly builder: ProfileBuilder,
    private readonly threads: TraceThreads,
  ) {}

  /** Says whether the event was one of ours. */
  read(event: JsonObject, timeUs: number): boolean {
    if (event.name === 'CpuProfile' && dataOf(event).cpuProfile) {
      const { nodes, samples, timeDeltas, startTime, endTime } = objectOf(dataOf(event).cpuProfile);
      const lists = {
        nodes: listOf(nodes),
        samples: listOf(samples),
        timeDeltas: listOf(timeDeltas),
      };
      this.profiles.push({
        thread: this.threads.of(event),
        ...lists,
        startUs: numberOf(startTime) ?? timeUs,
        endUs: numberOf(endTime),
      });
      return true;
    }
    if (event.ph !== 'P' || (event.name !== 'Profile' && event.name !== 'ProfileChunk'))
      return false;
    const key = `${textOf(event.pid)}:${textOf(event.id)}`;
    intern(this.chunked, key, () => []).push({ timeUs, event });
    return true;
  }

  /** Hermes, among others, writes these. They are brought to V8's shape. */
  readFrameSamples({ samples, stackFrames }: JsonObject): void {
    const frames = Object.entries(objectOf(stackFrames));
    const ids = new Map(frames.map(([key], index) => [key, index + 1]));
    const idOf = (key: unknown): number =>
      ids.get(textOf(key) ?? '') ??
      refuse(`it refers to stack frame ${quoted(key)}, which is missing`);
    const nodes = frames.map(([key, frame]) => {
      const { name, parent } = objectOf(frame);
      return {
        id: idOf(key),
        parent: parent == null ? undefined : idOf(parent),
        callFrame: callFrameOf(textOf(name) ?? ''),
      };
    });
    const byThread = new Map<ThreadIndex, { timeUs: number; id: number }[]>();
    for (const sample of listOf(samples).map(objectOf)) {
      intern(byThread, this.threads.of(sample), () => []).push({
        timeUs: requireNumber(sample.ts, "a sample's ts"),
        id: idOf(sample.sf),
      });
    }
    for (const [thread, list] of byThread) {
      list.sort((a, b) => a.timeUs - b.timeUs);
      const timeDeltas = list.map(({ timeUs }, index) => index && timeUs - list[index - 1].timeUs);
      this.profiles.push({
        thread,
        nodes,
        samples: list.map(({ id }) => id),
        timeDeltas,
        startUs: list[0].timeUs,
      });
    }
  }

  /** Joins the chunks, so it comes after the last `read`. */
  join(): ThreadProfile[] {
    const joined: ThreadProfile[] = [];
    for (const events of [...this.chunked.values()].flatMap(splitAtStarts)) {
      const [first] = events;
      const v8 = joinChunks(events.filter((each) => !isStart(each)));
      if (!isStart(first) && !hasItsNodes(v8)) {
        this.builder.notice(
          'Leftover chunks of a CPU profile that began before this trace were left out.',
        );
        continue;
      }
      // `startTime` may be on another clock than the trace's events; `ts` never is.
      if (v8.samples.length > 0)
        joined.push({ ...v8, thread: this.threads.of(first.event), startUs: first.timeUs });
    }
    return [...this.profiles, ...joined]
      .filter(({ samples }) => samples.length > 0)
      .sort((a, b) => a.startUs - b.startUs);
  }
}

const isStart = ({ event }: TimedEvent): boolean => event.name === 'Profile';

/**
 * A later profile may have the id of an earlier one. A chunk belongs to the last start before it.
 */
function splitAtStarts(events: TimedEvent[]): TimedEvent[][] {
  events.sort((a, b) => a.timeUs - b.timeUs || Number(isStart(b)) - Number(isStart(a)));
  const profiles: TimedEvent[][] = [];
  for (const each of events) {
    if (profiles.length === 0 || isStart(each)) profiles.push([]);
    profiles[profiles.length - 1].push(each);
  }
  return profiles;
}

function joinChunks(chunks: TimedEvent[]): Omit<ThreadProfile, 'thread' | 'startUs'> {
  const data = chunks.map(({ event }) => dataOf(event));
  const samplesOf = (chunk: JsonObject): unknown[] => listOf(objectOf(chunk.cpuProfile).samples);
  return {
    nodes: data.flatMap((chunk) => listOf(objectOf(chunk.cpuProfile).nodes)),
    samples: data.flatMap(samplesOf),
    timeDeltas: data.flatMap((chunk) => listOf(chunk.timeDeltas)),
    lines: data.flatMap((chunk) => samplesOf(chunk).map((_, index) => listOf(chunk.lines)[index])),
  };
}

/** V8 writes each node once, so chunks without their start may refer to nodes that are lost. */
function hasItsNodes({ nodes, samples }: Pick<ThreadProfile, 'nodes' | 'samples'>): boolean {
  const objects = nodes.map(objectOf);
  const ids = new Set(objects.map(({ id }) => id));
  return (
    samples.every((id) => ids.has(id)) && objects.every(({ parent }) => !parent || ids.has(parent))
  );
}

/** Two profilers may have sampled one thread at once, and time must not count twice. */
export function addThreadProfiles(
  builder: ProfileBuilder,
  profiles: ThreadProfile[],
  originUs: number,
): void {
  for (const { thread, startUs, endUs, ...v8 } of profiles) {
    const { length, time, weight } = builder.samplesOf(thread).columns;
    const firstMs = (startUs - originUs + Math.max(0, numberOf(v8.timeDeltas[0]) ?? 0)) / 1000;
    if (length > 0 && firstMs < time[length - 1]) {
      builder.notice('A thread was sampled by two profilers at once; only the first is shown.');
      continue;
    }
    if (length > 0) weight[length - 1] = Math.min(weight[length - 1], firstMs - time[length - 1]);
    addV8Samples(builder, thread, {
      ...v8,
      nodes: new NodeList(builder, v8.nodes),
      startUs: startUs - originUs,
      endUs: endUs && endUs - originUs,
    });
  }
}

/** Hermes writes `name(url:line:column)`. */
function callFrameOf(text: string): JsonObject {
  const [, functionName = text, url, line, column] =
    /^([^(]*)\((.+):(\d+):(\d+)\)$/.exec(text) ?? [];
  return {
    functionName: functionName === '[root]' ? '(root)' : functionName,
    url,
    lineNumber: Number(line) - 1,
    columnNumber: Number(column) - 1,
  };
}
