/**
 * V8's .cpuprofile: `Profiler.Profile` of the DevTools protocol, and the nested form from before
 * it.
 */
import { ProfileBuilder } from '../../profile/builder';
import type { Profile } from '../../profile/model';
import {
  isObject,
  type JsonObject,
  listOf,
  numberOf,
  objectOf,
  requireList,
  requireNumber,
} from '../json/values';
import type { Source } from './source';
import { setSampleUnit } from './units';
import { hitCountOf, NodeList } from './v8-node-list';
import { addV8HitCounts, addV8Samples } from './v8-samples';

export function isCpuProfile(json: JsonObject): boolean {
  const { nodes, head, startTime, samples } = unwrapped(json);
  if (isObject(head)) return 'functionName' in head && 'hitCount' in head;
  return (
    Array.isArray(nodes) &&
    ('callFrame' in objectOf(nodes[0]) || (startTime !== undefined && samples !== undefined))
  );
}

export function readCpuProfile(json: JsonObject, { name }: Source): Profile {
  const builder = new ProfileBuilder({ name, format: 'cpuprofile' });
  const given = unwrapped(json);
  const v8 = isObject(given.head) ? fromNestedForm(given) : given;
  const nodes = requireList(v8.nodes, 'nodes');
  const samples = listOf(v8.samples);
  const endUs = lengthUsOf(v8);
  if (samples.length > 0 && v8.timeDeltas !== undefined) {
    addTimedSamples(builder, new NodeList(builder, nodes), v8);
  } else if (samples.length > 0) {
    const intervalUs = endUs ? endUs / samples.length : 1000;
    // A copy of the last sample marks where that one ends.
    const closed = [...samples, samples.at(-1)];
    addV8Samples(builder, builder.thread('main'), {
      nodes: new NodeList(builder, nodes),
      samples: closed,
      timeDeltas: closed.map((_, index) => index && intervalUs),
      startUs: 0,
    });
    noteEvenSamples(builder, endUs);
  } else {
    const hits = nodes.reduce<number>((sum, node) => sum + hitCountOf(node), 0);
    addV8HitCounts(
      builder,
      builder.thread('main', { chronological: false }),
      nodes,
      endUs && hits ? endUs / 1000 / hits : 1,
    );
    if (hits > 0 && endUs) builder.meta.intervalUs = endUs / hits;
    if (hits > 0) noteEvenSamples(builder, endUs);
  }
  builder.extendTo((endUs ?? 0) / 1000);
  return builder.build();
}

export function addTimedSamples(builder: ProfileBuilder, nodes: NodeList, v8: JsonObject): void {
  const endUs = lengthUsOf(v8);
  addV8Samples(builder, builder.thread('main'), {
    nodes,
    samples: listOf(v8.samples),
    timeDeltas: requireList(v8.timeDeltas, 'timeDeltas'),
    startUs: 0,
    endUs,
  });
  builder.extendTo((endUs ?? 0) / 1000);
}

function lengthUsOf({ startTime, endTime }: JsonObject): number | undefined {
  const lengthUs = (numberOf(endTime) ?? NaN) - (numberOf(startTime) ?? NaN);
  return lengthUs > 0 ? lengthUs : undefined;
}

/** The reply to `Profiler.stop` is often saved as it came. */
function unwrapped(json: JsonObject): JsonObject {
  return isObject(json.profile) ? json.profile : json;
}

function noteEvenSamples(builder: ProfileBuilder, lengthUs: number | undefined): void {
  if (lengthUs)
    return builder.notice(
      'This file does not time its samples, so each is given an equal share of the run.',
    );
  delete builder.meta.intervalUs;
  setSampleUnit(builder, 'samples');
}

/**
 * The nested form counts lines from 1, its start and end in seconds, and gives each sample a
 * timestamp.
 */
function fromNestedForm({ head, samples, timestamps, startTime, endTime }: JsonObject): JsonObject {
  const nested = [objectOf(head)];
  const nodes: JsonObject[] = [];
  for (const node of nested) {
    const children = listOf(node.children).map(objectOf);
    for (const child of children) nested.push(child);
    const [lineNumber, columnNumber] = [node.lineNumber, node.columnNumber].map(
      (position) => (numberOf(position) ?? 0) - 1,
    );
    nodes.push({ ...node, lineNumber, columnNumber, children: children.map((child) => child.id) });
  }
  const times = listOf(timestamps).map((time) => requireNumber(time, 'a timestamp'));
  if (times.length === 0)
    return {
      nodes,
      samples,
      startTime: 0,
      endTime: ((numberOf(endTime) ?? NaN) - (numberOf(startTime) ?? NaN)) * 1e6,
    };
  return {
    nodes,
    samples,
    timeDeltas: times
      .slice(0, listOf(samples).length)
      .map((time, index) => index && time - times[index - 1]),
  };
}
