/**
 * node:test. Its classes are private, but each test and hook is an async resource that runs its
 * function in its own scope. So an async hook meets it just before that function is called.
 */
import { createHook, executionAsyncResource } from 'node:async_hooks';
import { defineIntegration } from '../integration';
import { TestSpans, titlesOf } from './test-spans';

interface Test {
  name: string;
  parent: Test | null;
  /** These two are set on a hook. */
  hookType?: string;
  parentTest?: Test | null;
  skipped?: boolean;
  runHook?: unknown;
}

const HOOK_KINDS: Record<string, string> = { before: 'beforeAll', after: 'afterAll' };
const parentOf = (test: Test): Test | null => test.parent;

function watchTests(spans: TestSpans): void {
  const { observer } = spans;
  let watchesEndings = false;
  const before = observer.guard(() => {
    const test = executionAsyncResource() as Test;
    if (typeof test.runHook !== 'function' || test.skipped || spans.isOpen(test)) return;
    const { hookType, parent } = test;
    if (hookType === undefined && (!parent || test.constructor.name === 'Suite')) return;
    if (!watchesEndings) watchEndings(spans, test);
    watchesEndings = true;
    if (hookType === undefined)
      spans.enterTest(test, titlesOf(test, parentOf), parent ?? undefined);
    else
      spans.enterHook(test, HOOK_KINDS[hookType] ?? hookType, titlesOf(test.parentTest, parentOf));
  });
  createHook({ before }).enable();
}

/** A test passes or fails as soon as its function has ended, before its `afterEach` hooks. */
function watchEndings(spans: TestSpans, test: Test): void {
  let prototype: object = test;
  while (!Object.hasOwn(prototype, 'pass')) prototype = Object.getPrototypeOf(prototype) as object;
  spans.observer.before<Test>(prototype, 'pass', (_args, ended) => {
    spans.end(ended, ended.skipped ? 'skipped' : 'passed');
  });
  spans.observer.before<Test>(prototype, 'fail', (_args, ended) => spans.end(ended, 'failed'));
}

export const nodeTest = defineIntegration({
  name: 'node:test',
  create: (observer) => new TestSpans(observer),
  builtins: { 'node:test': watchTests },
});
