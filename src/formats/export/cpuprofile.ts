import { frameLocation, frameName } from '../../profile/access';
import { intern } from '../../profile/maps';
import { ANONYMOUS, TOP_LEVEL } from '../../profile/frame-kind';
import { type FrameIndex, NONE, type Profile, type Thread } from '../../profile/model';
import { jsonChunks } from '../../profile/saved/json-chunks';
import { isIdle, sampledThreads, toMicroseconds } from './stacks';

export interface V8Node {
  id: number;
  callFrame: object;
  hitCount: number;
  children?: number[];
  parent?: number;
}

export interface V8Profile {
  nodes: Iterable<V8Node>;
  samples: Int32Array;
  timeDeltas: Float64Array;
  endUs: number;
}

const ROOT = 1;
const IDLE = 2;
const FIRST_STACK = 3;

/** The format holds one thread, so several are laid end to end. */
export function writeCpuProfile(profile: Profile): Iterable<string> {
  const { nodes, samples, timeDeltas, endUs } = toV8Profile(
    profile,
    sampledThreads(profile),
    'children',
  );
  // Some readers take a start of 0 for a missing one.
  const startTime = Math.max(1, toMicroseconds(profile.meta.startedAt ?? 0));
  return jsonChunks({ nodes, startTime, endTime: startTime + endUs, samples, timeDeltas });
}

/** A V8 sample lasts until the next, so each gap, and the end, gets an idle one. */
export function toV8Profile(
  profile: Profile,
  threads: Thread[],
  links: 'children' | 'parent',
): V8Profile {
  const capacity = threads.reduce((sum, { samples }) => sum + samples.length * 2 + 1, 0);
  const [samples, timeDeltas] = [new Int32Array(capacity), new Float64Array(capacity)];
  const hits = new Int32Array(FIRST_STACK + profile.stacks.length);
  let [count, lastUs, endUs] = [0, 0, 0];
  const add = (node: number, timeUs: number): void => {
    hits[(samples[count] = node)]++;
    timeDeltas[count++] = timeUs - lastUs;
    lastUs = timeUs;
  };
  for (const {
    samples: { length, time, weight, stack },
  } of threads) {
    const offsetUs = count === 0 ? 0 : endUs - toMicroseconds(time[0]);
    for (let row = 0; row < length; row++) {
      const startUs = Math.max(endUs, offsetUs + toMicroseconds(time[row]));
      if (count > 0 && startUs > endUs) add(IDLE, endUs);
      add(isIdle(profile, stack[row]) ? IDLE : FIRST_STACK + stack[row], startUs);
      endUs = Math.max(startUs, offsetUs + toMicroseconds(time[row] + weight[row]));
    }
  }
  add(IDLE, endUs);
  return {
    nodes: nodesOf(profile, hits, links),
    samples: samples.subarray(0, count),
    timeDeltas: timeDeltas.subarray(0, count),
    endUs,
  };
}

/** Only the nodes that were sampled, and their callers. */
function* nodesOf(
  profile: Profile,
  hits: Int32Array,
  links: 'children' | 'parent',
): Generator<V8Node> {
  const { parent, frame } = profile.stacks;
  const parentOf = (id: number): number =>
    id === IDLE || parent[id - FIRST_STACK] === NONE
      ? ROOT
      : FIRST_STACK + parent[id - FIRST_STACK];
  const children = new Map<number, number[]>();
  for (let id = hits.length - 1; id > ROOT; id--)
    if (hits[id] > 0 || children.has(id)) intern(children, parentOf(id), () => []).push(id);
  for (let id = ROOT; id < hits.length; id++) {
    if (hits[id] === 0 && !children.has(id)) continue;
    const callFrame =
      id < FIRST_STACK
        ? callFrameOf(profile, NONE, id === ROOT ? '(root)' : '(idle)')
        : callFrameOf(profile, frame[id - FIRST_STACK]);
    const link =
      links === 'children'
        ? { children: children.get(id)?.reverse() }
        : { parent: id === ROOT ? undefined : parentOf(id) };
    yield { id, callFrame, hitCount: hits[id], ...link };
  }
}

export function callFrameOf(
  profile: Profile,
  frame: FrameIndex,
  name = frameName(profile, frame),
): object {
  const { file = '', line = 0, column = 0 } = frameLocation(profile, frame) ?? {};
  const isUnnamed = name === ANONYMOUS || (name === TOP_LEVEL && line === 1 && column === 1);
  const scriptId = String(file ? profile.frames.file[frame] + 1 : 0);
  return {
    functionName: isUnnamed ? '' : name,
    scriptId,
    url: urlOf(file),
    lineNumber: line - 1,
    columnNumber: column - 1,
  };
}

function urlOf(file: string): string {
  const path = /^([a-z]:|\\)\\/i.test(file)
    ? file.replaceAll('\\', '/').replace(/^(?=\w)/, '///')
    : file.replace(/^\//, '///');
  return path === file ? file : `file:${path.replace(/[%?# ]/g, encodeURIComponent)}`;
}
