/**
 * Values by small whole numbers. A program may put a getter or a setter for an index on
 * `Array.prototype`, so this never reads or writes an element that its array does not yet have.
 */
export class Slots<Value> {
  private values: (Value | undefined)[] = [];

  get(index: number): Value | undefined {
    return index < this.values.length ? this.values[index] : undefined;
  }

  set(index: number, value: Value | undefined): void {
    if (index >= this.values.length) {
      const length = Math.max(index + 1, 2 * this.values.length);
      this.values = Array.from({ length }, (_, at) => this.get(at));
    }
    this.values[index] = value;
  }

  all(): Value[] {
    return this.values.filter((value) => value !== undefined);
  }
}
