/**
 * One call can be reported by several routes: the wire, an SDK's telemetry and a span written by
 * hand. The innermost report keeps its type and figures, and the others become plain steps.
 */
import type { TracedSpan } from '../../capture/tracer';
import type { SpanType } from '../../profile/model';

const FIGURES = new Set([
  'inputTokens',
  'cachedInputTokens',
  'outputTokens',
  'reasoningTokens',
  'ttftMs',
  'tps',
]);
/** A function that calls itself through awaits makes a chain of any length. */
const MAX_ANCESTORS = 64;
const TOP = {};

/** Spans with a model call somewhere beneath them. */
const enclosing = new WeakSet<TracedSpan>();
/**
 * By type and by span, the last time that the wire showed such a call beneath that span, outside
 * any other report. A `startSpan` is never current, so its request is beside it, not beneath it.
 */
const lastOnWire = {
  'llm-call': new WeakMap<object, number>(),
  streaming: new WeakMap<object, number>(),
};

function ancestorsOf(span: TracedSpan): TracedSpan[] {
  const ancestors: TracedSpan[] = [];
  for (let above = span.parent; above && ancestors.length < MAX_ANCESTORS; above = above.parent)
    ancestors.push(above);
  return ancestors;
}

/** Notes that `call`, an HTTP attempt, was in this phase at this time. */
export function noteOnWire(call: TracedSpan, phase: keyof typeof lastOnWire, timeMs: number): void {
  const times = lastOnWire[phase];
  const ancestors = ancestorsOf(call);
  for (const ancestor of ancestors) enclosing.add(ancestor);
  if (ancestors.some(({ type, ended }) => type === phase && !ended)) return;
  for (const holder of [...ancestors, TOP])
    times.set(holder, Math.max(timeMs, times.get(holder) ?? timeMs));
}

export const enclosesModelCall = (span: TracedSpan): boolean => enclosing.has(span);

function isSeenElsewhere(span: TracedSpan, type: SpanType): boolean {
  if (type === 'tool-execution') return repeatsTool(span);
  if (type !== 'llm-call' && type !== 'streaming') return false;
  return (
    enclosing.has(span) || (lastOnWire[type].get(span.parent ?? TOP) ?? -Infinity) >= span.startMs
  );
}

/** Of two reports of a tool the outer one counts, since it alone knows whether there is another. */
function repeatsTool(span: TracedSpan): boolean {
  const outer = ancestorsOf(span).find(({ type }) => type === 'tool-execution');
  if (!outer) return false;
  // A tool that has called a model is an agent, and the tools beneath it are that agent's own.
  if (outer !== span.parent && enclosing.has(outer)) return false;
  const { origin, attributes } = span;
  if (origin === 'function' || outer.origin === 'function') return origin !== outer.origin;
  return attributes?.tool !== undefined && attributes.tool === outer.attributes?.tool;
}

/** To be called for each span just before it ends. */
export function countOnce(span: TracedSpan): void {
  if (span.origin === 'http-client') return;
  if (isSeenElsewhere(span, span.type)) {
    span.type = 'step';
    span.attributes &&= Object.fromEntries(
      Object.entries(span.attributes).filter(([key]) => !FIGURES.has(key)),
    );
  } else if (span.type === 'llm-call') {
    for (const ancestor of ancestorsOf(span)) enclosing.add(ancestor);
  }
}
