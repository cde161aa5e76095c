import { subscribe } from 'node:diagnostics_channel';
import { callSites } from '../../capture/call-sites';
import type { TracedSpan, Tracer } from '../../capture/tracer';
import { guessFrameKind } from '../../profile/frame-kind';
import type { CodeSite } from '../../protocol/messages';
import { kindOfError } from './privacy';

type Method = (...args: unknown[]) => unknown;
type Interception = (method: Method, self: unknown, args: unknown[]) => unknown;

/** Enough to get from undici through an SDK and a framework, awaits included. */
const STACK_DEPTH = 60;
/** A stack that deep costs about a tenth of a millisecond. */
const MAX_STACKS = 500;

/** A proxy keeps the method's name, length and `this`. Returns what puts the method back. */
function intercept(owner: object, key: string, apply: Interception): () => void {
  const method: unknown = Reflect.get(owner, key);
  if (typeof method !== 'function') return () => {};
  const proxy = new Proxy(method as Method, { apply });
  // An own property that was enumerable stays so; one that shadows an inherited method is hidden.
  Object.defineProperty(owner, key, { value: proxy, writable: true, configurable: true });
  return () => Reflect.get(owner, key) === proxy && Reflect.set(owner, key, method);
}

/**
 * The only ways in which a watcher's code gets to run. Each leaves arguments, results and the
 * program's errors as they are, and keeps the watcher's own faults from the program.
 */
export class Observer {
  private faulted = false;
  private stacksTaken = 0;

  constructor(readonly tracer: Tracer) {}

  /** The place for a span that starts outside any function, as at a module's top level. Any other takes its function's. */
  siteOfRoot(): CodeSite | undefined {
    if (this.tracer.current() || this.stacksTaken++ >= MAX_STACKS) return undefined;
    return callSites(STACK_DEPTH).find(
      ({ name, url }) => url !== __filename && guessFrameKind(name, url) === 'own',
    );
  }

  guard<Args extends unknown[], Result>(
    watcher: (...args: Args) => Result,
  ): (...args: Args) => Result | undefined {
    return (...args) => {
      try {
        return watcher(...args);
      } catch (fault) {
        if (!this.faulted)
          this.tracer.notice(
            `Some requests or telemetry spans could not be followed (${kindOfError(fault)}).`,
          );
        this.faulted = true;
        return undefined;
      }
    };
  }

  listen<Message>(channel: string, watcher: (message: Message) => void): void {
    subscribe(channel, this.guard(watcher) as (message: unknown) => void);
  }

  before<Self>(
    owner: object,
    key: string,
    watcher: (args: unknown[], self: Self) => void,
  ): () => void {
    const guarded = this.guard(watcher);
    return intercept(owner, key, (method, self, args) => {
      guarded(args, self as Self);
      return Reflect.apply(method, self, args);
    });
  }

  after<Self>(
    owner: object,
    key: string,
    watcher: (result: unknown, args: unknown[], self: Self) => void,
  ): void {
    const guarded = this.guard(watcher);
    intercept(owner, key, (method, self, args) => {
      const result = Reflect.apply(method, self, args);
      guarded(result, args, self as Self);
      return result;
    });
  }

  /** While the method runs, the span that `spanFor` gives is current. */
  within<Self>(
    owner: object,
    key: string,
    spanFor: (args: unknown[], self: Self) => TracedSpan | undefined,
  ): void {
    const guarded = this.guard(spanFor);
    intercept(owner, key, (method, self, args) => {
      const span = guarded(args, self as Self);
      if (!span) return Reflect.apply(method, self, args);
      const previous = this.tracer.enter(span);
      try {
        return Reflect.apply(method, self, args);
      } finally {
        this.tracer.enter(previous);
      }
    });
  }
}
