import { isMainThread } from 'node:worker_threads';
import type { Scripts } from '../loading/scripts';
import { CoverageFiles } from './coverage';
import { correctTraces } from './formatter';
import { quoteWithoutProbes } from './quoted-line';

/** Takes the agent and its probes out of what V8 and Node tell the program about its own code. */
export class Traces {
  private readonly coverage: CoverageFiles;
  private fatal: { error: unknown } | undefined;

  constructor(private readonly scripts: Scripts) {
    correctTraces(Error, scripts);
    this.coverage = new CoverageFiles(scripts);
    this.coverage.watchRunner();
  }

  noteUncaught(error: unknown): void {
    const isHandled =
      process.listenerCount('uncaughtException') > 0 ||
      process.hasUncaughtExceptionCaptureCallback();
    // A worker hands its error to its parent, and quotes no line.
    this.fatal = isMainThread && !isHandled ? { error } : undefined;
  }

  /** For when the thread is ending, and the last of the program's code has run. */
  finish(): void {
    this.coverage.finish();
    if (this.fatal) quoteWithoutProbes(this.fatal.error, this.scripts.probed());
    this.fatal = undefined;
  }
}
