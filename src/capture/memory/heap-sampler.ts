import { type HeapProfiler, Session } from 'node:inspector';
import { addTo } from '../../profile/maps';
import type { HeapNode, HeapReading, SamplingRound } from '../../protocol/memory-report';
import { callInspector } from '../inspector-call';

export type SampleChanges = Pick<
  HeapReading,
  'round' | 'nodes' | 'ordinals' | 'nodeIds' | 'bytes' | 'gone'
>;

interface V8Node extends HeapProfiler.SamplingHeapProfileNode {
  id: number;
  children: V8Node[];
}

interface Link {
  node: V8Node;
  parent?: number;
}

interface V8Profile {
  head: V8Node;
  samples: { size: number; nodeId: number; ordinal: number }[];
}

/** An object this many intervals long escapes the sampler once in 3,000 times. */
const MARKER_INTERVALS = 8;
const BYTES_PER_ELEMENT = 8;

/**
 * V8's sampling heap profiler for this thread. V8 gives all its samples each time, and this gives
 * the changes.
 */
export class HeapSampler {
  private readonly session = new Session();
  private intervalBytes = 0;
  private unsentRound: SamplingRound | undefined;
  /** The ordinals of the last reading, sorted. They are kept outside the heap that is measured. */
  private held = new Float64Array(0);
  private lastOrdinal = 0;
  private sentNodes = new Set<number>();
  /** V8 does not say how many samples it took. A last one, which is sure to survive, tells. */
  private readonly marker: unknown[] = [];

  constructor() {
    this.session.connect();
  }

  /** How many samples V8 held at the last reading, which is what a reading costs. */
  get heldCount(): number {
    return this.held.length;
  }

  /** How many call paths the round has had. V8 writes those out at every reading too. */
  get pathCount(): number {
    return this.sentNodes.size;
  }

  /** Forgets every sample, and starts again. */
  start(round: SamplingRound): void {
    callInspector(this.session, 'HeapProfiler.disable');
    this.intervalBytes = round.intervalBytes;
    this.unsentRound = round;
    this.held = new Float64Array(0);
    this.lastOrdinal = 0;
    this.sentNodes = new Set();
    callInspector(this.session, 'HeapProfiler.startSampling', {
      samplingInterval: round.intervalBytes,
      includeObjectsCollectedByMinorGC: round.keepsGarbage,
    });
  }

  /** V8 runs a full collection first, and offers no way to read without one. */
  read(): SampleChanges {
    this.marker.push(new Array((this.intervalBytes * MARKER_INTERVALS) / BYTES_PER_ELEMENT));
    const answer = callInspector(this.session, 'HeapProfiler.getSamplingProfile');
    this.marker.pop();
    const { head, samples } = (answer as { profile: V8Profile }).profile;
    const fresh = samples.filter(({ ordinal }) => ordinal > this.lastOrdinal);
    fresh.sort((a, b) => a.ordinal - b.ordinal);
    const held = new Float64Array(samples.length);
    for (let index = 0; index < held.length; index++) held[index] = samples[index].ordinal;
    held.sort();
    const links = linksUnder(head);
    const scales = scalesOf(links, samples);
    const changes = {
      round: this.unsentRound,
      nodes: this.unsentNodes(links),
      ordinals: fresh.map(({ ordinal }) => ordinal),
      nodeIds: fresh.map(({ nodeId }) => nodeId),
      bytes: fresh.map(({ size, nodeId }) => Math.round(size * (scales.get(nodeId) ?? 1))),
      gone: missingFrom(held, this.held),
    };
    this.unsentRound = undefined;
    this.held = held;
    this.lastOrdinal = fresh.at(-1)?.ordinal ?? this.lastOrdinal;
    return changes;
  }

  get markerBytes(): number {
    return this.intervalBytes * MARKER_INTERVALS;
  }

  stop(): void {
    callInspector(this.session, 'HeapProfiler.disable');
    this.session.disconnect();
  }

  private unsentNodes(links: Link[]): HeapNode[] {
    const unsent = links.filter(({ node }) => !this.sentNodes.has(node.id));
    for (const { node } of unsent) this.sentNodes.add(node.id);
    return unsent.map(({ node, parent }) => {
      const { functionName, url, lineNumber, columnNumber } = node.callFrame;
      const site = { name: functionName, url, line: lineNumber + 1, column: columnNumber + 1 };
      return { id: node.id, parent, site };
    });
  }
}

/** Every node but the root, parents first. */
function linksUnder(head: V8Node): Link[] {
  const links: Link[] = head.children.map((node) => ({ node }));
  for (const { node } of links) {
    for (const child of node.children) links.push({ node: child, parent: node.id });
  }
  return links;
}

/**
 * V8 rounds each sample to a whole number of objects, which is off by up to a third for objects
 * about as long as the interval. It rounds a node's total only once, so that total corrects them.
 */
function scalesOf(links: Link[], samples: V8Profile['samples']): Map<number, number> {
  const sums = new Map<number, number>();
  for (const { nodeId, size } of samples) addTo(sums, nodeId, size);
  const sampled = links.filter(({ node }) => node.selfSize > 0 && sums.has(node.id));
  return new Map(sampled.map(({ node }) => [node.id, node.selfSize / sums.get(node.id)!]));
}

/** The numbers of `earlier` that `later` lacks. Both are sorted. */
function missingFrom(later: Float64Array, earlier: Float64Array): number[] {
  const missing: number[] = [];
  let position = 0;
  for (let index = 0; index < earlier.length; index++) {
    while (later[position] < earlier[index]) position++;
    if (later[position] !== earlier[index]) missing.push(earlier[index]);
  }
  return missing;
}
