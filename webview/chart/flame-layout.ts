import { Children, type Forest } from '../../src/analysis/shared/forest';
import { NONE, type SampleTable } from '../../src/profile/model';
import { Ancestry } from './ancestry';
import { StackTrack } from './stack-track';

/**
 * Lays a call tree out as if it were samples: heaviest child first, and a node's own weight after
 * its children. A flame graph is then the flame chart of those samples. A root for which `goesLast`
 * holds follows the others, however heavy.
 */
export function flameTrack(
  { length, parent }: Forest,
  self: Float64Array,
  total: Float64Array,
  goesLast?: (node: number) => boolean,
): StackTrack {
  const samplesWithin = new Int32Array(length);
  let count = 0;
  for (let node = length - 1; node >= 0; node--) {
    if (self[node] > 0) samplesWithin[node]++;
    if (parent[node] === NONE) count += samplesWithin[node];
    else samplesWithin[parent[node]] += samplesWithin[node];
  }
  const children = new Children({ length, parent });
  const lightness = total.map((weight, node) =>
    parent[node] === NONE && goesLast?.(node) ? 0 : -weight,
  );
  const samples: SampleTable = {
    length: count,
    time: new Float64Array(count),
    weight: new Float64Array(count),
    stack: new Int32Array(count),
  };
  const start = new Float64Array(length);
  const firstSample = new Int32Array(length);
  for (let node = NONE; node < length; node++) {
    let position = node === NONE ? 0 : start[node];
    let sample = node === NONE ? 0 : firstSample[node];
    children.sort(node, lightness);
    for (let index = 0; index < children.count(node); index++) {
      const child = children.child(node, index);
      start[child] = position;
      firstSample[child] = sample;
      position += total[child];
      sample += samplesWithin[child];
    }
    if (node === NONE || self[node] <= 0) continue;
    samples.time[sample] = position;
    samples.weight[sample] = self[node];
    samples.stack[sample] = node;
  }
  return new StackTrack(new Ancestry({ length, parent }), samples);
}
