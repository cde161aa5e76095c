/** Ways to hear a driver's answer and to hand it on under the span and line that asked for it. */
import type { Context } from '../../../capture/tracer';
import type { CallEnding, Observer } from '../observer';
import { queryFailure, type QueryWatcher, type Wait } from './queries';

type Callback = (...args: unknown[]) => unknown;

/** The trap is named `apply`, by which the recorder knows that it only hands on. */
class Overhearing implements ProxyHandler<Callback> {
  constructor(
    private readonly observer: Observer,
    private readonly listener: (args: unknown[]) => void,
  ) {}

  apply(callback: Callback, self: unknown, args: unknown[]): unknown {
    try {
      this.listener(args);
    } catch (fault) {
      this.observer.reportFault(fault);
    }
    return Reflect.apply(callback, self, args);
  }
}

/** Gives a callback that first tells the listener its arguments. */
export function overhear<Given>(
  observer: Observer,
  callback: Given,
  listener: (args: unknown[]) => void,
): Given {
  if (typeof callback !== 'function') return callback;
  return new Proxy(callback as Callback, new Overhearing(observer, listener)) as Given;
}

/** For a pool's callback that takes an error and a connection. */
export function waitingCallback<Given>(queries: QueryWatcher, wait: Wait, callback: Given): Given {
  const bound = queries.observer.bind(callback, wait.asker.context);
  return overhear(queries.observer, bound, ([error, connection]) => {
    if (error) queries.refused(wait, queryFailure(error));
    else queries.granted(wait, connection);
  });
}

/** For `Observer.around`: the method runs in this context. */
export function runningIn({ tracer }: Observer, context: Context): CallEnding {
  const previous = tracer.restore(context);
  return () => void tracer.restore(previous);
}
