const MAX_EXPECTED = 1000;

/** `get_weather`, `getWeather` and `get-weather` are one name. */
export function toolKey(name: string): string {
  return name.replace(/[^\p{L}\p{N}]/gu, '').toLowerCase();
}

/** The tools that a model has asked for and that have not run yet, by `toolKey`. */
export class ExpectedTools {
  private readonly counts = new Map<string, number>();

  /** Returns false if the tool cannot be expected. */
  add(key: string): boolean {
    if (key === '' || this.counts.size >= MAX_EXPECTED) return false;
    this.counts.set(key, (this.counts.get(key) ?? 0) + 1);
    return true;
  }

  has(key: string): boolean {
    return this.counts.size > 0 && this.counts.has(key);
  }

  /** Returns whether the tool was expected, and expects it one time fewer. */
  take(key: string): boolean {
    if (!this.has(key)) return false;
    const count = this.counts.get(key) as number;
    if (count > 1) this.counts.set(key, count - 1);
    else this.counts.delete(key);
    return true;
  }
}
