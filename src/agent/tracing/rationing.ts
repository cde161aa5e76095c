/**
 * Decides which of a server's requests are followed. To follow one, Node's hooks have to be on, and
 * they slow every callback of the thread. So a busy server is followed in short turns, with the
 * hooks off in between. Requests, calls and queries are counted all the while.
 */

/** A request, as far as this file is concerned. */
export interface Followed {
  isFollowed: boolean;
  readonly parent?: Followed | undefined;
}

/** What is turned on and off. */
export interface Hooks {
  resume(): void;
  rest(): void;
}

/** A server is busy when this many requests in a row come at a thousand a second or more. */
const RUN_LENGTH = 250;
const BUSY_GAP_MS = 1;
/** It is no longer busy below half that rate, or after this long a pause. */
const CALM_GAP_MS = 2;
const PAUSE_MS = 100;
/** One page may ask for this many files at once, so a program's first requests are all followed. */
const FIRST_REQUESTS = 500;

/** The stride grows by this with each thousand requests a second. */
const STRIDE_PER_THOUSAND = 2;
const MAX_STRIDE = 32;

const REQUESTS_PER_TURN = 16;
const LEAST_REST_MS = 200;
/** The share of a busy server's time for which the hooks may be on. */
const HOOKED_SHARE = 0.05;
/** An unusual request may have the hooks this much longer than that share allows. */
const OVERDRAFT_MS = 1000;
/** A request that stays open for longer, such as a long poll, is no longer followed. */
const PATIENCE_MS = 3000;

export class Rationing {
  /** The server is busy, so only what descends from a followed request is followed. */
  isOn = false;
  /** The hooks are off. */
  isResting = false;
  /** While they are, one in this many calls that wait is timed, and the rest are bare. */
  stride = 1;

  /** The followed requests that have not ended. */
  private readonly open = new Set<Followed>();
  /** Why a request was followed while the server was busy. An unusual one stands for no others. */
  private readonly reasons = new WeakMap<Followed, 'turn' | 'unusual'>();
  private openUnfollowed = 0;
  private requests = 0;
  private lastRequestMs = -Infinity;
  private runStart = { requests: 0, atMs: -Infinity };
  private lastFollowedMs = -Infinity;
  private leftInTurn = 0;
  /** Time that the hooks may still be on. It grows as time passes, and shrinks while they are. */
  private creditMs = 0;
  private restedAtMs = -Infinity;
  /** The requests since rationing began, those that met the hooks, and those that had a turn. */
  private rationed = 0;
  private hooked = 0;
  private inTurns = 0;

  hooks: Hooks | undefined = undefined;

  /** Sets whether a request that is just starting is followed. */
  admit(request: Followed, nowMs: number, isUnusual: boolean): void {
    this.review(nowMs);
    request.isFollowed =
      !this.isOn || this.takeTurn(request, nowMs) || this.singleOut(request, isUnusual);
    if (request.isFollowed) {
      this.open.add(request);
      this.lastFollowedMs = nowMs;
      this.resume();
    } else {
      this.openUnfollowed++;
      if (!this.isResting) this.restIfDone(nowMs);
    }
    if (!this.isOn) return;
    this.rationed++;
    if (!this.isResting) this.hooked++;
  }

  release(request: Followed): void {
    if (request.isFollowed) this.open.delete(request);
    else this.openUnfollowed--;
  }

  /** Whether work with no context may be that of a request which is not followed. */
  get mayHaveStrays(): boolean {
    return this.isOn || this.openUnfollowed > 0;
  }

  /** How much time each moment stands for in which the hooks saw a wait of this span's. */
  timeWeightOf(span: Followed | undefined): number {
    const isSingledOut = this.isOn && this.reasonFor(span) === 'unusual';
    return !this.isOn || this.hooked === 0 || isSingledOut ? 1 : this.rationed / this.hooked;
  }

  /** How many requests the one that holds this span stands for. */
  requestWeightOf(span: Followed | undefined): number {
    return this.isOn && this.reasonFor(span) === 'turn'
      ? this.rationed / Math.max(1, this.inTurns)
      : 1;
  }

  /** Other work is starting. If the requests have stopped, it is followed. */
  notePause(nowMs: number): void {
    if (nowMs - this.lastRequestMs > PAUSE_MS) this.followAll();
  }

  /** Follows everything until the server has proved busy again. */
  followAll(): void {
    this.isOn = false;
    this.runStart = { requests: this.requests, atMs: this.lastRequestMs };
    this.resume();
  }

  private reasonFor(span: Followed | undefined): 'turn' | 'unusual' | undefined {
    let root = span;
    while (root?.parent) root = root.parent;
    return root && this.reasons.get(root);
  }

  private review(nowMs: number): void {
    const gapMs = nowMs - this.lastRequestMs;
    this.lastRequestMs = nowMs;
    this.requests++;
    if (gapMs > PAUSE_MS) return this.followAll();
    const spentMs = this.isResting ? 0 : gapMs;
    this.creditMs = Math.min(0, this.creditMs + gapMs * HOOKED_SHARE - spentMs);

    if (this.requests - this.runStart.requests < RUN_LENGTH) return;
    const meanGapMs = (nowMs - this.runStart.atMs) / RUN_LENGTH;
    this.runStart = { requests: this.requests, atMs: nowMs };
    const thousandsPerSecond = Math.floor(1 / meanGapMs);
    this.stride = Math.max(1, Math.min(MAX_STRIDE, thousandsPerSecond * STRIDE_PER_THOUSAND));
    if (this.isOn && meanGapMs > CALM_GAP_MS) this.followAll();
    if (!this.isOn && meanGapMs <= BUSY_GAP_MS && this.requests >= FIRST_REQUESTS) this.begin();
  }

  private begin(): void {
    this.isOn = true;
    this.creditMs = 0;
    this.leftInTurn = 0;
    this.rationed = 0;
    this.hooked = 0;
    this.inTurns = 0;
  }

  private singleOut(request: Followed, isUnusual: boolean): boolean {
    if (!isUnusual || this.creditMs <= -OVERDRAFT_MS) return false;
    this.reasons.set(request, 'unusual');
    return true;
  }

  private takeTurn(request: Followed, nowMs: number): boolean {
    const isTurnDue = this.creditMs === 0 && nowMs - this.restedAtMs >= LEAST_REST_MS;
    if (this.isResting && isTurnDue) this.leftInTurn = REQUESTS_PER_TURN;
    if (this.leftInTurn === 0) return false;
    this.leftInTurn--;
    this.inTurns++;
    this.reasons.set(request, 'turn');
    return true;
  }

  private restIfDone(nowMs: number): void {
    if (this.open.size > 0 && nowMs - this.lastFollowedMs < PATIENCE_MS) return;
    for (const request of this.open) request.isFollowed = false;
    this.openUnfollowed += this.open.size;
    this.open.clear();
    this.isResting = true;
    this.restedAtMs = nowMs;
    this.hooks?.rest();
  }

  private resume(): void {
    if (!this.isResting) return;
    this.isResting = false;
    this.hooks?.resume();
  }
}

export const rationing = new Rationing();
