import { type CallPaths, OTHER_CODE } from '../../src/analysis/cpu/call-tree';
import { frameName } from '../../src/profile/access';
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

const MOST_LOST_IN_A_ROW = 3;

/**
 * Garbage collection and the profiler's own work are sampled without callers, and a short
 * "(program)" or a regular expression on its own is a stack that V8 failed to read. As roots they
 * would cut every call in two, so they go under the frames seen both before and after.
 */
export function cpuTracks(profile: Profile, paths: CallPaths): CpuTracks {
  const ancestry = new Ancestry(paths);
  const rootKind = (node: number): number =>
    node === NONE || paths.parent[node] !== NONE || paths.frame[node] === OTHER_CODE
      ? NONE
      : profile.frames.kind[paths.frame[node]];
  const added = new StackInterner();
  const samplesByThread = profile.threads.map(({ samples, chronological }) => {
    const nodes = new Int32Array(samples.length);
    let [before, lostInARow] = [NONE, 0];
    for (let sample = 0; sample < nodes.length; sample++) {
      const node = (nodes[sample] = paths.nodeOfStack[samples.stack[sample]]);
      const kind = rootKind(node);
      const isRegExp =
        kind === FrameKindCode.native &&
        frameName(profile, paths.frame[node]).startsWith('RegExp: ');
      lostInARow = kind === FrameKindCode.program || isRegExp ? lostInARow + 1 : 0;
      const isLostStack = lostInARow > 0 && lostInARow <= MOST_LOST_IN_A_ROW;
      if (kind === FrameKindCode.gc || kind === FrameKindCode.profiler || isLostStack) continue;
      const bridges =
        chronological &&
        before !== NONE &&
        before < sample - 1 &&
        node !== NONE &&
        nodes[before] !== NONE;
      const shared = bridges ? ancestry.sharedFrames(nodes[before], node) : 0;
      for (let between = before + 1; shared > 0 && between < sample; between++) {
        nodes[between] =
          paths.length +
          added.intern(ancestry.ancestorAt(node, shared - 1), paths.frame[nodes[between]]);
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
  const tree = new Ancestry(
    { length: paths.length + extra.length, parent: joined('parent') },
    ancestry,
  );
  return {
    tracks: samplesByThread.map((samples) => new StackTrack(tree, samples)),
    frameOf: joined('frame'),
  };
}
