/**
 * Bluebird runs all callbacks from one queue of its own, so each is bound to whoever added it. It
 * also tells when one of its promises settles, whether or not anything awaits that promise.
 */
import type { SettleListener } from '../../../capture/promises';
import { knowPromiseLibrary } from '../../../capture/thenables';
import type { Context } from '../../../capture/tracer';
import { defineIntegration } from '../integration';
import type { Observer } from '../observer';

interface BluebirdPromise {
  /** The promise whose outcome this one has adopted, or itself. */
  _target(): BluebirdPromise;
  isPending(): boolean;
  isRejected(): boolean;
  /** A method in Bluebird 3, and the value itself in Bluebird 2. */
  _settledValue: unknown;
}

interface Bluebird {
  prototype: BluebirdPromise;
  _async?: object;
}

class BluebirdWatcher {
  private readonly listeners = new WeakMap<BluebirdPromise, SettleListener[]>();
  /** Who started each `map`, `all`, coroutine and the like. Bluebird calls these proxyables. */
  private readonly askers = new WeakMap<object, Context>();
  private readonly watchedProxyables = new WeakSet<object>();

  constructor(private readonly observer: Observer) {}

  watch({ prototype, _async: queue }: Bluebird): void {
    const { observer } = this;
    observer.before(prototype, '_then', (args) => {
      // Bluebird knows this handler of its own by identity, when a promise is cancelled.
      if ((args[0] as { name?: unknown } | undefined)?.name === 'reflectHandler') return;
      observer.bindArguments(args, 2);
    });
    observer.before(prototype, '_proxy', ([proxyable]) => this.noteAsker(proxyable as object));
    if (queue) observer.before(queue, 'invoke', (args) => observer.bindArguments(args, 1));
    this.watchSettling(prototype);
  }

  private noteAsker(proxyable: object): void {
    const { observer, askers } = this;
    if (askers.has(proxyable)) return;
    askers.set(proxyable, observer.tracer.capture());
    const prototype = Object.getPrototypeOf(proxyable) as object;
    if (this.watchedProxyables.has(prototype)) return;
    this.watchedProxyables.add(prototype);
    for (const method of ['_promiseFulfilled', '_promiseRejected']) {
      observer.inContext<object>(prototype, method, (_args, self) => askers.get(self));
    }
  }

  private watchSettling(prototype: BluebirdPromise): void {
    const { observer } = this;
    const on = (method: string, watcher: (promise: BluebirdPromise, arg: unknown) => void): void =>
      observer.before<BluebirdPromise>(prototype, method, ([arg], self) => watcher(self, arg));
    on('_setFulfilled', (promise) => this.tell(promise, false));
    on('_setCancelled', (promise) => this.tell(promise, false));
    on('_reject', (promise, reason) => this.tell(promise, true, reason));
    on('_rejectUnchecked', (promise, reason) => this.tell(promise, true, reason));
    on('_setFollowee', (promise, followee) => {
      const listeners = this.take(promise);
      if (listeners.length > 0) this.listen(followee as BluebirdPromise, listeners);
    });
    const hook = (promise: object, listener: SettleListener): void =>
      this.listen(promise as BluebirdPromise, [listener]);
    knowPromiseLibrary(prototype, observer.guard(hook));
  }

  private listen(promise: BluebirdPromise, listeners: SettleListener[]): void {
    const target = promise._target();
    if (target.isPending()) {
      this.listeners.set(target, joined(listeners, this.take(target)));
      return;
    }
    // The public `reason()` would mark the rejection as handled.
    const failed = target.isRejected();
    const reason = failed ? settledValueOf(target) : undefined;
    this.call(listeners, failed, reason);
  }

  private take(promise: BluebirdPromise): SettleListener[] {
    const listeners = this.listeners.get(promise);
    if (listeners) this.listeners.delete(promise);
    return listeners ?? [];
  }

  private tell(promise: BluebirdPromise, failed: boolean, reason?: unknown): void {
    const listeners = this.take(promise);
    if (listeners.length > 0) this.call(listeners, failed, reason);
  }

  private call(listeners: SettleListener[], failed: boolean, reason: unknown): void {
    const settledMs = this.observer.tracer.now();
    for (const listener of listeners) listener(failed, undefined, settledMs, reason);
  }
}

/**
 * Adds the shorter list to the longer. A loop written as recursion hands its listeners on at every
 * step, and copying them each time would take quadratic time.
 */
function joined<Item>(first: Item[], second: Item[]): Item[] {
  const [longer, shorter] = first.length >= second.length ? [first, second] : [second, first];
  for (const item of shorter) longer.push(item);
  return longer;
}

function settledValueOf(promise: BluebirdPromise): unknown {
  const { _settledValue: held } = promise;
  const isMethod = !Object.hasOwn(promise, '_settledValue') && typeof held === 'function';
  return isMethod ? held.call(promise) : held;
}

export const bluebird = defineIntegration({
  name: 'Bluebird',
  versions: { bluebird: ['2', '3'] },
  create: (observer) => new BluebirdWatcher(observer),
  patches: [
    {
      package: 'bluebird',
      file: /^js\/(?:release|main)\/bluebird\.js$/,
      apply: (watcher, exports: Bluebird) => watcher.watch(exports),
    },
  ],
});
