/**
 * The last `size` of an endless row of numbered buckets, most often stretches of time. A slot
 * remembers which bucket it holds, so a jump of any length costs nothing and clears nothing.
 */
export class BucketRing<Bucket> {
  /** The highest number that was ever asked for. */
  newest = -Infinity;
  private readonly slots = new Map<number, { index: number; bucket: Bucket }>();

  constructor(
    readonly size: number,
    private readonly create: (index: number) => Bucket,
  ) {}

  /** Makes the bucket if it is new. Undefined for one that has already left the ring. */
  open(index: number): Bucket | undefined {
    if (index <= this.newest - this.size) return undefined;
    let bucket = this.peek(index);
    if (bucket === undefined) {
      bucket = this.create(index);
      this.slots.set(this.slotOf(index), { index, bucket });
      if (index > this.newest) this.newest = index;
    }
    return bucket;
  }

  peek(index: number): Bucket | undefined {
    const slot = this.slots.get(this.slotOf(index));
    return slot?.index === index && index > this.newest - this.size ? slot.bucket : undefined;
  }

  /** The buckets in use among the `size` that end at `last`, oldest first. */
  window(last = this.newest): Bucket[] {
    const first = Math.max(last, this.newest) - this.size + 1;
    return [...this.slots.values()]
      .filter(({ index }) => index >= first && index <= last)
      .sort((a, b) => a.index - b.index)
      .map(({ bucket }) => bucket);
  }

  private slotOf(index: number): number {
    return index - Math.floor(index / this.size) * this.size;
  }
}
