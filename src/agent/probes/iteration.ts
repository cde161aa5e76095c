type Method = (this: unknown, ...args: unknown[]) => unknown;

const { apply } = Reflect;

/**
 * Stands in for the iterable of a `for await`, and calls `pause` with each step just before it is awaited.
 * It reads the same properties, as often and in the same order, as the loop would have.
 */
export function pausingAtEachStep(iterable: unknown, pause: (step: unknown) => unknown): unknown {
  if (iterable === null || iterable === undefined) return iterable;
  const source = iterable as Record<symbol, unknown>;
  const asyncMethod = source[Symbol.asyncIterator];
  const key =
    asyncMethod === undefined || asyncMethod === null ? Symbol.iterator : Symbol.asyncIterator;
  const method = asyncMethod ?? source[Symbol.iterator];
  if (typeof method !== 'function') return { [key]: method };

  const iterator = apply(method, iterable, []) as { next: Method; return?: unknown };
  if (Object(iterator) !== iterator) return { [key]: () => iterator };
  const step = iterator.next;
  return {
    [key]: () => ({
      next: (): unknown => pause(apply(step, iterator, [])),
      get return(): unknown {
        const close = iterator.return;
        return typeof close === 'function'
          ? (...args: unknown[]): unknown => apply(close, iterator, args)
          : close;
      },
    }),
  };
}
