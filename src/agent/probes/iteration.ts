type Method = (this: unknown, ...args: unknown[]) => unknown;

export interface StepListener {
  beforeStep(): void;
  /** Gets each step just before the loop awaits it, and returns it. */
  pause(step: unknown): unknown;
}

const { apply } = Reflect;

/**
 * Stands in for the iterable of a `for await`. It reads the same properties as the loop would have,
 * as often and in the same order.
 */
export function pausingAtEachStep(iterable: unknown, listener: StepListener): unknown {
  if (iterable === null || iterable === undefined) return iterable;
  const source = iterable as Record<symbol, unknown>;
  const asyncMethod = source[Symbol.asyncIterator];
  const isAsync = asyncMethod !== undefined && asyncMethod !== null;
  const key = isAsync ? Symbol.asyncIterator : Symbol.iterator;
  const method = isAsync ? asyncMethod : source[Symbol.iterator];
  if (typeof method !== 'function') return { [key]: method };

  const iterator = apply(method, iterable, []) as { next: Method; return?: unknown };
  if (Object(iterator) !== iterator) return { [key]: () => iterator };
  const { next } = iterator;
  const takeStep = (step: Method, args: unknown[]): unknown => {
    listener.beforeStep();
    return listener.pause(apply(step, iterator, args));
  };
  const standIn = {
    next: (): unknown => takeStep(next, []),
    get return(): unknown {
      const close = iterator.return;
      if (typeof close !== 'function') return close;
      return (...args: unknown[]): unknown => takeStep(close as Method, args);
    },
  };
  return { [key]: () => standIn };
}
