import inspector from 'node:inspector';
import type { SampleChunk } from '../protocol/messages';
import { blockedClock } from './blocked-clock';
import { now, originMs } from './clock';
import { callInspector } from './inspector-call';

const BRIDGE = 'flamelens';
const NODE_IS_LISTENING =
  Boolean(process.env.NODE_V8_COVERAGE) ||
  /--(?:cpu.prof|experimental.test.coverage)/.test(
    `${process.execArgv.join(' ')} ${process.env.NODE_OPTIONS}`,
  );
const inspectorConsole = (inspector as unknown as { console: Console }).console;

/** V8's CPU sampler for this thread. Every call is synchronous, so it works in an exit handler. */
export class Sampler {
  private readonly session = new inspector.Session();
  private startedBetween: [number, number] = [0, 0];

  constructor(private readonly intervalUs: number) {}

  start(): void {
    withoutBlocking(() => {
      this.session.connect();
      this.post('Profiler.enable');
      this.post('Profiler.setSamplingInterval', { interval: this.intervalUs });
      this.begin();
    });
    // Stretches from before the start have no samples to go with.
    blockedClock.takeStretches();
  }

  /** Returns the samples taken since the last call, and goes on sampling. */
  take(): SampleChunk {
    return withoutBlocking(() => this.restart());
  }

  private restart(): SampleChunk {
    // With no profile open, V8 drops its map of the code and rebuilds it, which takes up to 70 ms.
    // A console profile bridges the gap, unless others would hear of it: a debugger saves each one
    // as a file, and Node complains of each.
    const bridged = inspector.url() === undefined && !NODE_IS_LISTENING;
    if (bridged) inspectorConsole.profile(BRIDGE);
    try {
      return this.end();
    } finally {
      this.begin();
      if (bridged) inspectorConsole.profileEnd(BRIDGE);
    }
  }

  stop(): SampleChunk {
    try {
      return withoutBlocking(() => this.end());
    } finally {
      // The end of the session would make V8 forget the counts that coverage is made of.
      if (!process.env.NODE_V8_COVERAGE) this.session.disconnect();
    }
  }

  private begin(): void {
    const before = now();
    this.post('Profiler.start');
    this.startedBetween = [before, now()];
  }

  private end(): SampleChunk {
    const { profile } = this.post('Profiler.stop') as inspector.Profiler.StopReturnType;
    // V8 reads the same clock as we do on Linux. Where it does not, the call that started it bounds
    // the error.
    const [earliest, latest] = this.startedBetween;
    const reportedStartMs = profile.startTime / 1e3 - originMs;
    const startMs = Math.min(latest, Math.max(earliest, reportedStartMs));
    const endMs = startMs + (profile.endTime - profile.startTime) / 1e3;
    return {
      nodes: profile.nodes,
      samples: profile.samples ?? [],
      timeDeltas: profile.timeDeltas ?? [],
      startMs,
      readyMs: latest,
      blocked: blockedClock.takeStretches(),
      endMs,
    };
  }

  private post(method: string, parameters?: object): unknown {
    return callInspector(this.session, method, parameters);
  }
}

/**
 * Starting and stopping the sampler waits for its thread, which is not the program being blocked.
 */
function withoutBlocking<Result>(work: () => Result): Result {
  blockedClock.pause();
  try {
    return work();
  } finally {
    blockedClock.resume();
  }
}
