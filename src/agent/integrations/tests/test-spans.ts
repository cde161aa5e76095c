/** Makes the spans of tests and hooks, for every runner alike. */
import type { TracedSpan } from '../../../capture/tracer';
import { HOOK_ATTRIBUTE } from '../../../profile/test-spans';
import type { Observer } from '../observer';

const MAX_NAME_LENGTH = 300;
/** What the assertion said may quote the program's data, so it is not recorded. */
const FAILURE = { message: 'It failed.' };

/**
 * `subject` is the runner's own object for a test or a hook, and `titles` start with its suites'.
 */
export class TestSpans {
  private readonly open = new WeakMap<object, TracedSpan>();

  constructor(readonly observer: Observer) {}

  /**
   * The span stays current for the rest of the running callback, in which the runner calls the
   * test.
   */
  enterTest(subject: object, titles: string[], parentSubject?: object): void {
    const parent = parentSubject && this.open.get(parentSubject);
    this.enter(subject, nameOf(titles), parent);
  }

  enterHook(subject: object, kind: string, titles: string[]): void {
    const owner = nameOf(titles);
    const name = owner === '' ? `${kind} hook` : `${kind} hook of ${owner}`;
    this.enter(subject, name, undefined, { [HOOK_ATTRIBUTE]: kind });
  }

  isOpen(subject: object): boolean {
    return this.open.has(subject);
  }

  /** Does nothing for a subject that has no open span. */
  end(subject: object, outcome: 'passed' | 'failed' | 'skipped'): void {
    const span = this.open.get(subject);
    if (!span) return;
    this.open.delete(subject);
    if (outcome === 'skipped') this.observer.tracer.discard(span);
    else this.observer.tracer.end(span, outcome === 'failed' ? FAILURE : undefined);
  }

  private enter(
    subject: object,
    name: string,
    parent: TracedSpan | undefined,
    attributes?: TracedSpan['attributes'],
  ): void {
    const { tracer } = this.observer;
    // A test that timed out is still open when it is tried again.
    this.end(subject, 'failed');
    // The line that declared the test may still be current, and does not wait for it.
    tracer.restore({ span: undefined, place: undefined });
    const span = tracer.start({
      name,
      type: 'step',
      origin: 'test',
      parent: parent ?? null,
      attributes,
    });
    this.open.set(subject, span);
    tracer.enter(span);
  }
}

function nameOf(titles: string[]): string {
  const name = titles.filter((title) => title !== '').join(' › ');
  // The test's own title comes last, and matters most.
  return name.length > MAX_NAME_LENGTH ? `…${name.slice(1 - MAX_NAME_LENGTH)}` : name;
}

/**
 * The titles from the outermost suite down to `item`. The root, which has no parent, has no title.
 */
export function titlesOf<Item extends { name: string }>(
  item: Item | null | undefined,
  parentOf: (item: Item) => Item | null | undefined,
): string[] {
  const titles: string[] = [];
  for (let each = item; each && parentOf(each); each = parentOf(each)) {
    titles.unshift(String(each.name));
  }
  return titles;
}
