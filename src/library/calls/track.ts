import { ANONYMOUS } from '../../profile/frame-kind';
import { InputError } from '../../profile/input-error';
import { type Callable, type Log, timeCall } from './timer';

const originals = new WeakMap<object, object>();
const logToConsole: Log = (name, start, end, duration) => console.log(name, start, end, duration);

/**
 * Returns a stand-in for a function, a class or an object that calls `log` after each call of the
 * function or of a method. The target itself is not changed.
 */
export function track<Target extends object>(target: Target, log: Log = logToConsole): Target {
  if (typeof log !== 'function') throw new InputError(`The log given to track() must be a function, not ${typeof log}.`);
  return isObject(target) ? (standInFor(target, log) as Target) : target;
}

/** Methods, getters and setters run on the target itself, so private fields and the internals of a Map or Date are there. */
function standInFor(target: object, log: Log): object {
  const owner = typeof target === 'function' ? target.name || ANONYMOUS : classNameOf(target);
  const methods = new Map<PropertyKey, { method: unknown; timed: Callable }>();
  const layers = new WeakMap<object, object>();
  const real = (value: unknown): unknown => (value === standIn ? target : value);

  const timedMethod = (key: string | symbol, method: Callable): Callable => {
    const name = methodName(owner, key);
    return new Proxy(method, {
      apply(_method, receiver, args: unknown[]) {
        const result = timeCall(log, name, method, real(receiver), args.map((argument) => unwrapPeer(argument, target)));
        return result === target && receiver === standIn ? standIn : result;
      },
    });
  };
  const read = (key: string | symbol, receiver: unknown): unknown => {
    const value: unknown = Reflect.get(target, key, real(receiver));
    if (!isMethod(key, value)) return value;
    if (methods.get(key)?.method !== value) methods.set(key, { method: value, timed: timedMethod(key, value) });
    return methods.get(key)?.timed;
  };

  const face = typeof target === 'object' && Object.isFrozen(target) ? frozenCopy(target, (key) => read(key, target)) : target;
  const standIn: object = new Proxy(face, {
    // A proxy must give the very value of a property that can never change.
    get: (_face, key, receiver) => (isFixed(face, key) ? Reflect.get(face, key) : read(key, receiver)),
    set: (_face, key, value, receiver) => Reflect.set(target, key, value, real(receiver)),
    apply: (fn, receiver, args: unknown[]) => timeCall(log, owner, fn as Callable, receiver, args),
    construct: (type, args, newTarget) => adopt(Reflect.construct(type as Callable, args, real(newTarget) as Callable) as object, log, layers),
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
    // An arrow function in a field has the field's name. Any other function there is data, such as a callback.
    if (!isMethod(key, value) || value.name !== key) continue;
    Reflect.set(instance, key, new Proxy(value, { apply: (fn, receiver, args) => timeCall(log, methodName(owner, key), fn, receiver, args) }));
  }
  return instance;
}

function timedLayer(prototype: object, owner: string, log: Log): object {
  const layer = Object.create(prototype) as object;
  const seen = new Set<PropertyKey>();
  for (let level: object | null = prototype; level && level !== Object.prototype; level = Object.getPrototypeOf(level) as object | null) {
    for (const key of Reflect.ownKeys(level).filter((name) => !seen.has(name))) {
      seen.add(key);
      const descriptor = Object.getOwnPropertyDescriptor(level, key) as PropertyDescriptor;
      if (!isMethod(key, descriptor.value)) continue;
      const name = methodName(owner, key);
      // Looked up at each call, so a method that is replaced later still takes effect.
      const apply = (_method: Callable, receiver: unknown, args: unknown[]): unknown =>
        timeCall(log, name, (prototype as Record<PropertyKey, Callable>)[key], receiver, args);
      Object.defineProperty(layer, key, { ...descriptor, value: new Proxy(descriptor.value, { apply }) });
    }
  }
  return layer;
}

function frozenCopy(target: object, read: (key: string | symbol) => unknown): object {
  const copy = (Array.isArray(target) ? [] : {}) as object;
  for (const key of Reflect.ownKeys(target)) {
    const descriptor = Object.getOwnPropertyDescriptor(target, key) as PropertyDescriptor;
    Object.defineProperty(copy, key, 'value' in descriptor ? { ...descriptor, value: read(key) } : descriptor);
  }
  return Object.freeze(Object.setPrototypeOf(copy, Object.getPrototypeOf(target) as object | null) as object);
}

/** `a.equals(b)` may read private fields of `b`, which only the real `b` has. */
function unwrapPeer(argument: unknown, target: object): unknown {
  const original = isObject(argument) ? originals.get(argument) : undefined;
  return typeof original === 'object' && Object.getPrototypeOf(original) === Object.getPrototypeOf(target) ? original : argument;
}

/** What every object or function has, such as `hasOwnProperty` and `call`, is not the target's work. */
function isMethod(key: string | symbol, value: unknown): value is Callable {
  if (typeof value !== 'function' || key === 'constructor') return false;
  return [Object.prototype, Function.prototype].every((shared) => Object.getOwnPropertyDescriptor(shared, key)?.value !== value);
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
