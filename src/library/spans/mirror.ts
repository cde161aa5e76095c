import { callSites } from '../../capture/call-sites';
import type { TracedSpan, Tracer } from '../../capture/tracer';
import { type Attributes, SPAN_TYPES, type SpanIndex } from '../../profile/model';
import type { SpanLog } from './log';
import { jsonValue } from './values';

/** Attributes travel to the recorder with every span, so a large one is cut. */
const LIMITS = { values: 200, textLength: 1000 };

/** Under the profiler, repeats the spans of a log to the agent. */
export class Mirror {
  /** Only the spans of `startSpan`, whose ids a program holds and can name as a parent. */
  private readonly named = new Map<SpanIndex, TracedSpan>();

  constructor(
    private readonly tracer: Tracer,
    private readonly log: SpanLog,
  ) {}

  /** `entry` is the method that the program called, so the frame above it is the span's place. */
  start(
    span: SpanIndex,
    hasNamedParent: boolean,
    entry: (...args: never[]) => unknown,
  ): TracedSpan {
    const { spans, names } = this.log;
    return this.tracer.start({
      name: names[spans.name[span]].slice(0, LIMITS.textLength),
      type: SPAN_TYPES[spans.type[span]],
      origin: 'manual',
      parent: hasNamedParent ? this.named.get(spans.parent[span]) : undefined,
      site: callSites(1, entry)[0],
      attributes: this.attributesOf(span),
    });
  }

  keepAsParent(span: SpanIndex, traced: TracedSpan): void {
    this.named.set(span, traced);
  }

  within<Result>(traced: TracedSpan, run: () => Result): Result {
    const before = this.tracer.enter(traced);
    try {
      return run();
    } finally {
      this.tracer.enter(before);
    }
  }

  updateAttributes(span: SpanIndex, traced: TracedSpan): void {
    if (!traced.ended) traced.attributes = this.attributesOf(span);
  }

  end(span: SpanIndex, traced: TracedSpan): void {
    const error = this.log.errorOf(span);
    this.tracer.end(
      traced,
      error && { ...error, message: error.message.slice(0, LIMITS.textLength) },
    );
  }

  private attributesOf(span: SpanIndex): Attributes | undefined {
    const attributes = this.log.attributesOf(span);
    return attributes && (jsonValue(attributes, LIMITS) as Attributes);
  }
}
