/**
 * Jest, with its default runner jest-circus. Each test file has an environment with its own
 * context.
 */
import type { Context } from 'node:vm';
import { addRunnerContext } from '../../loading/runner-contexts';
import { defineIntegration } from '../integration';
import { TestSpans, titlesOf } from './test-spans';

interface Block {
  name: string;
  parent?: Block;
  hooks?: unknown[];
  /** A test has these two. */
  errors?: unknown[];
  fn?: unknown;
}

interface CircusEvent {
  name: string;
  test?: Block;
  hook?: { type: string; parent: Block; fn: unknown };
}

interface Environment {
  getVmContext(): Context | null;
  handleTestEvent?(event: CircusEvent, state: unknown): unknown;
}

const parentOf = (block: Block): Block | undefined => block.parent;

function watchRuntime(spans: TestSpans, exports: { default: { prototype: object } }): void {
  const known = new WeakSet<Environment>();
  type Runtime = { _environment: Environment };
  // A runtime loads Jest's own modules before any of the program's.
  spans.observer.before<Runtime>(
    exports.default.prototype,
    'requireInternalModule',
    (_args, runtime) => {
      const environment = runtime._environment;
      if (known.has(environment)) return;
      known.add(environment);
      const context = environment.getVmContext();
      if (context) addRunnerContext(context);
      environment.handleTestEvent ??= () => {};
      spans.observer.before(environment, 'handleTestEvent', ([event]) =>
        follow(spans, event as CircusEvent),
      );
    },
  );
}

function follow(spans: TestSpans, { name, test, hook }: CircusEvent): void {
  if (hook && name === 'hook_start') {
    // The first hook of every file is Jest's own, which resets mocks.
    if (!hook.parent.parent && hook.parent.hooks?.[0] === hook) return;
    onNextCall(spans, hook, () =>
      spans.enterHook(hook, hook.type, titlesOf(hook.parent, parentOf)),
    );
  } else if (hook && (name === 'hook_success' || name === 'hook_failure')) {
    spans.end(hook, name === 'hook_success' ? 'passed' : 'failed');
  } else if (test && name === 'test_fn_start') {
    // After a hook has failed, Jest announces the test but does not call it.
    if (test.errors?.length) return;
    onNextCall(spans, test, () => spans.enterTest(test, titlesOf(test, parentOf)));
  } else if (test && (name === 'test_fn_success' || name === 'test_fn_failure')) {
    spans.end(test, name === 'test_fn_success' ? 'passed' : 'failed');
  }
}

/**
 * Jest awaits its event handlers, so a span entered in one would not reach the test. It reads `fn`
 * in the same callback in which it calls it, and a getter leaves no frame on the test's stack.
 */
function onNextCall(spans: TestSpans, subject: { fn?: unknown }, enter: () => void): void {
  const plain = Object.getOwnPropertyDescriptor(subject, 'fn');
  if (!plain || !('value' in plain)) return;
  const guarded = spans.observer.guard(enter);
  const restore = (value: unknown): unknown =>
    Object.defineProperty(subject, 'fn', { ...plain, value }).fn;
  Object.defineProperty(subject, 'fn', {
    get() {
      guarded();
      return restore(plain.value);
    },
    set: restore,
  });
}

export const jest = defineIntegration({
  name: 'Jest',
  versions: { 'jest-runtime': ['29', '30'] },
  create: (observer) => new TestSpans(observer),
  patches: [{ package: 'jest-runtime', file: 'build/index.js', apply: watchRuntime }],
});
