/**
 * Mirrors the spans of @opentelemetry/api. It registers no provider, processor or context manager,
 * so the program's own SDK, or its lack of one, works as before. Node loads the API's CommonJS
 * build for `import` too.
 */
import type { TracedSpan } from '../../../capture/tracer';
import type { Attributes, SpanError } from '../../../profile/model';
import { modelAttributes, spanTypeOf } from '../../../profile/model-attributes';
import type { CodeSite } from '../../../protocol/messages';
import { enclosesModelCall } from '../../tracing/count-once';
import type { Observer } from '../observer';
import { failure, failureOf } from '../privacy';
import { keepAllowed, spanName, withoutConventions } from './attributes';
import { parentFor } from './parent';

const FILE =
  /@opentelemetry\/(api|sdk-trace|sdk-trace-base)\/build\/src\/(\w+\/)?(NoopTracer|Tracer|ProxyTracerProvider|context)\.js$/;
const SPAN_KEY = Symbol.for('OpenTelemetry Context Key SPAN');
const STATUS_OK = 1;
const STATUS_ERROR = 2;
const KIND_SERVER = 1;
const KIND_CLIENT = 2;

interface Options {
  kind?: number;
  attributes?: Attributes;
  startTime?: unknown;
}

/**
 * Libraries, Anthropic's SDK among them, drop a span without ending it once they find that it is not
 * recording. So ours is started only when it is needed: to be current, to be a parent, or to end.
 */
interface Mirror {
  span?: TracedSpan;
  name: string;
  parent: TracedSpan | undefined;
  site: CodeSite | undefined;
  startMs: number;
  attributes: Attributes;
  status?: number;
  exception?: SpanError;
}

type Exports = Partial<
  Record<'NoopTracer' | 'Tracer' | 'ProxyTracerProvider' | 'ContextAPI', { prototype: object }>
>;

/** HTTP instrumentation reports requests that are spans already. */
function isHttpSpan({ kind, attributes }: Options): boolean {
  return (
    (kind === KIND_SERVER || kind === KIND_CLIENT) &&
    (attributes?.['http.request.method'] ?? attributes?.['http.method']) !== undefined
  );
}

/** How long ago a time was, in any of the API's forms: a Date, `[seconds, nanoseconds]`, epoch or `performance` milliseconds. */
function ageMs(time: unknown): number {
  const ms = Array.isArray(time)
    ? time[0] * 1e3 + time[1] / 1e6
    : typeof time === 'number' || time instanceof Date
      ? Number(time)
      : NaN;
  if (!Number.isFinite(ms)) return 0;
  const age = ms < performance.timeOrigin / 2 ? performance.now() - ms : Date.now() - ms;
  return Math.min(Math.max(age, 0), process.uptime() * 1e3);
}

export class OpenTelemetryWatcher {
  private readonly mirrors = new WeakMap<object, Mirror>();
  private readonly watched = new WeakSet<object>();

  constructor(private readonly observer: Observer) {}

  onModuleLoaded(path: string, exports: unknown): void {
    if (!FILE.test(path.replaceAll('\\', '/'))) return;
    const { NoopTracer, Tracer, ProxyTracerProvider, ContextAPI } = exports as Exports;
    const tracerClass = NoopTracer ?? Tracer;
    if (tracerClass) this.watchTracer(tracerClass.prototype);
    // A vendor's provider hands out tracers of its own class.
    if (ProxyTracerProvider)
      this.observer.after(ProxyTracerProvider.prototype, 'getDelegateTracer', (tracer) =>
        this.watchTracer(tracer),
      );
    // Every `startActiveSpan` comes through here.
    if (ContextAPI)
      this.observer.within(ContextAPI.prototype, 'with', ([context]) => this.spanIn(context));
  }

  /** The object or prototype that holds this method, the first time that it is met. */
  private newOwnerOf(object: unknown, method: string): object | undefined {
    let owner = typeof object === 'object' ? object : null;
    while (owner && !Object.hasOwn(owner, method))
      owner = Object.getPrototypeOf(owner) as object | null;
    if (!owner || this.watched.has(owner)) return undefined;
    this.watched.add(owner);
    return owner;
  }

  private watchTracer(tracer: unknown): void {
    const owner = this.newOwnerOf(tracer, 'startSpan');
    if (!owner) return;
    this.observer.after(owner, 'startSpan', (span, [name, options, context]) =>
      this.start(span as object, name, options ?? {}, context),
    );
  }

  private spanIn(context: unknown): TracedSpan | undefined {
    const span = (context as { getValue?(key: symbol): object } | undefined)?.getValue?.(SPAN_KEY);
    const mirror = span && this.mirrors.get(span);
    return mirror && parentFor(this.observer.tracer, this.spanOf(mirror));
  }

  private spanOf(mirror: Mirror): TracedSpan {
    const { name, parent = null, site, startMs } = mirror;
    return (mirror.span ??= this.observer.tracer.start({
      name,
      parent,
      site,
      startMs,
      origin: 'telemetry',
      ...describe(mirror),
    }));
  }

  private start(original: object, name: unknown, options: Options, context: unknown): void {
    if (this.mirrors.has(original) || isHttpSpan(options)) return;
    const { tracer } = this.observer;
    const startMs = tracer.now() - ageMs(options.startTime);
    const parent = this.spanIn(context) ?? tracer.current();
    this.mirrors.set(original, {
      name: spanName(name),
      parent,
      site: this.observer.siteOfRoot(),
      startMs,
      attributes: keepAllowed({}, options.attributes),
    });
    const owner = this.newOwnerOf(original, 'end');
    if (owner) this.watchSpans(owner);
  }

  private watchSpans(owner: object): void {
    const { tracer } = this.observer;
    const on = (method: string, watcher: (mirror: Mirror, ...args: unknown[]) => unknown): void => {
      this.observer.before<object>(owner, method, (args, self) => {
        const mirror = this.mirrors.get(self);
        if (mirror && !mirror.span?.ended) watcher(mirror, ...args);
      });
    };
    on(
      'setAttribute',
      ({ attributes }, key, value) =>
        typeof key === 'string' && keepAllowed(attributes, { [key]: value }),
    );
    on('setAttributes', ({ attributes }, added) => keepAllowed(attributes, added));
    on('updateName', (mirror, name) => (mirror.name = spanName(name)));
    on('recordException', (mirror, exception) => (mirror.exception = failureOf(exception)));
    on('setStatus', (mirror, status) => {
      if (mirror.status !== STATUS_OK)
        mirror.status = (status as { code?: number } | undefined)?.code || mirror.status;
    });
    on('end', (mirror, endTime) => {
      const span = Object.assign(this.spanOf(mirror), { name: mirror.name }, describe(mirror));
      const error =
        mirror.status === STATUS_ERROR
          ? (mirror.exception ?? failure('Error', undefined))
          : undefined;
      tracer.end(span, error, Math.max(span.startMs, tracer.now() - ageMs(endTime)));
    });
    // A model call that was current for its request, and then turns out not to be sampled, is dropped in the same way.
    this.observer.after<object>(owner, 'isRecording', (isRecording, _args, self) => {
      const mirror = this.mirrors.get(self);
      if (
        isRecording ||
        mirror?.span?.type !== 'llm-call' ||
        mirror.span.ended ||
        !enclosesModelCall(mirror.span)
      )
        return;
      tracer.discard(mirror.span);
      this.mirrors.delete(self);
    });
  }
}

function describe({ attributes }: Mirror): Pick<TracedSpan, 'type' | 'attributes'> {
  return {
    type: spanTypeOf(attributes) ?? 'step',
    attributes: { ...withoutConventions(attributes), ...modelAttributes(attributes) },
  };
}
