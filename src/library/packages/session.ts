import path from 'node:path';
import { clearInterval, setInterval } from 'node:timers';
import { now } from '../../capture/clock';
import { Sampler } from '../../capture/sampler';
import { WaitTracker } from '../../capture/waits/tracker';
import { ProfileBuilder } from '../../profile/builder';
import { InputError } from '../../profile/input-error';
import type { Profile } from '../../profile/model';
import type { SampleChunk } from '../../protocol/messages';
import { canonicalPath, foldersUpFrom } from '../../sources/paths';
import { isFileOfAnyProfiler } from '../../sources/profiler-files';
import { readManifest } from '../../sources/read';
import { FrameResolver } from '../../sources/resolver';
import { addSampleChunk } from '../../sources/samples';
import { resolveWaits } from '../../sources/resolve-waits';

export interface StartOptions {
  /** Microseconds between samples; 1000 when left out. */
  interval?: number;
  /** Also measures waiting for the network, files and timers. */
  trackAsync?: boolean;
}

/** This code runs as dist/library/packages.js. */
export const DIST = path.dirname(__dirname);
/** V8 keeps every sample until it is asked for them. */
const COLLECT_EVERY_MS = 60_000;

/** One stretch of profiling on this thread, from construction to `finish` or `discard`. */
export class Session {
  private readonly builder: ProfileBuilder;
  private readonly resolver: FrameResolver;
  private readonly sampler: Sampler;
  private readonly waits: WaitTracker | undefined;
  private readonly timer: NodeJS.Timeout;
  private readonly thread: number;
  private readonly startMs: number;

  constructor({ interval = 1000, trackAsync = false }: StartOptions) {
    if (!Number.isInteger(interval) || interval < 1 || interval >= 2 ** 31) {
      throw new InputError(
        `The interval must be a whole number of microseconds above 0, not ${String(interval)}.`,
      );
    }
    this.builder = newBuilder();
    this.builder.meta.intervalUs = interval;
    this.resolver = new FrameResolver(this.builder, this.builder.meta.root as string, DIST);
    this.thread = this.builder.thread('main', { pid: process.pid });
    this.sampler = new Sampler(interval);
    this.sampler.start();
    this.startMs = now();
    this.timer = setInterval(() => this.add(this.sampler.take()), COLLECT_EVERY_MS).unref();
    this.waits = trackAsync ? new WaitTracker((url) => isFileOfAnyProfiler(url, DIST)) : undefined;
    this.waits?.start();
  }

  finish(): Profile {
    const endMs = now();
    this.add(until(this.discard(), endMs));
    const waits = this.waits && resolveWaits([this.waits.report()], this.resolver, this.builder);
    return { ...this.builder.build(), ...(waits && { waits }) };
  }

  discard(): SampleChunk {
    clearInterval(this.timer);
    this.waits?.stop();
    return this.sampler.stop();
  }

  private add(chunk: SampleChunk): void {
    // V8 counts from before it has mapped the code, which is no part of the program's time.
    const lateMs = Math.max(0, this.startMs - chunk.startMs);
    const timeDeltas = chunk.timeDeltas.map((delta, index) =>
      index === 0 ? delta - lateMs * 1e3 : delta,
    );
    const readyMs = Math.max(chunk.readyMs, this.startMs);
    addSampleChunk(
      this.builder,
      this.resolver,
      this.thread,
      { ...chunk, startMs: chunk.startMs + lateMs, readyMs, timeDeltas },
      -this.startMs,
    );
  }
}

/** Without the time that stopping took. */
function until(chunk: SampleChunk, endMs: number): SampleChunk {
  let timeMs = chunk.startMs;
  const late = chunk.timeDeltas.findIndex((delta) => {
    timeMs += delta / 1e3;
    return timeMs > endMs;
  });
  return { ...chunk, samples: late < 0 ? chunk.samples : chunk.samples.slice(0, late), endMs };
}

export function newBuilder(): ProfileBuilder {
  const root = canonicalPath(process.cwd());
  const name = [...foldersUpFrom(root)]
    .map((folder) => readManifest(folder)?.name)
    .find((found) => typeof found === 'string');
  return new ProfileBuilder({
    name: typeof name === 'string' ? name : path.basename(root),
    format: 'flamelens',
    mode: 'sample',
    root,
    startedAt: Date.now(),
    nodeVersion: process.version,
  });
}
