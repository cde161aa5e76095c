/**
 * Vitest. Just before a suite runs, the functions of its tests and hooks are replaced with proxies.
 */
import { isPromise } from 'node:util/types';
import { runInThisContext } from 'node:vm';
import { INTERRUPT_URL } from '../../../protocol/messages';
import { INTERRUPT } from '../../globals';
import { defineIntegration } from '../integration';
import type { Observer } from '../observer';
import { TestSpans } from './test-spans';

type Callback = (...args: unknown[]) => unknown;

interface Task {
  type: string;
  name: string;
  suite?: Task;
  /** Only a file has this. */
  filepath?: string;
  tasks?: Task[];
  /** The test is expected to fail. */
  fails?: boolean;
}

/** The exports of @vitest/runner. */
interface Registry {
  getFn(test: Task): Callback | undefined;
  setFn(test: Task, callback: Callback): void;
  getHooks(suite: Task): Record<string, Callback[] | undefined> | undefined;
}

const HOOK_KINDS = ['beforeAll', 'beforeEach', 'afterEach', 'afterAll'];
const RUNNER_CLASS = /^(?:Vitest)?TestRunner$/;
const { then } = Promise.prototype;

class VitestWatcher {
  registry: Registry | undefined;
  private readonly spans: TestSpans;
  private readonly known = new WeakSet<object>();

  constructor(private readonly observer: Observer) {
    this.spans = new TestSpans(observer);
  }

  /** Vitest's bundler renames the exports of its chunks, but the class keeps its name. */
  watchRunnerIn(exports: Record<string, unknown>): void {
    for (const value of Object.values(exports)) {
      if (typeof value !== 'function' || !RUNNER_CLASS.test(value.name)) continue;
      if (this.known.has(value)) continue;
      this.known.add(value);
      // Vitest kills a worker that has finished, and a busy machine may not leave it time to send.
      this.observer.before(value.prototype, 'onAfterRunFiles', sendBatch);
      this.observer.before(value.prototype, 'onBeforeRunSuite', ([suite]) =>
        this.watchSuite(suite as Task),
      );
    }
  }

  private watchSuite(suite: Task): void {
    const { registry, spans } = this;
    if (!registry || this.known.has(suite)) return;
    this.known.add(suite);
    for (const test of suite.tasks ?? []) {
      const callback = test.type === 'suite' ? undefined : registry.getFn(test);
      const enter = (call: object): void => spans.enterTest(call, titlesOf(test));
      if (callback) registry.setFn(test, this.traced(callback, enter, test.fails));
    }
    for (const kind of HOOK_KINDS) {
      const hooks = registry.getHooks(suite)?.[kind] ?? [];
      const enter = (call: object): void => spans.enterHook(call, kind, titlesOf(suite));
      for (const [index, hook] of hooks.entries()) hooks[index] = this.traced(hook, enter);
    }
  }

  private traced(callback: Callback, enter: (call: object) => void, shouldFail = false): Callback {
    const holder = { callback };
    this.observer.around(holder, 'callback', () => {
      const before = this.observer.tracer.capture();
      // Concurrent tests share their hooks, so each call is a subject of its own.
      const call = {};
      const passed = (): void => this.spans.end(call, shouldFail ? 'failed' : 'passed');
      const threw = (error: unknown): void => {
        if ((error as { code?: unknown } | undefined)?.code === 'VITEST_PENDING')
          this.spans.end(call, 'skipped');
        else this.spans.end(call, shouldFail ? 'passed' : 'failed');
      };
      enter(call);
      return (outcome, hasThrown) => {
        this.observer.tracer.restore(before);
        // Vitest awaits the promise next, so listening to it hides no rejection.
        if (hasThrown) threw(outcome);
        else if (isPromise(outcome)) void then.call(outcome, passed, threw);
        else passed();
      };
    });
    return holder.callback;
  }
}

function sendBatch(): void {
  runInThisContext(`${INTERRUPT}('flush')`, { filename: INTERRUPT_URL });
}

function titlesOf(task: Task): string[] {
  const titles: string[] = [];
  for (let each: Task | undefined = task; each && !each.filepath; each = each.suite) {
    titles.unshift(each.name);
  }
  return titles;
}

export const vitest = defineIntegration({
  name: 'Vitest',
  versions: { vitest: ['3', '4'] },
  create: (observer) => new VitestWatcher(observer),
  patches: [
    {
      package: '@vitest/runner',
      file: 'dist/index.js',
      apply(watcher, exports: Registry) {
        watcher.registry = exports;
      },
    },
    {
      package: 'vitest',
      file: /^dist\/(?:runners|chunks\/test\.[\w-]+)\.js$/,
      apply: (watcher, exports: Record<string, unknown>) => watcher.watchRunnerIn(exports),
    },
  ],
});
