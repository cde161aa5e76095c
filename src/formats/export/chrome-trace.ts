import { spanAttributes, spanError, spanName } from '../../profile/access';
import { NONE, type Profile, type ThreadIndex } from '../../profile/model';
import { jsonChunks } from '../../profile/saved/json-chunks';
import { marksOf, TRACE_CATEGORY, TRACE_LINKS } from '../span-marks';
import { toV8Profile } from './cpuprofile';
import { lanesOf } from './lanes';
import { toMicroseconds } from './stacks';

const CPU_CATEGORY = 'disabled-by-default-v8.cpu_profiler';
const ITEMS_PER_CHUNK = 10_000;
/** DevTools takes a time of 0 for a missing one. */
const START_US = 1000;

/**
 * Samples are written as V8 writes them, and spans as complete events on lanes that are threads of
 * their own.
 */
export function writeChromeTrace(profile: Profile): Iterable<string> {
  return jsonChunks({ displayTimeUnit: 'ms', traceEvents: events(profile) });
}

function* events(profile: Profile): Generator<object> {
  const { threads, spans } = profile;
  const named = (pid: number, tid: number, name: string): object => ({
    ph: 'M',
    cat: '__metadata',
    name: 'thread_name',
    pid,
    tid,
    ts: 0,
    args: { name },
  });
  for (const [thread, { name, samples }] of threads.entries()) {
    yield named(pidOf(profile, thread), thread + 1, name);
    if (samples.length > 0) yield* cpuEvents(profile, thread);
  }
  for (const [index, lane] of lanesOf(spans).entries()) {
    const [pid, tid] = [pidOf(profile, lane.thread), threads.length + 1 + index];
    yield named(pid, tid, `${threads[lane.thread].name}: spans ${lane.number}`);
    for (const span of lane.spans) {
      const error = spanError(profile, span);
      const links = {
        id: span,
        parent: spans.parent[span] === NONE ? undefined : spans.parent[span],
        tid: lane.thread + 1,
        error: error?.message,
      };
      const args = {
        ...spanAttributes(profile, span),
        ...marksOf(profile, span, error?.code),
        [TRACE_LINKS]: links,
      };
      const [start, end] = [spans.start[span], spans.end[span]].map(toMicroseconds);
      yield {
        ph: 'X',
        cat: TRACE_CATEGORY,
        name: spanName(profile, span),
        pid,
        tid,
        ts: START_US + start,
        dur: end - start,
        args,
      };
    }
  }
}

function pidOf({ threads }: Profile, thread: ThreadIndex): number {
  return threads[thread].pid ?? 1;
}

function* cpuEvents(profile: Profile, thread: ThreadIndex): Generator<object> {
  const { nodes, samples, timeDeltas } = toV8Profile(profile, [profile.threads[thread]], 'parent');
  const common = {
    ph: 'P',
    cat: CPU_CATEGORY,
    id: `0x${(thread + 1).toString(16)}`,
    pid: pidOf(profile, thread),
    tid: thread + 1,
  };
  yield { ...common, name: 'Profile', ts: START_US, args: { data: { startTime: START_US } } };
  // Every node comes before the samples, which may refer to any of them.
  const allNodes = [...nodes];
  for (let from = 0; from < allNodes.length; from += ITEMS_PER_CHUNK) {
    yield {
      ...common,
      name: 'ProfileChunk',
      ts: START_US,
      args: { data: { cpuProfile: { nodes: allNodes.slice(from, from + ITEMS_PER_CHUNK) } } },
    };
  }
  for (let from = 0, ts = START_US; from < samples.length; from += ITEMS_PER_CHUNK) {
    const [someSamples, someDeltas] = [samples, timeDeltas].map((column) =>
      Array.from(column.subarray(from, from + ITEMS_PER_CHUNK)),
    );
    ts = someDeltas.reduce((sum, delta) => sum + delta, ts);
    yield {
      ...common,
      name: 'ProfileChunk',
      ts,
      args: { data: { cpuProfile: { samples: someSamples }, timeDeltas: someDeltas } },
    };
  }
}
