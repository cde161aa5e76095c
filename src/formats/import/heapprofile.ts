/** V8's .heapprofile: `HeapProfiler.SamplingHeapProfile` of the DevTools protocol. */
import { ProfileBuilder } from '../../profile/builder';
import type { StackBytes } from '../../profile/memory';
import type { Profile } from '../../profile/model';
import { isObject, type JsonObject, listOf, numberOf, objectOf, refuse } from '../json/values';
import type { Source } from './source';
import { NodeList } from './v8-node-list';
import { NodeTree } from './v8-nodes';

/** With fewer samples than this, a run of numbers without a gap may be chance. */
const LEAST_TELLING_SAMPLES = 20;
const MAX_NODE_BYTES = 2 ** 50;

const NOTICES = {
  liveBytes:
    'This heap profile holds the bytes that were still alive when it was saved, not times.',
  allocatedBytes: 'This heap profile holds allocated bytes, with any garbage, not times.',
};

export function isHeapProfile(json: JsonObject): boolean {
  return 'selfSize' in objectOf(unwrapped(json).head);
}

export function readHeapProfile(json: JsonObject, { name }: Source): Profile {
  const builder = new ProfileBuilder({ name, format: 'heapprofile', sampleUnit: 'bytes' });
  const given = unwrapped(json);
  const measure = measureOf(given);
  builder.notice(NOTICES[measure]);

  // Ids are optional in this format, so each node is numbered by its place in the list.
  const nested = [objectOf(given.head)];
  const nodes: JsonObject[] = [{ id: 1, callFrame: nested[0].callFrame }];
  for (let index = 0; index < nested.length; index++) {
    for (const child of listOf(nested[index].children).map(objectOf)) {
      nested.push(child);
      nodes.push({ id: nested.length, parent: index + 1, callFrame: child.callFrame });
    }
  }
  const tree = new NodeTree(builder, new NodeList(builder, nodes));

  const thread = builder.thread('main', { chronological: false });
  const stacks: StackBytes[] = [];
  let totalBytes = 0;
  nested.forEach((node, row) => {
    const bytes = numberOf(node.selfSize) ?? -1;
    if (bytes < 0 || bytes > MAX_NODE_BYTES)
      refuse('a node has no selfSize that is a number of bytes');
    if (bytes === 0) return;
    builder.sample(thread, tree.stackOf(row), totalBytes, bytes);
    stacks.push({ stack: tree.stackOf(row), [measure]: bytes });
    totalBytes += bytes;
  });
  return { ...builder.build(), memory: { stacks, heaps: [] } };
}

/** The reply to `HeapProfiler.stopSampling` is often saved as it came. */
function unwrapped(json: JsonObject): JsonObject {
  return isObject(json.profile) ? json.profile : json;
}

/**
 * The format does not say whether garbage was kept. V8 numbers its samples, though, and drops those
 * of collected objects unless it was asked to keep them. Our own export says which it holds.
 */
function measureOf({ holds, samples }: JsonObject): keyof typeof NOTICES {
  if (holds === 'allocatedBytes' || holds === 'liveBytes') return holds;
  const ordinals = listOf(samples).map((sample) => numberOf(objectOf(sample).ordinal) ?? Infinity);
  const lastOrdinal = ordinals.reduce((last, ordinal) => Math.max(last, ordinal), 0);
  const hasAll = ordinals.length >= LEAST_TELLING_SAMPLES && lastOrdinal === ordinals.length;
  return hasAll ? 'allocatedBytes' : 'liveBytes';
}
