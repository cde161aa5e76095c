import { type CallPaths, OTHER_CODE } from '../../src/analysis/call-tree';
import { FrameKindCode, NONE, type Profile } from '../../src/profile/model';
import { StackInterner } from '../../src/profile/stack-index';
import { Ancestry } from './ancestry';
import { StackTrack } from './stack-track';

export interface CpuTracks {
  /** By thread. */
  tracks: StackTrack[];
  /** The frame of each item that the tracks draw. */
  frameOf: Int32Array;
}

/**
 * Garbage collection and the profiler's own work are sampled without callers, and a lone "(program)" is a stack that
 * V8 failed to read. As roots they would cut every call in two, so they go under the frames seen both before and after.
 */
export function cpuTracks(profile: Profile, paths: CallPaths): CpuTracks {
  const ancestry = new Ancestry(paths);
  const rootKind = Int8Array.from(paths.frame, (frame, node) => (frame === OTHER_CODE || paths.parent[node] !== NONE ? NONE : profile.frames.kind[frame]));
  const added = new StackInterner();
  const samplesByThread = profile.threads.map(({ samples, chronological }) => {
    const nodes = new Int32Array(samples.length);
    let before = NONE;
    for (let sample = 0; sample < nodes.length; sample++) {
      const node = (nodes[sample] = paths.nodeOfStack[samples.stack[sample]]);
      const kind = node === NONE ? NONE : rootKind[node];
      const isLostStack = kind === FrameKindCode.program && samples.stack[sample - 1] !== samples.stack[sample];
      if (kind === FrameKindCode.gc || kind === FrameKindCode.profiler || isLostStack) continue;
      const bridges = chronological && before !== NONE && before < sample - 1 && node !== NONE && nodes[before] !== NONE;
      const shared = bridges ? ancestry.sharedFrames(nodes[before], node) : 0;
      for (let between = before + 1; shared > 0 && between < sample; between++) {
        nodes[between] = paths.length + added.intern(ancestry.ancestorAt(node, shared - 1), paths.frame[nodes[between]]);
      }
      before = sample;
    }
    return { ...samples, stack: nodes };
  });
  const extra = added.table.snapshot();
  const joined = (column: 'parent' | 'frame'): Int32Array => {
    const values = new Int32Array(paths.length + extra.length);
    values.set(paths[column]);
    values.set(extra[column], paths.length);
    return values;
  };
  const tree = new Ancestry({ length: paths.length + extra.length, parent: joined('parent') });
  return { tracks: samplesByThread.map((samples) => new StackTrack(tree, samples)), frameOf: joined('frame') };
}
