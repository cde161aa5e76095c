import type { Attributes } from '../../profile/model';
import type { Profile, Span } from './types';
import { jsonValue } from './values';

/**
 * In the nested form a span is written once for each of its ancestors, so its size grows with the
 * square of the depth.
 */
const MAX_NESTED_DEPTH = 100;
const MAX_NESTED_COPIES = 200_000;

/**
 * Takes over `profile`, which must be a fresh snapshot. Too large a tree is written flat:
 * `parentId` still gives its shape.
 */
export function profileJson(profile: Profile): string {
  const depths = new Map<string | undefined, number>();
  let copies = 0;
  let deepest = 0;
  for (const span of profile.allSpans) {
    const depth = (depths.get(span.parentId) ?? 0) + 1;
    if (span.children.length > 0) depths.set(span.id, depth);
    copies += depth;
    deepest = Math.max(deepest, depth);
    span.attributes = jsonValue(span.attributes) as Attributes;
  }
  const nested =
    deepest <= MAX_NESTED_DEPTH && copies <= MAX_NESTED_COPIES
      ? textOrNothing(profile, 2)
      : undefined;
  if (nested !== undefined) return nested;

  for (const span of profile.allSpans) span.children = [];
  for (let kept = profile.allSpans.length; kept > 0; kept >>= 1) {
    const flat = textOrNothing(withFirst(profile, profile.allSpans.slice(0, kept)));
    if (flat !== undefined) return flat;
  }
  return JSON.stringify({
    ...withFirst(profile, []),
    rootSpan: { ...profile.rootSpan, attributes: {} },
  });
}

function withFirst(profile: Profile, allSpans: Span[]): Profile & { droppedSpans?: number } {
  return {
    ...profile,
    allSpans,
    droppedSpans: profile.allSpans.length - allSpans.length || undefined,
  };
}

/** Undefined when the text would be longer than a string can be. */
function textOrNothing(profile: Profile, indent?: number): string | undefined {
  try {
    return JSON.stringify(profile, null, indent);
  } catch {
    return undefined;
  }
}
