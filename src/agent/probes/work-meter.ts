/**
 * Counts the calls of own functions on this thread. The difference over one call is the exact work
 * beneath it, which tells its growth whatever the compiler does to its time, and what we cost it.
 */
import type { Probe } from './probe';
import { loopTurns, type Work } from './work';

/** The variables in which one file counts its tiny callbacks. */
interface Counters {
  probes: number[];
  read(): (number | undefined)[];
  /** What each variable held when it was last collected. It wraps at 32 bits. */
  collected: number[];
}

/** A reading visits every counter. These keep the readings near 1% of the program's time. */
const FREE_VISITS = 500_000;
const VISITS_PER_MS = 1000;
const VISITS_PER_FILE = 20;

export class WorkMeter {
  private files: Counters[] = [];
  private visits = 0;

  /** `probes` are those that have run, and `probeOf` adds to them. */
  constructor(
    private readonly probes: Probe[],
    private readonly probeOf: (id: number) => Probe,
  ) {}

  addCounters(probes: number[], read: Counters['read']): void {
    this.files.push({ probes, read, collected: probes.map(() => 0) });
  }

  /** A function of another realm is no instance of this one's `Function`. */
  dropForeignCounters(): void {
    this.collect();
    this.files = this.files.filter(({ read }) => read instanceof Function);
  }

  /** Moves what the files' variables have counted into their probes. */
  collect(): void {
    for (const { probes, read, collected } of this.files) {
      read().forEach((count = 0, index) => {
        const calls = (count - collected[index]) >>> 0;
        if (calls === 0) return;
        collected[index] = count;
        this.probeOf(probes[index]).addTinyCalls(calls);
      });
    }
  }

  canAfford(nowMs: number): boolean {
    return this.visits < FREE_VISITS + nowMs * VISITS_PER_MS;
  }

  /** Changes no count, since `collect` may interrupt it. */
  read(): Work {
    this.visits += this.probes.length + this.files.length * VISITS_PER_FILE;
    const work: Work = { tinyCalls: 0, probedCalls: 0, timedCalls: 0, loopTurns: loopTurns[0] };
    for (const probe of this.probes) {
      if (probe.isTiny) work.tinyCalls += probe.calls;
      else work.probedCalls += probe.calls;
      work.timedCalls += probe.timedCalls;
    }
    for (const { read, collected } of this.files) {
      read().forEach((count = 0, index) => {
        work.tinyCalls += (count - collected[index]) >>> 0;
      });
    }
    return work;
  }

  since(before: Work): Work {
    const { tinyCalls, probedCalls, timedCalls } = this.read();
    return {
      tinyCalls: Math.max(0, tinyCalls - before.tinyCalls),
      probedCalls: probedCalls - before.probedCalls,
      timedCalls: timedCalls - before.timedCalls,
      loopTurns: loopTurns[0] - before.loopTurns,
    };
  }
}
