import type { TracedSpan, Tracer } from '../../../capture/tracer';

const MAX_STEPS = 64;

/**
 * A library knows only its own spans. Where the running code is somewhere beneath the one that it
 * names, the current span is the nearer parent, and keeps the functions in between in the tree.
 */
export function parentFor(tracer: Tracer, named: TracedSpan): TracedSpan {
  const current = tracer.current();
  let above = current;
  for (let step = 0; above && above !== named && step < MAX_STEPS; step++) {
    // A span of the library's own on the way means that it chose to pass over that one.
    if (above.origin === named.origin) return named;
    above = above.parent;
  }
  return current && above === named ? current : named;
}
