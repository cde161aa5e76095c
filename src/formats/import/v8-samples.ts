/** V8's timed samples, as a .cpuprofile and a Chrome trace both hold them. */
import type { ProfileBuilder } from '../../profile/builder';
import type { ThreadIndex } from '../../profile/model';
import { numberOf, refuse, requireNumber } from '../json/values';
import { hitCountOf, NodeList } from './v8-node-list';
import { NodeTree } from './v8-nodes';

export interface V8Samples {
  nodes: NodeList;
  /** Node ids. */
  samples: unknown[];
  /** Microseconds from the sample before, or from `startUs`. */
  timeDeltas: unknown[];
  /** The source line of each sample, in place of the nodes' `positionTicks`. */
  lines?: unknown[];
  /** Since the profile's start. */
  startUs: number;
  endUs?: number;
}

const NOTICEABLE_DISORDER = 0.01;

export function addV8Samples(builder: ProfileBuilder, thread: ThreadIndex, v8: V8Samples): void {
  const { samples, timeDeltas, lines, startUs, endUs } = v8;
  if (samples.length !== timeDeltas.length)
    refuse(`it has ${samples.length} samples but ${timeDeltas.length} timeDeltas`);
  const tree = new NodeTree(builder, v8.nodes);
  const selfMs = new Float64Array(tree.length);
  const firstUs = startUs + Math.max(0, numberOf(timeDeltas[0]) ?? 0);
  let clockUs = startUs + (samples.length > 0 ? requireNumber(timeDeltas[0], 'a time delta') : 0);
  let fromUs = firstUs;
  let backwardUs = 0;
  for (let sample = 0; sample < samples.length; sample++) {
    if (sample + 1 < samples.length) {
      const deltaUs = requireNumber(timeDeltas[sample + 1], 'a time delta');
      if (deltaUs < 0) backwardUs -= deltaUs;
      clockUs += deltaUs;
    } else if (sample === 0) {
      clockUs = endUs ?? clockUs;
    }
    // A sample lasts until the next, as in speedscope, so the last gets no time unless it is the
    // only one. Nor does one that is out of order, so that no time is counted twice.
    const toUs = Math.max(fromUs, clockUs);
    const row = tree.rowOf(samples[sample], 'a sample');
    const ms = (toUs - fromUs) / 1000;
    builder.sample(thread, tree.stackOf(row), fromUs / 1000, ms);
    selfMs[row] += ms;
    if (lines) tree.addLineTime(row, lines[sample], ms);
    fromUs = toUs;
  }
  if (backwardUs > (fromUs - firstUs) * NOTICEABLE_DISORDER)
    builder.notice('Some samples are out of order in the file, and were given no time.');
  if (fromUs > firstUs) builder.meta.intervalUs ??= usualInterval(timeDeltas);
  if (!lines) tree.addPositionTicks(selfMs);
}

/** V8 does not write its interval down; the median of some of the deltas stands in. */
function usualInterval(timeDeltas: unknown[]): number {
  const some = Float64Array.from(timeDeltas.slice(-1000), (delta) =>
    Math.abs(numberOf(delta) ?? 0),
  ).sort();
  return some[some.length >> 1];
}

/** For a profile that counts the hits of each node but keeps no samples. */
export function addV8HitCounts(
  builder: ProfileBuilder,
  thread: ThreadIndex,
  nodes: unknown[],
  weightOfHit: number,
): void {
  const tree = new NodeTree(builder, new NodeList(builder, nodes));
  const weights = Float64Array.from(nodes, (node) => hitCountOf(node) * weightOfHit);
  let time = 0;
  weights.forEach((weight, row) => {
    if (weight > 0) builder.sample(thread, tree.stackOf(row), time, weight);
    time += weight;
  });
  tree.addPositionTicks(weights);
}
