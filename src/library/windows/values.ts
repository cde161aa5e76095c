export class SingleValue<T> {
  constructor(public value: T) {}
}

export class TimePoint<T> {
  /** When the bucket began, in milliseconds since 1970. `date` is the same. */
  at: number;
  date: number;

  constructor(
    at: number,
    public value: T,
  ) {
    this.at = at;
    this.date = at;
  }
}

/** Values by key. It inherits nothing, so `constructor` and `__proto__` are keys like any other. */
export class MultiValue {
  // eslint-disable-next-line @typescript-eslint/no-explicit-any
  [key: string]: any;

  constructor() {
    return Object.create(null) as MultiValue;
  }

  static [Symbol.hasInstance](value: unknown): boolean {
    return typeof value === 'object' && value !== null && Object.getPrototypeOf(value) === null;
  }
}
