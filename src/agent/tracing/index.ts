import { TRACER_KEY } from '../../capture/tracer';
import { WaitTracker } from '../../capture/waits/tracker';
import { packCalls } from '../../protocol/call-spans';
import type { Batch, SpanRecord } from '../../protocol/messages';
import { pathOf } from '../../sources/paths';
import { AGENT_FOLDER } from '../config';
import { declareGlobal } from '../globals';
import type { Scripts } from '../loading/scripts';
import { COUNTDOWN, RUNTIME } from '../probes/names';
import { Integrations } from '../integrations/attach';
import { INTEGRATIONS } from '../integrations/list';
import { askNow, followContext } from './context';
import { countdown } from '../probes/probe';
import { ProbeRuntime } from '../probes/runtime';
import type { Span } from './span';
import { shownParent, SpanQueue } from './span-queue';
import { Thrown } from './thrown';
import { SpanCollector } from './span-collector';

/** All that full mode measures beside CPU samples. */
export class Tracing {
  readonly integrations: Integrations;
  private readonly queue = new SpanQueue();
  private readonly runtime: ProbeRuntime;
  private readonly tracer: SpanCollector;
  private readonly waits = new WaitTracker((url) => pathOf(url)?.startsWith(AGENT_FOLDER) === true);

  constructor(
    private readonly scripts: Scripts,
    notice: (text: string) => void,
  ) {
    this.runtime = new ProbeRuntime(this.queue, scripts);
    this.tracer = new SpanCollector(this.queue, (name) => this.runtime.expectTool(name), notice);
    declareGlobal(COUNTDOWN, countdown);
    declareGlobal(RUNTIME, this.runtime);
    Object.defineProperty(process, TRACER_KEY, { value: this.tracer, configurable: true });
    followContext();
    this.integrations = new Integrations(INTEGRATIONS, this.tracer);
    this.waits.start();
  }

  /** Undefined if this interrupts a change to the spans. */
  take(
    nowMs: number,
    isLast: boolean,
  ): Pick<Batch, 'spans' | 'calls' | 'thinnedSpans' | 'timings' | 'waits'> | undefined {
    if (isLast) askNow();
    const taken = this.queue.take(nowMs, isLast);
    if (!taken) return undefined;
    const spans: SpanRecord[] = [];
    const calls: number[] = [];
    for (const span of taken) {
      const isPlain =
        span.ended && span.type === 'step' && !span.error && !span.attributes && !span.discarded;
      if (span.probe && isPlain)
        calls.push(span.id, shownParent(span)?.id ?? 0, span.probe.id, span.startMs, span.endMs);
      else spans.push(this.recordOf(span));
    }
    return {
      spans,
      calls: packCalls(calls),
      thinnedSpans: this.queue.thinned,
      timings: [...this.runtime.probes, ...this.tracer.tallies].flatMap(
        (tally) => tally.report(isLast) ?? [],
      ),
      waits: this.waits.report(),
    };
  }

  /** Probes stay in the code, so they go on counting, but nothing more is held for a batch. */
  stop(): void {
    this.queue.close();
    this.waits.stop();
  }

  private recordOf(span: Span): SpanRecord {
    const { error } = span;
    return {
      id: span.id,
      parent: shownParent(span)?.id,
      name: span.probe ? span.probe.id : span.name,
      type: span.type === 'step' ? undefined : span.type,
      origin: span.probe ? undefined : span.origin,
      startMs: rounded(span.startMs),
      endMs: span.ended ? rounded(span.endMs) : undefined,
      site: span.site,
      place: span.place,
      attributes: span.attributes,
      error:
        error instanceof Thrown ? error.toRecord((text) => this.scripts.spellsOut(text)) : error,
      discarded: span.discarded || undefined,
    };
  }
}

/** To the nanosecond. Short numbers are quicker to write. */
function rounded(ms: number): number {
  return Math.round(ms * 1e6) / 1e6;
}
