/** V8's .heapprofile, which Chrome DevTools, VS Code and speedscope open. */
import type { StackBytes } from '../../profile/memory';
import { FrameKindCode, NONE, type Profile, type StackIndex } from '../../profile/model';
import { joinShort } from '../../profile/saved/json-chunks';
import { callFrameOf } from './cpuprofile';

type Measure = Exclude<keyof StackBytes, 'stack'>;

export function hasBytes({ memory }: Profile, measure: Measure): boolean {
  return memory?.stacks.some((row) => row[measure] !== undefined) ?? false;
}

/** The profiler's own bytes are left out. `holds` is ours, and other readers ignore it. */
export function writeHeapProfile(profile: Profile, measure: Measure): Iterable<string> {
  return joinShort(pieces(profile, measure));
}

/** The root is NONE, and V8's ids count from 1. */
const idOf = (stack: StackIndex): number => stack + 2;

function* pieces(profile: Profile, measure: Measure): Iterable<string> {
  const sizes = sizesOf(profile, measure);
  const children = childrenOf(profile, sizes.keys());
  yield `{"holds":"${measure}","head":`;
  // The format nests its nodes, and a stack may be deeper than a recursion could follow.
  const pending: (StackIndex | string)[] = [NONE];
  while (pending.length > 0) {
    const next = pending.pop()!;
    if (typeof next === 'string') {
      yield next;
      continue;
    }
    const callFrame =
      next === NONE
        ? callFrameOf(profile, NONE, '(root)')
        : callFrameOf(profile, profile.stacks.frame[next]);
    const selfSize = sizes.get(next) ?? 0;
    yield `{"callFrame":${JSON.stringify(callFrame)},"selfSize":${selfSize},"id":${idOf(next)},"children":[`;
    pending.push(']}');
    (children.get(next) ?? []).forEach((child, index) => {
      if (index > 0) pending.push(',');
      pending.push(child);
    });
  }
  const samples = [...sizes].map(([stack, size], index) => {
    return { size, nodeId: idOf(stack), ordinal: index + 1 };
  });
  yield `,"samples":${JSON.stringify(samples)}}`;
}

function sizesOf({ memory, stacks, frames }: Profile, measure: Measure): Map<StackIndex, number> {
  const sizes = new Map<StackIndex, number>();
  for (const { stack, [measure]: bytes } of memory?.stacks ?? []) {
    const isOurs = frames.kind[stacks.frame[stack]] === FrameKindCode.profiler;
    if (bytes && !isOurs) sizes.set(stack, (sizes.get(stack) ?? 0) + bytes);
  }
  return sizes;
}

/** Only the stacks that lead to bytes are in the tree. */
function childrenOf(
  { stacks }: Profile,
  sized: Iterable<StackIndex>,
): Map<StackIndex, StackIndex[]> {
  const children = new Map<StackIndex, StackIndex[]>();
  const linked = new Set<StackIndex>([NONE]);
  for (const leaf of sized) {
    for (let stack = leaf; !linked.has(stack); stack = stacks.parent[stack]) {
      linked.add(stack);
      const siblings = children.get(stacks.parent[stack]) ?? [];
      siblings.push(stack);
      children.set(stacks.parent[stack], siblings);
    }
  }
  return children;
}
