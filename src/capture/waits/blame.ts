/**
 * Decides who started a wait. A stack costs up to a tenth of a millisecond, so under load most
 * waits are not traced.
 */
import type { CodeSite } from '../../protocol/code-site';
import { callSites } from '../call-sites';
import { type Account, WaitLedger } from './ledger';

/**
 * Not traced. It is blamed when it ends, like the latest traced wait of the same kind and length.
 */
export const UNTRACED = 'untraced';
/** Started by Node or the profiler for purposes of its own, which is not the program waiting. */
export const NOBODY = 'nobody';
export type Starter = Account | typeof UNTRACED | typeof NOBODY;

/** Node itself, and Yarn's stand-in for its file system. */
const RUNTIME_FILE = /^node:|[\\/]\.pnp\.[\w.]+$/;
/** For each kind of wait, a whole burst is traced, and after that a random few each second. */
const BURST = 400;
const PER_MS = 0.03;
const THINNING_FROM = 100;
/** Waits are alike in length within a factor of two, from a microsecond up. */
const LENGTHS = 32;

/**
 * Waits that are sampled together, so that a flood of one kind does not hide the few of another.
 */
export class WaitKind {
  allowance = BURST;
  toppedUpAt = 0;
  readonly latestByLength = new Array<Starter | undefined>(LENGTHS).fill(undefined);

  /**
   * `what` names the kind for a reader. `depth` is how many of Node's frames can lie above the
   * caller, and each one costs.
   */
  constructor(
    readonly what: string,
    readonly depth: number,
  ) {}
}

/** Hears of every wait, traced or not. The agent uses it to give waits to lines. */
export interface WaitListener<Asker = unknown> {
  /** Called as a wait starts. */
  asker(): Asker;
  /** How many waits one stands for, when the tracker is paused for most of the time. */
  weightOf(asker: Asker): number;
  /** Called just before the wait's callback. `starter` is the function that started it, if known. */
  ended(asker: Asker, what: string, ms: number, starter: CodeSite | undefined): void;
}

/** A wait that has started. */
export interface Started {
  starter: Starter;
  /** What the listener gave. */
  asker: unknown;
}

export class Blame {
  readonly ledger = new WaitLedger();
  /**
   * Who started the wait whose callback is running. Node's next step, as a read after an open, is
   * theirs too.
   */
  cause: Starter = NOBODY;
  // Math.random would take numbers from a program that was given a seed.
  private random = 0x2545f491;

  constructor(
    private readonly isProfilerFile: (url: string) => boolean,
    readonly listener?: WaitListener,
  ) {}

  /** Who is starting a wait right now, in the callers of `above`. */
  starter(
    kind: WaitKind,
    nowMs: number,
    above: (...args: never[]) => unknown,
    otherwise = this.cause,
  ): Starter {
    if (!this.mayTrace(kind, nowMs)) return UNTRACED;
    const sites = callSites(kind.depth, above, true);
    const site = sites.find(({ url }) => !RUNTIME_FILE.test(url) && !this.isProfilerFile(url));
    if (!site) return otherwise;
    return this.ledger.accountOf(site) ?? UNTRACED;
  }

  finish(
    kind: WaitKind,
    { starter, asker }: Started,
    startMs: number,
    endMs: number,
    count = 1,
  ): void {
    const length = lengthClass(endMs - startMs);
    let blamed: Starter | undefined = starter;
    if (starter === UNTRACED) {
      this.ledger.estimated = true;
      blamed = nearest(kind.latestByLength, length);
    } else {
      kind.latestByLength[length] = starter;
    }
    const account = blamed === NOBODY ? undefined : (blamed as Account | undefined);
    if (starter !== NOBODY) this.listener?.ended(asker, kind.what, endMs - startMs, account?.site);
    if (blamed === NOBODY) return;
    const weight = this.listener?.weightOf(asker) ?? 1;
    this.ledger.add(account, { startMs, endMs, count, weight });
  }

  private mayTrace(kind: WaitKind, nowMs: number): boolean {
    kind.allowance = Math.min(BURST, kind.allowance + (nowMs - kind.toppedUpAt) * PER_MS);
    kind.toppedUpAt = nowMs;
    // Waits are picked by chance. Taken in turn, the first after each pause would always be the
    // same one.
    this.random = (Math.imul(this.random, 1664525) + 1013904223) | 0;
    const chance = (this.random >>> 8) / 2 ** 24;
    if (kind.allowance < THINNING_FROM * chance) return false;
    kind.allowance--;
    return true;
  }
}

/** Returns the number of binary digits in a wait's length in microseconds. */
function lengthClass(ms: number): number {
  const microseconds = Math.min(2 ** 31, ms * 1000);
  const digits = 32 - Math.clz32(microseconds);
  return Math.min(LENGTHS - 1, digits);
}

/** Finds who started the latest traced wait that is nearest in length. */
function nearest(starters: (Starter | undefined)[], length: number): Starter | undefined {
  for (let distance = 0; distance < LENGTHS; distance++) {
    const shorter = starters[Math.max(0, length - distance)];
    const longer = starters[Math.min(LENGTHS - 1, length + distance)];
    const starter = shorter ?? longer;
    if (starter) return starter;
  }
  return undefined;
}
