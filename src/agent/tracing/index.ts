import { giveUpUnawaited } from '../../capture/thenables';
import { TRACER_KEY } from '../../capture/tracer';
import { WaitTracker } from '../../capture/waits/tracker';
import type { LineReport } from '../../protocol/line-report';
import type { Batch } from '../../protocol/messages';
import { pathOf } from '../../sources/paths';
import { AGENT_FOLDER } from '../config';
import { tick } from '../courier/ticks';
import { declareGlobal } from '../globals';
import { Integrations } from '../integrations/attach';
import { takeQueries } from '../integrations/databases/thread-ledger';
import { INTEGRATIONS } from '../integrations/list';
import type { Scripts } from '../loading/scripts';
import { Calls } from '../probes/calls';
import { toolKey } from '../probes/expected-tools';
import { noteWait } from '../probes/line-waits';
import { COUNTDOWN, RUNTIME, TICK } from '../probes/names';
import { takeChangedPaths } from '../probes/paths';
import { countdown } from '../probes/probe';
import { ProbeRegistry } from '../probes/registry';
import { ProbeRuntime } from '../probes/runtime';
import { takeStalls } from '../probes/stalls';
import { askNow, followContext, presentOrigin, stopFollowingContext } from './context';
import type { Origin } from './origin';
import { rationing } from './rationing';
import { SpanCollector } from './span-collector';
import { SpanQueue } from './span-queue';
import { spanRecords } from './span-records';

type Traced = Pick<
  Batch,
  'spans' | 'calls' | 'thinnedSpans' | 'timings' | 'lines' | 'waits' | 'queries'
>;

const isAgentFile = (url: string): boolean => pathOf(url)?.startsWith(AGENT_FOLDER) === true;

/** All that full mode measures beside CPU samples. */
export class Tracing {
  readonly integrations: Integrations;
  private readonly queue = new SpanQueue();
  private readonly probes: ProbeRegistry;
  private readonly calls: Calls;
  private readonly tracer: SpanCollector;
  private readonly waits = new WaitTracker(isAgentFile, {
    asker: presentOrigin,
    weightOf: (origin: Origin | undefined) => rationing.timeWeightOf(origin?.span),
    ended: noteWait,
  });

  constructor(
    private readonly scripts: Scripts,
    notice: (text: string) => void,
  ) {
    this.probes = new ProbeRegistry(scripts);
    this.calls = new Calls(this.queue, this.probes);
    this.tracer = new SpanCollector(
      this.queue,
      (name) => this.calls.expectTool(name),
      (name) => this.calls.tools.take(toolKey(name)),
      notice,
    );
    declareGlobal(COUNTDOWN, countdown);
    declareGlobal(TICK, tick);
    declareGlobal(RUNTIME, new ProbeRuntime(this.queue, this.probes, this.calls));
    Object.defineProperty(process, TRACER_KEY, { value: this.tracer, configurable: true });
    followContext();
    this.integrations = new Integrations(INTEGRATIONS, this.tracer);
    this.waits.start();
    rationing.hooks = { resume: () => this.resumeHooks(), rest: () => this.restHooks() };
  }

  /** Undefined if this interrupts a change to the spans. */
  take(nowMs: number, isLast: boolean): Traced | undefined {
    if (this.queue.isChanging && !isLast) return undefined;
    if (isLast) askNow();
    giveUpUnawaited(isLast);
    this.calls.work.collect();
    const spans = this.queue.take(nowMs);
    const functions = this.probes.all.filter((probe) => !probe.isTopLevel);
    const tallies = [...functions, ...this.tracer.tallies];
    return {
      ...spanRecords(spans, (text) => this.scripts.spellsOut(text)),
      thinnedSpans: this.queue.thinned,
      timings: tallies.flatMap((tally) => tally.report(isLast) ?? []),
      lines: this.takeLines(nowMs),
      waits: this.waits.report(),
      queries: takeQueries(isLast),
    };
  }

  /** Probes stay in the code, so they go on counting, but nothing more is held for a batch. */
  stop(): void {
    this.queue.close();
    this.waits.stop();
  }

  private resumeHooks(): void {
    followContext();
    this.waits.resume();
  }

  private restHooks(): void {
    stopFollowingContext();
    this.waits.pause();
  }

  private takeLines(nowMs: number): LineReport {
    // This comes first, because it may add a path.
    const open = this.calls.openLines(nowMs);
    const probes = this.probes.all.flatMap((probe) => probe.reportLines() ?? []);
    return { probes, paths: takeChangedPaths(), stalls: takeStalls(), open };
  }
}
