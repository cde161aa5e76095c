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
import { defineIntegration, type Patch } from '../integration';
import { MethodOwners } from '../method-owners';
import type { Observer } from '../observer';
import { failure, failureOf } from '../privacy';
import { keepAllowed, spanName, withoutConventions } from './attributes';
import { databaseSpanName, repeatsQuery } from './database-spans';
import { parentFor } from './parent';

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
 * Libraries, Anthropic's SDK among them, drop a span without ending it once they find that it is
 * not recording. So ours starts only when it is needed: to be current, to be a parent, or to end.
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

type Classes = Record<string, { prototype: object }>;

/** HTTP instrumentation reports requests that are spans already. */
function isHttpSpan({ kind, attributes }: Options): boolean {
  const method = attributes?.['http.request.method'] ?? attributes?.['http.method'];
  return (kind === KIND_SERVER || kind === KIND_CLIENT) && method !== undefined;
}

/** The API takes a time as a Date, as `[seconds, nanoseconds]` or as milliseconds. */
function millisecondsOf(time: unknown): number {
  if (Array.isArray(time)) return time[0] * 1e3 + time[1] / 1e6;
  return typeof time === 'number' || time instanceof Date ? Number(time) : NaN;
}

/** How long ago a time was. It may count from the epoch, or from the start of the process. */
function ageMs(time: unknown): number {
  const ms = millisecondsOf(time);
  if (!Number.isFinite(ms)) return 0;
  const countsFromStart = ms < performance.timeOrigin / 2;
  const age = countsFromStart ? performance.now() - ms : Date.now() - ms;
  return Math.min(Math.max(age, 0), process.uptime() * 1e3);
}

function describe({ name, attributes }: Mirror): Pick<TracedSpan, 'name' | 'type' | 'attributes'> {
  return {
    name: databaseSpanName(attributes) ?? name,
    type: spanTypeOf(attributes) ?? 'step',
    attributes: { ...withoutConventions(attributes), ...modelAttributes(attributes) },
  };
}

class OpenTelemetryWatcher {
  private readonly mirrors = new WeakMap<object, Mirror>();
  private readonly owners = new MethodOwners();

  constructor(private readonly observer: Observer) {}

  /** A vendor's provider hands out tracers of its own class. */
  watchProvider(prototype: object): void {
    this.observer.after(prototype, 'getDelegateTracer', (tracer) => this.watchTracer(tracer));
  }

  /** Every `startActiveSpan` comes through here. */
  watchContext(prototype: object): void {
    this.observer.within(prototype, 'with', ([context]) => this.spanIn(context));
  }

  watchTracer(tracer: unknown): void {
    const owner = this.owners.newOwnerOf(tracer, 'startSpan');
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
    const { parent = null, site, startMs } = mirror;
    mirror.span ??= this.observer.tracer.start({
      parent,
      site,
      startMs,
      origin: 'telemetry',
      ...describe(mirror),
    });
    return mirror.span;
  }

  private start(original: object, name: unknown, options: Options, context: unknown): void {
    if (this.mirrors.has(original) || isHttpSpan(options)) return;
    if (repeatsQuery(options.attributes)) return;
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
    const owner = this.owners.newOwnerOf(original, 'end');
    if (owner) this.watchSpans(owner);
  }

  private watchSpans(owner: object): void {
    const on = (method: string, watcher: (mirror: Mirror, ...args: unknown[]) => void): void => {
      this.observer.before<object>(owner, method, (args, self) => {
        const mirror = this.mirrors.get(self);
        if (mirror && !mirror.span?.ended) watcher(mirror, ...args);
      });
    };
    on('setAttribute', ({ attributes }, key, value) => {
      if (typeof key === 'string') keepAllowed(attributes, { [key]: value });
    });
    on('setAttributes', ({ attributes }, added) => keepAllowed(attributes, added));
    on('updateName', (mirror, name) => {
      mirror.name = spanName(name);
    });
    on('recordException', (mirror, exception) => {
      mirror.exception = failureOf(exception);
    });
    on('setStatus', (mirror, status) => {
      const code = (status as { code?: number } | undefined)?.code;
      // The specification makes OK final, and ignores a status that is unset.
      if (code && mirror.status !== STATUS_OK) mirror.status = code;
    });
    on('end', (mirror, endTime) => this.end(mirror, endTime));
    this.observer.after<object>(owner, 'isRecording', (isRecording, _args, self) => {
      if (!isRecording) this.dropUnsampledCall(self);
    });
  }

  private end(mirror: Mirror, endTime: unknown): void {
    const { tracer } = this.observer;
    const span = this.spanOf(mirror);
    // The attributes that show it to be a query may have come after its start.
    if (repeatsQuery(mirror.attributes)) return tracer.discard(span);
    Object.assign(span, describe(mirror));
    const hasFailed = mirror.status === STATUS_ERROR;
    const error = hasFailed ? (mirror.exception ?? failure('Error', undefined)) : undefined;
    const endMs = Math.max(span.startMs, tracer.now() - ageMs(endTime));
    tracer.end(span, error, endMs);
  }

  /** A model call that was current for its request, and then proves unsampled, is never ended. */
  private dropUnsampledCall(original: object): void {
    const span = this.mirrors.get(original)?.span;
    if (span?.type !== 'llm-call' || span.ended || !enclosesModelCall(span)) return;
    this.observer.tracer.discard(span);
    this.mirrors.delete(original);
  }
}

function sdkPatch(name: string): Patch<OpenTelemetryWatcher> {
  return {
    package: name,
    file: 'build/src/Tracer.js',
    apply: (watcher, { Tracer }: Classes) => watcher.watchTracer(Tracer?.prototype),
  };
}

export const openTelemetry = defineIntegration({
  name: 'OpenTelemetry',
  versions: {
    '@opentelemetry/api': ['1'],
    '@opentelemetry/sdk-trace': ['2'],
    '@opentelemetry/sdk-trace-base': ['1', '2'],
  },
  create: (observer) => new OpenTelemetryWatcher(observer),
  patches: [
    {
      package: '@opentelemetry/api',
      file: 'build/src/trace/NoopTracer.js',
      apply: (watcher, { NoopTracer }: Classes) => watcher.watchTracer(NoopTracer.prototype),
    },
    {
      package: '@opentelemetry/api',
      file: 'build/src/trace/ProxyTracerProvider.js',
      apply: (watcher, { ProxyTracerProvider }: Classes) =>
        watcher.watchProvider(ProxyTracerProvider.prototype),
    },
    {
      package: '@opentelemetry/api',
      file: 'build/src/api/context.js',
      apply: (watcher, { ContextAPI }: Classes) => watcher.watchContext(ContextAPI.prototype),
    },
    sdkPatch('@opentelemetry/sdk-trace'),
    sdkPatch('@opentelemetry/sdk-trace-base'),
  ],
});
