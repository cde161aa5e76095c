import { TimeWindowCore, type TimeWindowOptions } from './time';
import { MultiValue, SingleValue, TimePoint } from './values';

export interface TimeWindowCounterOptions<T = SingleValue<number>> extends TimeWindowOptions<T> {
  /** What a counter starts at in each bucket; 0 when left out. */
  defaultNumber?: number | (() => number);
}

type Key = string | number;

function firstNumber(options: Pick<TimeWindowCounterOptions, 'defaultNumber'> | undefined): number {
  return (
    (typeof options?.defaultNumber === 'function'
      ? options.defaultNumber()
      : options?.defaultNumber) ?? 0
  );
}

/** One counter in each bucket. Each change returns the new count. */
export class WindowSingleCounter<
  Value extends SingleValue<number> = SingleValue<number>,
> extends TimeWindowCore<Value> {
  constructor(options: TimeWindowCounterOptions<Value>) {
    super({
      ...options,
      defaultValueFactory:
        options?.defaultValueFactory ?? (() => new SingleValue(firstNumber(options)) as Value),
    });
  }

  increase(): number {
    return this.increaseBy(1);
  }

  decrease(): number {
    return this.increaseBy(-1);
  }

  increaseBy(by: number): number {
    const counter = this.getLastBucket().bucketValue;
    counter.value += by;
    return counter.value;
  }

  decreaseBy(by: number): number {
    return this.increaseBy(-by);
  }

  toArray(): number[] {
    return this.buckets().map((bucket) => bucket.bucketValue.value);
  }
}

/** Each bucket starts at the count of the one before. */
export class WindowSingleStackedCounter extends WindowSingleCounter {
  constructor(options: TimeWindowCounterOptions) {
    let latest: SingleValue<number> | undefined;
    super({
      ...options,
      defaultValueFactory: () => {
        latest = new SingleValue(latest?.value ?? firstNumber(options));
        return latest;
      },
    });
  }
}

/** One counter in each bucket, with the bucket's time. */
export class TimeBasedWindowCounter extends WindowSingleCounter<TimePoint<number>> {
  constructor(options: TimeWindowCounterOptions<TimePoint<number>>) {
    super({
      ...options,
      defaultValueFactory:
        options?.defaultValueFactory ?? (() => new TimePoint(Date.now(), firstNumber(options))),
    });
  }

  toDateArray(): TimePoint<number>[] {
    return this.buckets().map((bucket) => bucket.bucketValue);
  }
}

/** A counter for each key in each bucket. Each change returns the new count. */
export class WindowMultipleCounters<
  Value extends SingleValue<MultiValue> = SingleValue<MultiValue>,
> extends TimeWindowCore<Value> {
  readonly #options: TimeWindowCounterOptions<Value>;

  constructor(options: TimeWindowCounterOptions<Value>) {
    super({
      ...options,
      defaultValueFactory:
        options?.defaultValueFactory ?? (() => new SingleValue(new MultiValue()) as Value),
    });
    this.#options = options;
  }

  increase(key: Key): number {
    return this.increaseBy(key, 1);
  }

  decrease(key: Key): number {
    return this.increaseBy(key, -1);
  }

  increaseBy(key: Key, by: number): number {
    const counts = this.lastWith(key);
    counts[key] += by;
    return counts[key];
  }

  decreaseBy(key: Key, by: number): number {
    return this.increaseBy(key, -by);
  }

  /** Plain copies. */
  toArray(): MultiValue[] {
    return this.buckets().map((bucket) => ({ ...bucket.bucketValue.value }));
  }

  /**
   * The key is made an own property, which is safe even on an object from the caller's
   * `defaultValueFactory`.
   */
  protected lastWith(key: Key): MultiValue {
    const values = this.getLastBucket().bucketValue.value;
    if (Object.hasOwn(values, key)) return values;
    return Object.defineProperty(values, key, {
      value: this.firstNumber(),
      writable: true,
      enumerable: true,
      configurable: true,
    });
  }

  protected firstNumber(): number {
    return firstNumber(this.#options);
  }
}

/** A counter for each key in each bucket, with the bucket's time. */
export class TimeBasedWindowMultipleCounters extends WindowMultipleCounters<TimePoint<MultiValue>> {
  constructor(options: TimeWindowCounterOptions<TimePoint<MultiValue>>) {
    super({
      ...options,
      defaultValueFactory:
        options?.defaultValueFactory ?? (() => new TimePoint(Date.now(), new MultiValue())),
    });
  }

  /** Plain copies. */
  toDateArray(): TimePoint<MultiValue>[] {
    return this.buckets().map(
      ({ bucketValue }) => new TimePoint(bucketValue.at, { ...bucketValue.value }),
    );
  }
}

/** Any value for each key in each bucket. */
export class GenericTimeBasedStore extends TimeBasedWindowMultipleCounters {
  setInLast<T>(key: Key, value: T): void {
    this.lastWith(key)[key] = value;
  }

  /** `defaultNumber` for a key that the newest bucket does not have. */
  getFromLast<T = number>(key: Key): T {
    const values = this.getLastBucket().bucketValue.value;
    return (Object.hasOwn(values, key) ? values[key] : this.firstNumber()) as T;
  }
}
