import { BucketRing } from '../../profile/bucket-ring';
import { InputError } from '../../profile/input-error';

export const MAX_BUCKETS = 1_000_000;

export class WindowBucket<T> {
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
  }

  /** Adds a bucket, and removes the oldest once the window is full. */
  tick(): void {
    this.catchUp();
    this.addBucket();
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

  #open(index: number): WindowBucket<T> {
    return this.#ring.open(index) as WindowBucket<T>;
  }
}
