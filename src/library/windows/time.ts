import { InputError } from '../../profile/input-error';
import { LONGEST_TIMER_MS } from '../timers';
import { MAX_BUCKETS, type WindowBucket, WindowCore } from './core';
import { TimePoint } from './values';

export interface TimeWindowOptions<T> {
  /** The length of the window. Like a bucket's length, it may be a string of digits. */
  timeWindow: number | string;
  /** The length of a bucket. The three spellings mean the same; give one. */
  bucketFrequency?: number | string;
  bucketsFrequency?: number | string;
  bucketsFrequancy?: number | string;
  defaultValueFactory?: () => T;
  /** Called with each bucket that leaves the window. */
  onRemoved?: (bucket: WindowBucket<T>) => unknown;
}

export interface TimeWindowCoreOptions<T> extends TimeWindowOptions<T> {
  defaultValueFactory: () => T;
}

/**
 * A window that moves with the clock between `start` and `pause`. It catches up whenever it is
 * used, so it is right after a blocked event loop or a laptop's sleep, and needs a timer only for
 * `onRemoved`.
 */
export class TimeWindowCore<T> extends WindowCore<T> {
  readonly bucketFrequency: number;
  /** Infinity while paused. */
  #nextTickAt = Infinity;
  #timer: ReturnType<typeof setInterval> | undefined;

  constructor(options: TimeWindowCoreOptions<T>) {
    super({ ...options, bucketsCount: bucketsCountOf(options) });
    this.bucketFrequency = frequencyOf(options);
  }

  /** Under both spellings, for code that reaches the buckets through it. */
  get container(): this {
    return this;
  }

  get contatiner(): this {
    return this;
  }

  start(): void {
    if (this.#nextTickAt !== Infinity) return;
    this.#nextTickAt = Date.now() + this.bucketFrequency;
    if (!this.onRemoved) return;
    this.#timer = setInterval(
      () => this.catchUp(),
      Math.min(this.bucketFrequency, LONGEST_TIMER_MS),
    );
    // A browser's timer is a number.
    this.#timer.unref?.();
  }

  pause(): void {
    this.catchUp();
    this.#nextTickAt = Infinity;
    clearInterval(this.#timer);
  }

  /**
   * Milliseconds until the next bucket. A whole bucket's length while paused, which is what `start`
   * would give.
   */
  getTimeToNextTick(): number {
    this.catchUp();
    return Math.max(0, Math.min(this.bucketFrequency, this.#nextTickAt - Date.now()));
  }

  override setPublicOn(instance: object): void {
    super.setPublicOn(instance);
    this.lend(instance, ['start', 'pause', 'getTimeToNextTick']);
  }

  protected override catchUp(): void {
    if (this.#nextTickAt === Infinity) return;
    const now = Date.now();
    const { bucketFrequency } = this;
    // The clock was set back.
    if (this.#nextTickAt > now + bucketFrequency) this.#nextTickAt = now + bucketFrequency;
    if (now < this.#nextTickAt) return;
    const due = Math.floor((now - this.#nextTickAt) / bucketFrequency) + 1;
    const nextTickAt = this.#nextTickAt + due * bucketFrequency;
    this.#nextTickAt = nextTickAt;
    // Buckets that would have come and gone unseen are never made.
    for (let left = Math.min(due, this.bucketsCount); left > 0; left--) {
      this.addBucket((value) => {
        if (!(value instanceof TimePoint)) return;
        value.at = nextTickAt - left * bucketFrequency;
        value.date = value.at;
      });
    }
  }
}

/** A setting that was read from the environment is a string. */
function fromDigits(value: unknown): unknown {
  return typeof value === 'string' && /^\d+(?:\.\d+)?$/.test(value.trim()) ? Number(value) : value;
}

function frequencyOf<T>(options: TimeWindowOptions<T>): number {
  const frequency = fromDigits(
    options.bucketFrequency ?? options.bucketsFrequency ?? options.bucketsFrequancy,
  );
  if (typeof frequency === 'number' && frequency > 0 && frequency < Infinity) return frequency;
  throw new InputError(
    `bucketFrequency (or bucketsFrequancy) must be a number of milliseconds above 0, not ${String(frequency)}.`,
  );
}

function bucketsCountOf<T>(options: TimeWindowOptions<T>): number {
  const timeWindow = fromDigits(options?.timeWindow);
  if (typeof timeWindow !== 'number' || !(timeWindow > 0)) {
    throw new InputError(
      `timeWindow must be a number of milliseconds above 0, not ${String(timeWindow)}.`,
    );
  }
  const count = Math.floor(timeWindow / frequencyOf(options));
  if (count >= 1 && count <= MAX_BUCKETS) return count;
  throw new InputError(
    `timeWindow must hold from 1 to ${MAX_BUCKETS} buckets of bucketFrequency, not ${count}.`,
  );
}
