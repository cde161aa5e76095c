import { BucketRing } from '../../profile/bucket-ring';
import { InputError } from '../../profile/input-error';
import { SingleValue, TimePoint } from './values';

export const MAX_BUCKETS = 1_000_000;

/**
 * The methods of every kind of window. Each works apart from its object, as in
 * `setInterval(window.tick)`.
 */
const METHODS = [
  ...['tick', 'addAndTick', 'getLastBucket', 'start', 'pause', 'getTimeToNextTick'],
  ...['iterate', 'iterateValues', 'asyncIterate', 'asyncIterateValues', 'toArray', 'toDateArray'],
  ...['increase', 'decrease', 'increaseBy', 'decreaseBy', 'setInLast', 'getFromLast'],
];

export class WindowBucket<T> {
  /** What `addAndTick` was given, on a bucket that it added. */
  declare value?: unknown;

  constructor(public bucketValue: T) {}
}

export interface WindowCoreOptions<T> {
  bucketsCount: number;
  defaultValueFactory: () => T;
  /** Called with each bucket that leaves the window. */
  onRemoved?: (bucket: WindowBucket<T>) => unknown;
  /** Start with every bucket in place, and not with one. */
  preFillWindow?: boolean;
}

/** A window that moves when `tick` is called. Buckets are visited oldest first. */
export class WindowCore<T> {
  readonly bucketsCount: number;
  defaultValueFactory: () => T;
  onRemoved: WindowCoreOptions<T>['onRemoved'];
  readonly #ring: BucketRing<WindowBucket<T>>;
  #last: WindowBucket<T>;

  constructor(options: WindowCoreOptions<T>) {
    const { bucketsCount, defaultValueFactory, onRemoved, preFillWindow } = options ?? {};
    if (!Number.isInteger(bucketsCount) || bucketsCount < 1 || bucketsCount > MAX_BUCKETS) {
      throw new InputError(
        `bucketsCount must be a whole number from 1 to ${MAX_BUCKETS}, not ${String(bucketsCount)}.`,
      );
    }
    if (typeof defaultValueFactory !== 'function')
      throw new InputError(
        'defaultValueFactory must be a function that makes the value of a new bucket.',
      );
    this.bucketsCount = bucketsCount;
    this.defaultValueFactory = defaultValueFactory;
    this.onRemoved = onRemoved;
    this.#ring = new BucketRing(bucketsCount, () => new WindowBucket(this.defaultValueFactory()));
    this.#last = this.#open(0);
    for (let index = 1; preFillWindow && index < bucketsCount; index++)
      this.#last = this.#open(index);
    this.#bindMethods();
  }

  /** Adds a bucket, and removes the oldest once the window is full. */
  tick(): void {
    this.catchUp();
    this.addBucket();
  }

  /** Like `tick`, but the new bucket holds `value`. In a counter that is the bucket's count. */
  addAndTick(value: unknown): void {
    this.tick();
    const bucket = this.#last;
    const holder = bucket.bucketValue;
    const isWrapped = (each: unknown): each is SingleValue<unknown> =>
      each instanceof SingleValue || each instanceof TimePoint;
    if (isWrapped(holder) && !isWrapped(value)) holder.value = value;
    else bucket.bucketValue = value as T;
    bucket.value = value;
  }

  getLastBucket(): WindowBucket<T> {
    this.catchUp();
    return this.#last;
  }

  iterate(visit: (bucket: WindowBucket<T>, index: number) => void): void {
    this.buckets().forEach((bucket, index) => visit(bucket, index));
  }

  iterateValues(visit: (value: T, index: number) => void): void {
    this.iterate((bucket, index) => visit(bucket.bucketValue, index));
  }

  /** Visits the buckets that are there now, moving on each time `next` is called. */
  asyncIterate(
    visit: (bucket: WindowBucket<T>, index: number, next: () => void) => void,
    done?: (total: number) => void,
  ): void {
    const buckets = this.buckets();
    let allowed = 0;
    let visited = 0;
    let looping = false;
    // A loop and not recursion, so that a `next` called at once cannot overflow the stack.
    const next = (): void => {
      allowed++;
      if (looping) return;
      looping = true;
      while (visited < allowed && visited <= buckets.length) {
        const index = visited++;
        if (index < buckets.length) visit(buckets[index], index, next);
        else done?.(buckets.length);
      }
      looping = false;
    };
    next();
  }

  asyncIterateValues(
    visit: (value: T, index: number, next: () => void) => void,
    done?: (total: number) => void,
  ): void {
    this.asyncIterate((bucket, index, next) => visit(bucket.bucketValue, index, next), done);
  }

  /** Gives another object this window's methods. */
  setPublicOn(instance: object): void {
    this.lend(instance, [
      'tick',
      'addAndTick',
      'getLastBucket',
      'iterate',
      'iterateValues',
      'asyncIterate',
      'asyncIterateValues',
    ]);
  }

  protected lend(instance: object, names: (keyof this)[]): void {
    for (const name of names) Reflect.set(instance, name, (this[name] as () => unknown).bind(this));
  }

  /** Runs before every use, for a window that moves by itself. */
  protected catchUp(): void {}

  protected buckets(): WindowBucket<T>[] {
    this.catchUp();
    return this.#ring.window();
  }

  protected addBucket(prepare?: (value: T) => void): void {
    const index = this.#ring.newest + 1;
    const leaving = this.#ring.peek(index - this.bucketsCount);
    this.#last = this.#open(index);
    prepare?.(this.#last.bucketValue);
    if (leaving) this.onRemoved?.(leaving);
  }

  #bindMethods(): void {
    for (const name of METHODS) {
      const method: unknown = Reflect.get(this, name);
      if (typeof method !== 'function') continue;
      const value: unknown = method.bind(this);
      Object.defineProperty(this, name, { value, writable: true, configurable: true });
    }
  }

  #open(index: number): WindowBucket<T> {
    return this.#ring.open(index) as WindowBucket<T>;
  }
}
