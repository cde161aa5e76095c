import { types } from 'node:util';
import { whenSettled } from '../../../capture/promises';
import type { TracedSpan } from '../../../capture/tracer';
import type { SpanError } from '../../../profile/model';
import type { CallEnding, Observer } from '../observer';
import { failure, failureOf, identifier, kindOfError } from '../privacy';

/**
 * One run of a tool, from a framework's call that starts it until that call's promise settles. The
 * tool's own code runs beneath its span.
 */
export class ToolRun {
  readonly span: TracedSpan;
  /** For a framework that reports a tool's failure as a result, which goes back to the model. */
  error: SpanError | undefined;
  private readonly previous: TracedSpan | undefined;

  constructor(
    private readonly observer: Observer,
    name: unknown,
    private readonly onEnd?: () => void,
  ) {
    const { tracer } = observer;
    const tool = identifier(name);
    if (tool !== undefined) tracer.forgetTool(tool);
    this.span = tracer.start({
      name: tool ?? 'tool',
      type: 'tool-execution',
      origin: 'telemetry',
      site: observer.siteOfRoot(),
      attributes: tool === undefined ? undefined : { tool },
    });
    this.previous = tracer.enter(this.span);
  }

  /** To be returned from `Observer.around`. */
  readonly onReturn: CallEnding = (outcome, threw) => {
    const { tracer } = this.observer;
    tracer.enter(this.previous);
    if (threw || !types.isPromise(outcome)) {
      this.end(threw ? failureOf(outcome) : undefined, tracer.now());
      return;
    }
    const onSettled = (failed: boolean, name: string | undefined, settledMs: number): void => {
      this.end(failed ? failure(kindOfError({ name }), undefined) : undefined, settledMs);
    };
    whenSettled(outcome, this.observer.guard(onSettled));
  };

  private end(error: SpanError | undefined, endMs: number): void {
    this.observer.tracer.end(this.span, this.error ?? error, endMs);
    this.onEnd?.();
  }
}
