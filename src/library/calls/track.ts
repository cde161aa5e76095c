import { ANONYMOUS } from '../../profile/frame-kind';
import { InputError } from '../../profile/input-error';
import { type Callable, type Log, timerFor } from './timer';

const FUNCTION_KEYS = new Set<PropertyKey>(['name', 'length', 'prototype', 'arguments', 'caller']);
const originals = new WeakMap<object, object>();
const logToConsole: Log = (name, start, end, duration) => console.log(name, start, end, duration);

/**
 * Returns a stand-in for a function, a class or an object that calls `log` after each call of the
 * function or of a method. The target itself is not changed.
 */
export function track<Target extends object>(target: Target, log: Log = logToConsole): Target {
  if (typeof log !== 'function')
    throw new InputError(`The log given to track() must be a function, not ${typeof log}.`);
  if (!isObject(target)) return target;
  return (isPlainFunction(target) ? timedFunction(target, log) : standInFor(target, log)) as Target;
}

/** A closure is called faster than a proxy, and serves where there are no methods to time. */
function timedFunction(fn: Callable, log: Log): Callable {
  const layers = new WeakMap<object, object>();
  const timed: Callable = timerFor(log, fn.name || ANONYMOUS, fn, (newTarget, ...args) =>
    adopt(Reflect.construct(fn, args, newTarget === timed ? fn : newTarget) as object, log, layers),
  );
  return disguised(timed, fn);
}

function disguised(timed: Callable, fn: Callable): Callable {
  timed.prototype = fn.prototype;
  Object.defineProperties(timed, {
    name: { value: fn.name },
    length: { value: fn.length },
    toString: { value: () => fn.toString(), writable: true, configurable: true },
  });
  // Inherits the function's kind, and whatever is later put on it.
  return Object.setPrototypeOf(timed, fn) as Callable;
}

function isPlainFunction(target: object): target is Callable {
  const isClass = isFixed(target, 'prototype');
  return (
    typeof target === 'function' &&
    !isClass &&
    Reflect.ownKeys(target).every((key) => FUNCTION_KEYS.has(key))
  );
}

/**
 * Methods, getters and setters run on the target itself, so private fields and the internals of a
 * Map or Date are there.
 */
function standInFor(target: object, log: Log): object {
  const owner = typeof target === 'function' ? target.name || ANONYMOUS : classNameOf(target);
  const methods = new Map<PropertyKey, { method: unknown; timed: Callable }>();
  const layers = new WeakMap<object, object>();
  const real = (value: unknown): unknown =>
    isObject(value) && originals.get(value) === target ? target : value;

  const timedMethod = (key: string | symbol, method: Callable): Callable => {
    const timer = timerFor(log, methodName(owner, key), method);
    return new Proxy(method, {
      apply(_method, receiver, args: unknown[]) {
        const result = timer.apply(
          real(receiver),
          args.map((argument) => unwrapPeer(argument, target)),
        );
        return result === target && receiver === standIn ? standIn : result;
      },
    });
  };
  const read = (key: string | symbol, receiver: unknown): unknown => {
    const value: unknown = Reflect.get(target, key, real(receiver));
    if (!isMethod(key, value)) return value;
    if (methods.get(key)?.method !== value)
      methods.set(key, { method: value, timed: timedMethod(key, value) });
    return methods.get(key)?.timed;
  };

  const timer = timerFor(log, owner, target as Callable);
  const face =
    typeof target === 'object' && Object.isFrozen(target)
      ? frozenCopy(target, (key) => read(key, target))
      : target;
  const standIn: object = new Proxy(face, {
    // A proxy must give the very value of a property that can never change.
    get: (_face, key, receiver) =>
      isFixed(face, key) ? Reflect.get(face, key) : read(key, receiver),
    set: (_face, key, value, receiver) => Reflect.set(target, key, value, real(receiver)),
    apply: (_fn, receiver, args: unknown[]) => timer.apply(receiver, args),
    construct: (type, args, newTarget) =>
      adopt(
        Reflect.construct(type as Callable, args, real(newTarget) as Callable) as object,
        log,
        layers,
      ),
  });
  originals.set(standIn, target);
  return standIn;
}

/** An instance stays itself: its timed methods are on a layer between it and its prototype. */
function adopt(instance: object, log: Log, layers: WeakMap<object, object>): object {
  const prototype = Object.getPrototypeOf(instance) as object | null;
  // A constructor may hand out the same instance again.
  if (prototype && layers.get(prototype) === prototype) return instance;
  if (!prototype || !Object.isExtensible(instance)) return standInFor(instance, log);
  const owner = classNameOf(instance);
  let layer = layers.get(prototype);
  if (!layer) {
    layer = timedLayer(prototype, owner, log);
    layers.set(prototype, layer).set(layer, layer);
  }
  Object.setPrototypeOf(instance, layer);
  for (const key of Object.keys(instance)) {
    const value: unknown = Object.getOwnPropertyDescriptor(instance, key)?.value;
    if (!isMethod(key, value) || !belongsToClass(value, key, prototype)) continue;
    Reflect.set(instance, key, disguised(timerFor(log, methodName(owner, key), value), value));
  }
  return instance;
}

/**
 * An arrow function or a bound method in a field is the class's own. Any other function there is
 * data, such as a callback.
 */
function belongsToClass(fn: Callable, key: string, prototype: object): boolean {
  if (fn.name.startsWith('bound ')) return key in prototype;
  if (fn.name !== key) return false;
  const source = Function.prototype.toString.call(fn);
  for (
    let type: unknown = prototype.constructor;
    typeof type === 'function';
    type = Object.getPrototypeOf(type)
  ) {
    if (Function.prototype.toString.call(type).includes(source)) return true;
  }
  return false;
}

function timedLayer(prototype: object, owner: string, log: Log): object {
  const layer = Object.create(prototype) as object;
  const seen = new Set<PropertyKey>();
  for (
    let level: object | null = prototype;
    level && level !== Object.prototype;
    level = Object.getPrototypeOf(level) as object | null
  ) {
    for (const key of Reflect.ownKeys(level).filter((name) => !seen.has(name))) {
      seen.add(key);
      const descriptor = Object.getOwnPropertyDescriptor(level, key) as PropertyDescriptor;
      if (!isMethod(key, descriptor.value)) continue;
      // Looked up at each call, so a method that is replaced later still takes effect.
      const timer = timerFor(log, methodName(owner, key), function (...args) {
        return Reflect.apply((prototype as Record<PropertyKey, Callable>)[key], this, args);
      });
      Object.defineProperty(layer, key, {
        ...descriptor,
        value: disguised(timer, descriptor.value),
      });
    }
  }
  return layer;
}

function frozenCopy(target: object, read: (key: string | symbol) => unknown): object {
  const copy = (Array.isArray(target) ? [] : {}) as object;
  for (const key of Reflect.ownKeys(target)) {
    const descriptor = Object.getOwnPropertyDescriptor(target, key) as PropertyDescriptor;
    Object.defineProperty(
      copy,
      key,
      'value' in descriptor ? { ...descriptor, value: read(key) } : descriptor,
    );
  }
  return Object.freeze(
    Object.setPrototypeOf(copy, Object.getPrototypeOf(target) as object | null) as object,
  );
}

/** `a.equals(b)` may read private fields of `b`, which only the real `b` has. */
function unwrapPeer(argument: unknown, target: object): unknown {
  const original = isObject(argument) ? originals.get(argument) : undefined;
  return typeof original === 'object' &&
    Object.getPrototypeOf(original) === Object.getPrototypeOf(target)
    ? original
    : argument;
}

/**
 * What every object or function has, such as `hasOwnProperty` and `call`, is not the target's work.
 */
function isMethod(key: string | symbol, value: unknown): value is Callable {
  if (typeof value !== 'function' || key === 'constructor') return false;
  return [Object.prototype, Function.prototype].every(
    (shared) => Object.getOwnPropertyDescriptor(shared, key)?.value !== value,
  );
}

function isFixed(object: object, key: string | symbol): boolean {
  const descriptor = Object.getOwnPropertyDescriptor(object, key);
  return descriptor?.configurable === false && descriptor.writable === false;
}

function isObject(value: unknown): value is object {
  return typeof value === 'function' || (typeof value === 'object' && value !== null);
}

function classNameOf(object: object): string {
  const name: unknown = (Object.getPrototypeOf(object) as object | null)?.constructor?.name;
  return typeof name === 'string' && name !== '' ? name : 'Object';
}

function methodName(owner: string, key: string | symbol): string {
  return typeof key === 'symbol' ? `${owner}[${key.description}]` : `${owner}.${key}`;
}
