/**
 * Before version 7, the `ai` package tells of a tool only if the program has turned its telemetry
 * on. But on or off, it prepares the same attributes and hands each run to `recordSpan`.
 */
import type { TracedSpan } from '../../../capture/tracer';
import type { Observer } from '../observer';
import { failureOf } from '../privacy';
import { ToolRun } from './tool-run';

export const TELEMETRY_FUNCTIONS = ['selectTelemetryAttributes', 'recordSpan', 'recordErrorOnSpan'];

export function watchToolsOfOlderSdk(observer: Observer, functions: object): void {
  const runs = new WeakMap<TracedSpan, ToolRun>();
  // The attributes are prepared as an argument of `recordSpan`, so nothing runs between the two.
  let toolName: unknown;

  observer.before(functions, 'selectTelemetryAttributes', ([options]) => {
    const { attributes } = options as { attributes: Record<string, unknown> };
    toolName = attributes['ai.toolCall.name'];
  });

  observer.around(functions, 'recordSpan', ([options]) => {
    if ((options as { name: unknown }).name !== 'ai.toolCall') return undefined;
    const run = new ToolRun(observer, toolName);
    runs.set(run.span, run);
    return run.onReturn;
  });

  observer.before(functions, 'recordErrorOnSpan', ([, error]) => {
    const current = observer.tracer.current();
    // With telemetry on, the SDK's own span for the tool lies beneath ours.
    const span = current?.name === 'ai.toolCall' ? current.parent : current;
    const run = span && runs.get(span);
    if (run) run.error = failureOf(error);
  });
}
