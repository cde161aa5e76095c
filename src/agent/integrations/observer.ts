import { callSites } from '../../capture/call-sites';
import type { Context, TracedSpan, Tracer } from '../../capture/tracer';
import { guessFrameKind } from '../../profile/frame-kind';
import type { CodeSite } from '../../protocol/messages';
import { kindOfError } from './privacy';

type Method = (...args: unknown[]) => unknown;

/** Told how a call ended: with its result, or with what it threw. */
export type CallEnding = (outcome: unknown, threw: boolean) => void;

/** Enough to get from undici through an SDK and a framework, awaits included. */
const STACK_DEPTH = 60;
/** A stack that deep costs about a tenth of a millisecond. */
const MAX_STACKS = 500;

let stacksTaken = 0;

/**
 * Puts a proxy in a method's place, which keeps its name, length, text and `this`. The recorder
 * knows a frame of ours that is named `apply` to only hand on, and gives what runs beneath it to
 * the program. So every trap in this file is written as a method of that name.
 */
function intercept(owner: object, key: PropertyKey, handler: ProxyHandler<Method>): void {
  const method: unknown = Reflect.get(owner, key);
  if (typeof method !== 'function') return;
  const proxy = new Proxy(method as Method, handler);
  // An own property that was enumerable stays so; one that shadows an inherited method is hidden.
  Object.defineProperty(owner, key, { value: proxy, writable: true, configurable: true });
}

/** The trap of a callback that runs in the context in which it was handed over. */
class Restoring implements ProxyHandler<Method> {
  constructor(
    private readonly tracer: Tracer,
    private readonly context: Context,
  ) {}

  apply(callback: Method, self: unknown, args: unknown[]): unknown {
    const previous = this.tracer.restore(this.context);
    try {
      return Reflect.apply(callback, self, args);
    } finally {
      this.tracer.restore(previous);
    }
  }
}

/**
 * An integration's tools for watching a library. Each leaves results and the program's errors as
 * they are, and keeps the integration's own faults from the program. A method that does not exist
 * is left alone.
 */
export class Observer {
  private hasFaulted = false;

  constructor(
    readonly tracer: Tracer,
    private readonly library: string,
  ) {}

  /**
   * The place for a span that starts outside any function, as at a module's top level. Any other
   * span takes its function's place.
   */
  siteOfRoot(): CodeSite | undefined {
    if (this.tracer.current() || stacksTaken >= MAX_STACKS) return undefined;
    stacksTaken++;
    const isOwnCode = ({ name, url }: CodeSite): boolean =>
      url !== __filename && guessFrameKind(name, url) === 'own';
    return callSites(STACK_DEPTH).find(isOwnCode);
  }

  reportFault(fault: unknown): void {
    if (this.hasFaulted) return;
    this.hasFaulted = true;
    const kind = kindOfError(fault);
    this.tracer.notice(`Some calls of ${this.library} could not be followed (${kind}).`);
  }

  /** For a function of ours that the library will call, such as a listener for its events. */
  guard<Args extends unknown[], Result>(
    watcher: (...args: Args) => Result,
  ): (...args: Args) => Result | undefined {
    return (...args) => {
      try {
        return watcher(...args);
      } catch (fault) {
        this.reportFault(fault);
        return undefined;
      }
    };
  }

  /**
   * Gives a callback that runs under the span and the line that are current now, whoever calls it.
   * Anything but a function comes back as it is.
   */
  bind<Callback>(callback: Callback, context: Context = this.tracer.capture()): Callback {
    if (typeof callback !== 'function') return callback;
    return new Proxy(callback as Method, new Restoring(this.tracer, context)) as Callback;
  }

  /** Binds the callbacks among the first `count` arguments of a call, in place. */
  bindArguments(args: unknown[], count: number): void {
    const context = this.tracer.capture();
    for (let index = 0; index < Math.min(count, args.length); index++) {
      args[index] = this.bind(args[index], context);
    }
  }

  /** The watcher may replace an item of `args`, as it does to bind a callback. */
  before<Self>(
    owner: object,
    key: PropertyKey,
    watcher: (args: unknown[], self: Self) => void,
  ): void {
    const guarded = this.guard(watcher);
    intercept(owner, key, {
      apply(method, self: Self, args) {
        guarded(args, self);
        return Reflect.apply(method, self, args);
      },
    });
  }

  /** The watcher is not called if the method throws. */
  after<Self>(
    owner: object,
    key: PropertyKey,
    watcher: (result: unknown, args: unknown[], self: Self) => void,
  ): void {
    const guarded = this.guard(watcher);
    intercept(owner, key, {
      apply(method, self: Self, args) {
        const result = Reflect.apply(method, self, args);
        guarded(result, args, self);
        return result;
      },
    });
  }

  /**
   * Like `before`, and the function that the watcher returns is called when the method returns or
   * throws. A watcher that changes the context with `tracer.restore` can put it back there.
   */
  around<Self>(
    owner: object,
    key: PropertyKey,
    watcher: (args: unknown[], self: Self) => CallEnding | undefined,
  ): void {
    const begin = this.guard(watcher);
    const end = this.guard((ending: CallEnding, outcome: unknown, threw: boolean) =>
      ending(outcome, threw),
    );
    intercept(owner, key, {
      apply(method, self: Self, args) {
        const ending = begin(args, self);
        if (!ending) return Reflect.apply(method, self, args);
        let result: unknown;
        try {
          result = Reflect.apply(method, self, args);
        } catch (error) {
          end(ending, error, true);
          throw error;
        }
        end(ending, result, false);
        return result;
      },
    });
  }

  /** While the method runs, the captured context that `contextFor` gives is current. */
  inContext<Self>(
    owner: object,
    key: PropertyKey,
    contextFor: (args: unknown[], self: Self) => Context | undefined,
  ): void {
    const { tracer } = this;
    this.around<Self>(owner, key, (args, self) => {
      const context = contextFor(args, self);
      if (!context) return undefined;
      const previous = tracer.restore(context);
      return () => tracer.restore(previous);
    });
  }

  /** While the method runs, the span that `spanFor` gives is current. */
  within<Self>(
    owner: object,
    key: PropertyKey,
    spanFor: (args: unknown[], self: Self) => TracedSpan | undefined,
  ): void {
    const { tracer } = this;
    const guarded = this.guard(spanFor);
    intercept(owner, key, {
      apply(method, self: Self, args) {
        const span = guarded(args, self);
        if (!span) return Reflect.apply(method, self, args);
        const previous = tracer.enter(span);
        try {
          return Reflect.apply(method, self, args);
        } finally {
          tracer.enter(previous);
        }
      },
    });
  }
}
