import { AsyncLocalStorage } from 'node:async_hooks';
import { performance } from 'node:perf_hooks';
import { amountOf } from '../../analysis/spans/facts';
import { now, originMs } from '../../capture/clock';
import { agentTracer, type TracedSpan } from '../../capture/tracer';
import { NONE, type SpanError, type SpanIndex } from '../../profile/model';
import { profileJson } from './json';
import { SpanLog } from './log';
import { Mirror } from './mirror';
import { snapshotOf } from './snapshot';
import { terminalReport } from './terminal';
import type { ActiveSpan, Profiler, ProfilerOptions, SpanOptions } from './types';
import { givenError, textFrom, thrownError } from './values';

/**
 * The span whose callback is running, and through `outer` those of other profilers. It holds no
 * log, so a reset frees one.
 */
interface Context {
  session: number;
  span: SpanIndex;
  outer: Context | undefined;
}

// One for all profilers: before Node 24, each storage slows every promise in the program and is
// never collected.
const contexts = new AsyncLocalStorage<Context>();
let sessions = 0;

const CLOCKS = {
  performance: (): number => performance.now(),
  hrtime: (): number => originMs + now(),
};

/**
 * What a profiler records between two resets. A span that is open at a reset ends in the session it
 * began in.
 */
class Session {
  readonly serial = ++sessions;
  readonly log: SpanLog;
  readonly mirror: Mirror | undefined;

  constructor(clock: () => number) {
    const tracer = agentTracer();
    this.log = new SpanLog(clock);
    this.mirror = tracer && new Mirror(tracer, this.log);
  }

  open(name: string, options: SpanOptions | undefined, running: Context | undefined): SpanIndex {
    const { log } = this;
    const text = typeof name === 'string' ? name : textFrom(name);
    if (options?.parentId) {
      const parentId = textFrom(options.parentId);
      const span = log.open(text, options.type, log.spanWithId(parentId), options.attributes);
      if (log.spans.parent[span] === NONE) log.foreignParents.set(span, parentId);
      return span;
    }
    let context = running;
    while (context !== undefined && context.session !== this.serial) context = context.outer;
    return log.open(
      text,
      options?.type,
      context === undefined ? NONE : context.span,
      options?.attributes,
    );
  }

  close(span: SpanIndex, traced: TracedSpan | undefined, error?: SpanError): void {
    this.log.close(span, error);
    if (traced) this.mirror?.end(span, traced);
  }
}

/** Adopts a thenable here, inside the span, since a lazy one starts its work when it is awaited. */
function invoke(fn: () => unknown): unknown {
  const result = fn();
  return typeof (result as PromiseLike<unknown> | undefined)?.then === 'function'
    ? Promise.resolve(result)
    : result;
}

function passThrough<T>(fn: () => T | Promise<T>): Promise<T> {
  try {
    return Promise.resolve(fn());
  } catch (error) {
    return Promise.reject(error);
  }
}

const nothing = (): void => {};

function activeSpan(session: Session, span: SpanIndex, traced: TracedSpan | undefined): ActiveSpan {
  const { log, mirror } = session;
  const addAttributes: ActiveSpan['addAttributes'] = (attributes) => {
    log.addAttributes(span, attributes);
    if (traced) mirror?.updateAttributes(span, traced);
  };
  return {
    id: log.idOf(span),
    name: log.names[log.spans.name[span]],
    end(options) {
      if (!log.spans.unfinished[span]) return;
      if (options?.attributes) addAttributes(options.attributes);
      session.close(span, traced, options?.error ? givenError(options.error) : undefined);
    },
    setTTFT: (ttftMs) => addAttributes({ ttftMs }),
    addAttributes,
  };
}

/** Its methods need no `this`, so they can be passed around. */
export function createProfiler(profilerOptions?: ProfilerOptions): Profiler {
  const profileName = textFrom(profilerOptions?.name ?? 'profile');
  const minSpanDurationMs = amountOf(profilerOptions?.minSpanDurationMs) ?? 0;
  const clock = profilerOptions?.clockMode === 'hrtime' ? CLOCKS.hrtime : CLOCKS.performance;
  let enabled = profilerOptions?.enabled !== false;
  let current = new Session(clock);

  // Kept apart from `record`, whose closures would otherwise cost a disabled call an allocation.
  function span<T>(name: string, fn: () => T | Promise<T>, options?: SpanOptions): Promise<T> {
    return enabled ? record(current, name, fn, options) : passThrough(fn);
  }

  function record<T>(
    session: Session,
    name: string,
    fn: () => T | Promise<T>,
    options: SpanOptions | undefined,
  ): Promise<T> {
    const { serial, mirror } = session;
    const running = contexts.getStore();
    const row = session.open(name, options, running);
    const context = {
      session: serial,
      span: row,
      outer: running?.session === serial ? running.outer : running,
    };
    const traced = mirror?.start(row, Boolean(options?.parentId), span);
    let result: unknown;
    try {
      result =
        mirror && traced
          ? mirror.within(traced, () => contexts.run(context, invoke, fn))
          : contexts.run(context, invoke, fn);
    } catch (error) {
      session.close(row, traced, thrownError(error));
      return Promise.reject(error);
    }
    if (!(result instanceof Promise)) {
      session.close(row, traced);
      return Promise.resolve(result as T);
    }
    return result.then(
      (value: T) => {
        session.close(row, traced);
        return value;
      },
      (error: unknown) => {
        session.close(row, traced, thrownError(error));
        throw error;
      },
    );
  }

  function startSpan(name: string, options?: SpanOptions): ActiveSpan {
    if (!enabled) return { id: '', name, end: nothing, setTTFT: nothing, addAttributes: nothing };
    const row = current.open(name, options, contexts.getStore());
    const traced = current.mirror?.start(row, Boolean(options?.parentId), startSpan);
    if (traced) current.mirror?.keepAsParent(row, traced);
    return activeSpan(current, row, traced);
  }

  const getProfile: Profiler['getProfile'] = () => snapshotOf(current.log, profileName);
  const toJSON: Profiler['toJSON'] = () => profileJson(getProfile());

  return {
    span,
    startSpan,
    getProfile,
    toJSON,
    report: (options) =>
      console.log(
        options?.output === 'json'
          ? toJSON()
          : terminalReport(getProfile(), options ?? {}, minSpanDurationMs),
      ),
    reset() {
      current = new Session(clock);
    },
    enable() {
      enabled = true;
    },
    disable() {
      enabled = false;
    },
    isEnabled: () => enabled,
  };
}
