/**
 * Mocha. Nothing here stays on the stack while a test runs, so its failures read as they always do.
 */
import { defineIntegration } from '../integration';
import { TestSpans } from './test-spans';

interface Runnable {
  type: 'test' | 'hook';
  title: string;
  parent?: { titlePath(): string[] };
  titlePath(): string[];
}

type Class = { prototype: object };

const OUTCOMES = new Map<unknown, 'passed' | 'failed' | 'skipped'>([
  ['pass', 'passed'],
  ['hook end', 'passed'],
  ['fail', 'failed'],
  ['retry', 'failed'],
  ['pending', 'skipped'],
]);
/** A hook's title starts with its kind, as in `"before each" hook`. */
const HOOK_KIND = /^"(before|after) (all|each)"/;

/** A runnable hands itself to its context just before it calls its function. */
function watchContext(spans: TestSpans, exports: Class & { Context?: Class }): void {
  spans.observer.before((exports.Context ?? exports).prototype, 'runnable', ([given]) => {
    const runnable = given as Runnable | undefined;
    if (runnable?.type === 'test') spans.enterTest(runnable, runnable.titlePath());
    if (runnable?.type !== 'hook') return;
    const [, when = 'other', scope] = HOOK_KIND.exec(runnable.title) ?? [];
    const kind = when + (scope === 'each' ? 'Each' : 'All');
    spans.enterHook(runnable, kind, runnable.parent?.titlePath() ?? []);
  });
}

function watchRunner(spans: TestSpans, exports: Class & { Runner?: Class }): void {
  type Runner = { currentRunnable?: object };
  const { prototype } = exports.Runner ?? exports;
  spans.observer.before<Runner>(prototype, 'emit', ([event, subject], runner) => {
    const outcome = OUTCOMES.get(event);
    if (!outcome) return;
    spans.end(subject as object, outcome);
    // A hook that skips its suite gets no event of its own.
    if (event === 'pending' && runner.currentRunnable) spans.end(runner.currentRunnable, 'passed');
  });
}

export const mocha = defineIntegration({
  name: 'Mocha',
  versions: { mocha: ['10', '11', '12'] },
  create: (observer) => new TestSpans(observer),
  patches: [
    { package: 'mocha', file: /^lib\/context\.[cm]?js$/, apply: watchContext },
    { package: 'mocha', file: /^lib\/runner\.[cm]?js$/, apply: watchRunner },
  ],
});
