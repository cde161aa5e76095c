import { createHook, type HookCallbacks } from 'node:async_hooks';
import { promiseHooks } from 'node:v8';

export interface ResourceObserver {
  init?(asyncId: number, type: string, resource: object): void;
  /** Also called for promises while the program uses async hooks of its own. */
  before?(asyncId: number): void;
  after?(asyncId: number): void;
}

/**
 * Watches timers, sockets, file requests and the like, and returns a function that stops. Node's
 * own tracking of promises stays off: it is most of the cost of async hooks, and it leaves visible
 * symbols on every promise.
 */
export function observeResources({ init, before, after }: ResourceObserver): () => void {
  const callbacks: HookCallbacks & { trackPromises: boolean } = {
    before,
    after,
    trackPromises: false,
  };
  if (init) {
    callbacks.init = (asyncId, type, _trigger, resource) => {
      if (type !== 'PROMISE') init(asyncId, type, resource);
    };
  }
  const hook = createHook(callbacks);

  // Older releases ignore `trackPromises`, and install their promise hooks through this very
  // object.
  const programTracksPromises = Object.getOwnPropertySymbols(Promise.resolve()).length > 0;
  const createPromiseHook = promiseHooks.createHook;
  if (!programTracksPromises) promiseHooks.createHook = () => () => {};
  try {
    hook.enable();
  } finally {
    promiseHooks.createHook = createPromiseHook;
  }
  return () => void hook.disable();
}
