/**
 * What an integration declares. An integration follows one library: it says how it attaches, and
 * attach.ts does the attaching. To add one, write a file like routers/fastify.ts and add it to
 * list.ts.
 */
import type { Observer } from './observer';

/** The copy of a package that the program has loaded. */
export interface LoadedPackage {
  version: string;
  /** The absolute path of the package's folder. */
  folder: string;
}

/** Changes a library's classes or objects once one of its files has run. */
export interface Patch<Watcher> {
  package: string;
  /** The file's path inside the package, with forward slashes. */
  file: string | RegExp;
  /**
   * Functions that are declared at the top level of the file, exported or not. With these, `apply`
   * gets an object that holds them in place of the exports, and the file goes on to use whatever
   * it leaves there. It is the last resort, for a library that has no method to patch.
   */
  functions?: string[];
  /** Gets `module.exports`, or the namespace of an ES module, whose bindings cannot be replaced. */
  apply(watcher: Watcher, exports: never, loaded: LoadedPackage): void;
}

/**
 * The watcher is whatever state the integration needs. Every function here is guarded, so a fault
 * in it becomes a notice and never reaches the program.
 */
export interface Integration<Watcher> {
  /** The library, as a notice should name it. */
  name: string;
  /**
   * The versions that the integration knows, by package: `'8'` is every 8.x.y and `'0.1'` every
   * 0.1.y. Any other version is followed too, and the profile gets a notice that says so.
   */
  versions?: Record<string, string[]>;
  /** Runs once, when the library is first used. Whatever takes time to set up belongs in here. */
  create(observer: Observer): Watcher;
  /** Listeners by the name of a diagnostics channel. */
  channels?: Record<string, (watcher: Watcher, message: never) => void>;
  patches?: Patch<Watcher>[];
  /** Patches by the name of one of Node's modules, such as `node:http2`, however it is loaded. */
  builtins?: Record<`node:${string}`, (watcher: Watcher, exports: never) => void>;
  /** Runs at every start-up, for a library that looks for a hook in a global variable. */
  globalHook?(watcher: () => Watcher | undefined): void;
}

/** Checks a declaration against its own kind of watcher, so that all can share one list. */
export function defineIntegration<Watcher>(declared: Integration<Watcher>): Integration<unknown> {
  return declared as Integration<unknown>;
}
