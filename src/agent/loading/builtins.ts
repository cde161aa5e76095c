/**
 * Tells when the program loads one of Node's own modules, which are too slow to load in advance.
 *
 * `require`, `import` and `process.getBuiltinModule` share no public hook. But whichever is used,
 * Node appends the module's name to `process.moduleLoadList` after running the module and before
 * handing it out. Appending to an array consults its prototype, and that is where we listen.
 */
type Listener = (exports: unknown) => void;

const { moduleLoadList = [] } = process as { moduleLoadList?: string[] };
const load: (name: string) => unknown = process.getBuiltinModule ?? require;
/** By the entry that Node will append. */
const waiting = new Map<unknown, { name: string; listeners: Listener[] }>();
let isListening = false;

/** Calls the listener once, at once if the module is there already. It must not throw. */
export function onBuiltinLoaded(name: string, listener: Listener): void {
  const entry = `NativeModule ${name.slice('node:'.length)}`;
  if (moduleLoadList.includes(entry)) {
    listener(load(name));
    return;
  }
  const earlier = waiting.get(entry)?.listeners ?? [];
  waiting.set(entry, { name, listeners: [...earlier, listener] });
  if (!isListening) listen();
}

function listen(): void {
  isListening = true;
  const prototype = new Proxy(Object.create(Array.prototype) as object, {
    set(target, key, entry, list) {
      const isSet = Reflect.set(target, key, entry, list);
      const found = waiting.get(entry);
      if (found) {
        waiting.delete(entry);
        tell(found.name, found.listeners);
      }
      return isSet;
    },
  });
  Reflect.setPrototypeOf(moduleLoadList, prototype);
}

function tell(name: string, listeners: Listener[]): void {
  let exports: unknown;
  try {
    exports = load(name);
  } catch {
    // The program's own hooks can refuse a `require`.
    return;
  }
  for (const listener of listeners) listener(exports);
}
