/**
 * Chooses where our ES module hooks run. They must come after the program's own, so that probes go
 * into what those produce.
 *
 * - In this thread, through `module.registerHooks`, wherever Node has it. That is the fastest.
 * - On Node's loader thread, through `module.register`, where Node has nothing else, and also when
 *   the program's own `load` hooks are there. Hooks in this thread would make it block on those,
 *   which hangs a hook that asks this thread a question, and which some releases of Node refuse.
 */
import Module from 'node:module';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { MessageChannel } from 'node:worker_threads';
import { hasOption, ownNodeOptions } from '../../launch/node-args';
import { AGENT_FOLDER } from '../config';
import { quietly } from '../quietly';
import type { EsmSteps, HookContext, Loaded, Resolved } from './esm-steps';
import {
  BUILTIN,
  hooksBreakImportedCommonJs,
  isMisnamedBuiltin,
  REAL_COMMONJS,
} from './node-faults';
import type { HooksData } from './off-thread-hooks';
import type { Scripts } from './scripts';

type Next<Result> = (name: string, context: HookContext) => Result;

interface Hooks {
  resolve?(specifier: string, context: HookContext, next: Next<Resolved>): Resolved;
  load?(url: string, context: HookContext, next: Next<Loaded>): Loaded;
}

interface Registration {
  deregister(): void;
}

interface HookApi {
  register?: (...args: unknown[]) => void;
  registerHooks?: (hooks: Hooks) => Registration;
}

/** Ours, and those of Node's that call it and that it calls. */
const FRAMES_OF_HOOKS = 6;

const api = Module as unknown as HookApi;
const { register: nodeRegister, registerHooks: nodeRegisterHooks } = api;

export class EsmHooks {
  private inThread: Registration | undefined;
  private programHooksOffThread = hasOption(ownNodeOptions(), '--loader', '--experimental-loader');
  /** Whether the program has a `load` hook in this thread. */
  private programLoadsInThread = false;
  /** Holds 1 while the hooks on the loader thread are the ones that act. */
  private readonly isOffThread = new Int32Array(
    new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT),
  );

  constructor(
    private readonly steps: EsmSteps,
    private readonly data: Omit<HooksData, 'port' | 'isActive'>,
    private readonly scripts: Scripts,
  ) {}

  install(): void {
    this.watchRegistrations();
    if (nodeRegisterHooks) this.moveOutermost();
  }

  /**
   * Whether ES modules pass our hooks. The loader thread is slow to start, so it waits for need.
   */
  get areRunning(): boolean {
    return this.inThread !== undefined || this.scripts.loaderPort !== undefined;
  }

  start(): void {
    if (!this.areRunning) this.moveOffThread();
  }

  private watchRegistrations(): void {
    const afterRegister = (): void => {
      this.programHooksOffThread = true;
      this.moveOutermost();
    };
    const afterRegisterHooks = (theirs: Hooks): void => {
      this.programLoadsInThread ||= theirs.load !== undefined;
      this.moveOutermost();
    };
    if (nodeRegister) {
      api.register = function register(...args) {
        nodeRegister(...args);
        afterRegister();
      };
    }
    if (nodeRegisterHooks) {
      api.registerHooks = function registerHooks(theirs) {
        const registration = nodeRegisterHooks(theirs);
        afterRegisterHooks(theirs);
        return registration;
      };
    }
  }

  /** On each thread, the hooks that were registered last run outermost. */
  private moveOutermost(): void {
    if (this.programHooksOffThread && !this.programLoadsInThread) this.moveOffThread();
    else this.moveInThread();
  }

  private moveInThread(): void {
    Atomics.store(this.isOffThread, 0, 0);
    this.inThread?.deregister();
    // With a `load` hook of its own, the program has Node's faults without us too.
    const avoidsFaults = hooksBreakImportedCommonJs() && !this.programLoadsInThread;
    this.inThread = nodeRegisterHooks?.(inThreadHooks(this.steps, avoidsFaults));
  }

  private moveOffThread(): void {
    if (!nodeRegister) return;
    this.inThread?.deregister();
    this.inThread = undefined;
    Atomics.store(this.isOffThread, 0, 1);
    const url = pathToFileURL(path.join(AGENT_FOLDER, 'esm-hooks.js')).href;
    const options = this.scripts.loaderPort ? undefined : this.connectLoaderThread();
    // Node 26 warns that `register` is deprecated.
    quietly(() => nodeRegister(url, options));
  }

  private connectLoaderThread(): object {
    const { port1, port2 } = new MessageChannel();
    this.scripts.loaderPort = port1;
    const data: HooksData = { ...this.data, port: port2, isActive: this.isOffThread };
    return { data, transferList: [port2] };
  }
}

/**
 * An error is caught only where TypeScript's rules may mend it, because Node quotes the line that
 * threw it last.
 */
function inThreadHooks(steps: EsmSteps, avoidsFaults: boolean): Hooks {
  return {
    resolve(specifier, context, next) {
      steps.resolving(context);
      // The hooks' frames would push the program's own out of the error for a missing module.
      const limit = Error.stackTraceLimit;
      if (limit > 0) Reflect.set(Error, 'stackTraceLimit', limit + FRAMES_OF_HOOKS);
      try {
        if (!steps.isTypeScript(context.parentURL)) {
          return steps.resolved(next(specifier, context), context);
        }
        let result: Resolved;
        try {
          result = next(specifier, context);
        } catch (error) {
          result = steps.resolveFailed(error, specifier, context);
        }
        return steps.resolved(result, context);
      } finally {
        Reflect.set(Error, 'stackTraceLimit', limit);
      }
    },
    load(url, context, next) {
      if (avoidsFaults && isMisnamedBuiltin(url)) return BUILTIN;
      let result: Loaded;
      if (steps.isTypeScript(url)) {
        try {
          result = next(url, context);
        } catch (error) {
          result = steps.loadFailed(error, url);
        }
      } else {
        result = next(url, context);
      }
      const loaded = steps.loaded(result, url, context);
      const isAtRisk = avoidsFaults && loaded.format === 'commonjs' && !steps.isRequire(context);
      return isAtRisk && url.startsWith('file:') ? { ...loaded, format: REAL_COMMONJS } : loaded;
    },
  };
}
