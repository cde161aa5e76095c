/**
 * Asks the system how the calling thread has spent its time. Each system tells a different amount.
 */
import { openSync, readFileSync, readSync } from 'node:fs';
import { now } from './clock';

/** Totals since the thread started. */
export interface ThreadTimes {
  cpuMs: number;
  /** The time in which the thread could have run, but had to wait for a core. */
  queuedMs: number;
  /** The CPU time of all threads of the process. */
  processCpuMs: number;
}

export interface ThreadTimeSource {
  /** The shortest stretch without CPU that this source can tell from the error of its clock. */
  readonly resolutionMs: number;
  read(): ThreadTimes;
  /** Whether a stretch without CPU, which has just ended, may have been a wait for a core. */
  mayHaveQueued(ms: number, cpuMs: number): boolean;
  /** Whether the process has collected an ended child since this was last asked. */
  hasReapedChild?(): boolean;
}

// These are taken at load, so a program that replaces them later does not see our calls.
const open = openSync;
const read = readSync;
const readFile = readFileSync;
const { cpuUsage, threadCpuUsage } = process as NodeJS.Process & {
  threadCpuUsage?: () => NodeJS.CpuUsage;
};

function msOf({ user, system }: NodeJS.CpuUsage): number {
  return (user + system) / 1e3;
}

/**
 * Counted from the field after the name: `cminflt`, the page faults of the children that have
 * ended.
 */
const CHILD_FAULTS_FIELD = 8;

/** Linux counts each thread's time on a core, and its time in the queue for one. */
class SchedulerTimes implements ThreadTimeSource {
  readonly resolutionMs = 0.5;
  private readonly descriptor = open('/proc/thread-self/schedstat', 'r');
  private readonly buffer = Buffer.alloc(80);
  private childFaults = '0';

  read(): ThreadTimes {
    // The file lags by up to one tick of the scheduler. This call makes the kernel bring it up to
    // date.
    const processCpuMs = msOf(cpuUsage());
    const length = read(this.descriptor, this.buffer, 0, this.buffer.length, 0);
    const [cpuNs, queuedNs] = this.buffer.toString('latin1', 0, length).split(' ');
    const times = { cpuMs: Number(cpuNs) / 1e6, queuedMs: Number(queuedNs) / 1e6, processCpuMs };
    // A kernel that keeps no such counts gives zeros.
    if (!(times.cpuMs > 0 && times.queuedMs >= 0)) throw new Error('schedstat holds no times');
    return times;
  }

  hasReapedChild(): boolean {
    const stat = readFile('/proc/self/stat', 'latin1');
    const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    const before = this.childFaults;
    this.childFaults = fields[CHILD_FAULTS_FIELD];
    return this.childFaults !== before;
  }

  mayHaveQueued(): boolean {
    return false;
  }
}

/** How long a look at the machine's cores serves as the start for the next one. */
const CORES_STAY_FRESH_MS = 1000;
const LEAST_IDLE_CORES = 0.5;
/** Even a loaded machine gives a thread that wants a core this share of it, over this long. */
const LEAST_CPU_SHARE = 0.05;
const LONGEST_QUEUE_MS = 150;

/**
 * Other systems only count CPU time, and before Node 22.19 only for the whole process, so that a
 * busy worker hides a blocked thread. A thread has not waited for a core if some core stood idle
 * meanwhile.
 */
class CpuTimes implements ThreadTimeSource {
  /** Windows counts CPU time in steps of 15.6 ms. */
  readonly resolutionMs = 20;
  private readonly os = require('node:os') as typeof import('node:os');
  private cores = this.readCores();
  /** The look before the latest, which is sure to be older than a stretch that has just ended. */
  private earlierCores = this.cores;

  read(): ThreadTimes {
    if (now() - this.cores.atMs > CORES_STAY_FRESH_MS) this.markCores();
    const processCpuMs = msOf(cpuUsage());
    const cpuMs = threadCpuUsage ? msOf(threadCpuUsage()) : processCpuMs;
    return { cpuMs, queuedMs: 0, processCpuMs };
  }

  mayHaveQueued(ms: number, cpuMs: number): boolean {
    if (ms >= LONGEST_QUEUE_MS && cpuMs <= ms * LEAST_CPU_SHARE) return false;
    const before = this.earlierCores;
    this.markCores();
    const idleCores = (this.cores.idleMs - before.idleMs) / (this.cores.atMs - before.atMs);
    const hadRoom = idleCores >= LEAST_IDLE_CORES;
    return !hadRoom;
  }

  private markCores(): void {
    this.earlierCores = this.cores;
    this.cores = this.readCores();
  }

  private readCores(): { atMs: number; idleMs: number } {
    const idleMs = this.os.cpus().reduce((sum, core) => sum + core.times.idle, 0);
    return { atMs: now(), idleMs };
  }
}

/** Picks the best source that works here. The permission model or a sandbox may hide /proc. */
export function threadTimeSource(): ThreadTimeSource {
  if (process.platform !== 'linux') return new CpuTimes();
  try {
    const source = new SchedulerTimes();
    source.read();
    return source;
  } catch {
    return new CpuTimes();
  }
}
