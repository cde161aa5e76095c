import Module from 'node:module';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { MessageChannel } from 'node:worker_threads';
import { AGENT_FOLDER } from '../config';
import type { EsmSteps, HookContext, Loaded, Resolved } from './esm-steps';
import type { HooksData } from './off-thread-hooks';
import type { Scripts } from './scripts';

type Next<Result> = (name: string, context: HookContext) => Result;
interface Hooks {
  resolve(specifier: string, context: HookContext, next: Next<Resolved>): Resolved;
  load(url: string, context: HookContext, next: Next<Loaded>): Loaded;
}
interface HookApi {
  register?: (...args: unknown[]) => void;
  registerHooks?: (hooks: Hooks) => { deregister(): void };
}

const api = Module as unknown as HookApi;

export const hasInThreadHooks = api.registerHooks !== undefined;

/** Probes go into what the program's own loaders produce, so our hooks move to the outside whenever it adds one. */
export function hookEsmInThread(steps: EsmSteps): void {
  const original = api.registerHooks as NonNullable<HookApi['registerHooks']>;
  const hooks: Hooks = {
    resolve(specifier, context, next) {
      let result: Resolved;
      steps.resolving(context);
      try {
        result = next(specifier, context);
      } catch (error) {
        result = steps.resolveFailed(error, specifier, context);
      }
      return steps.resolved(result, context);
    },
    load(url, context, next) {
      let result: Loaded;
      try {
        result = next(url, context);
      } catch (error) {
        result = steps.loadFailed(error, url);
      }
      return steps.loaded(result, url, context);
    },
  };
  let ours = original(hooks);
  api.registerHooks = function registerHooks(theirs) {
    const registered = original(theirs);
    ours.deregister();
    ours = original(hooks);
    return registered;
  };
}

/** Returns a function that starts the loader thread. It nearly doubles Node's start-up time, so that waits until it is needed. */
export function hookEsmOffThread(data: Omit<HooksData, 'port'>, scripts: Scripts): () => void {
  const original = api.register;
  if (!original) return () => {};
  const hooksUrl = pathToFileURL(path.join(AGENT_FOLDER, 'esm-hooks.js')).href;
  const registerOurs = (): void => {
    if (scripts.loaderPort) return original(hooksUrl);
    const { port1, port2 } = new MessageChannel();
    scripts.loaderPort = port1;
    original(hooksUrl, { data: { ...data, port: port2 }, transferList: [port2] });
  };
  api.register = function register(...args) {
    original(...args);
    registerOurs();
  };
  return () => {
    if (!scripts.loaderPort) registerOurs();
  };
}
