/** The saved form of a Histogram: only the buckets in use, in rising order. */
export interface HistogramData {
  buckets: number[];
  counts: number[];
  min: number;
  max: number;
  sum: number;
}

// A bucket is a 32-bit float cut to its exponent and six bits of mantissa: 64 buckets per doubling,
// so a bucket's middle is within 0.8% of every value in it. Saved profiles depend on this layout.
const DROPPED_BITS = 17;
const SMALLEST = 1e-6;
const LARGEST = 1e12;
const MARGIN = 32;
const asFloat = new Float32Array(1);
const asBits = new Uint32Array(asFloat.buffer);
const NO_COUNTS = new Float64Array(0);

export function bucketOf(value: number): number {
  // This comparison also gives NaN the smallest bucket.
  const atLeastSmallest = value > SMALLEST ? value : SMALLEST;
  asFloat[0] = atLeastSmallest < LARGEST ? atLeastSmallest : LARGEST;
  return asBits[0] >>> DROPPED_BITS;
}

/** The least value of a bucket, which is also where the one before ends. */
export function bucketStart(bucket: number): number {
  asBits[0] = bucket << DROPPED_BITS;
  return asFloat[0];
}

/** The value of nearest rank, for a `fraction` from 0 to 1; undefined when nothing was recorded. */
export function percentile(data: HistogramData, fraction: number): number | undefined {
  const total = totalCount(data);
  if (total === 0) return undefined;
  if (fraction <= 0) return data.min;
  if (fraction >= 1) return data.max;
  const rank = fraction * total * (1 - 1e-12);
  let index = 0;
  let seen = data.counts[0];
  while (seen < rank && index < data.counts.length - 1) {
    index++;
    seen += data.counts[index];
  }
  const middle = (bucketStart(data.buckets[index]) + bucketStart(data.buckets[index] + 1)) / 2;
  return Math.min(data.max, Math.max(data.min, middle));
}

export function totalCount(data: HistogramData): number {
  return data.counts.reduce((sum, count) => sum + count, 0);
}

/** Durations in milliseconds. Memory follows the range of the values, never their number. */
export class Histogram {
  count = 0;
  sum = 0;
  min = Infinity;
  max = -Infinity;
  private first = 0;
  private counts = NO_COUNTS;

  record(value: number, weight = 1): void {
    this.addToBucket(bucketOf(value), weight);
    this.sum += value * weight;
    if (value < this.min) this.min = value;
    if (value > this.max) this.max = value;
  }

  /**
   * With a `sign` of -1, takes an earlier state away; `min` and `max` then only bound what is left.
   */
  add(data: HistogramData, sign: 1 | -1 = 1): this {
    if (data.buckets.length === 0) return this;
    data.buckets.forEach((bucket, index) => this.addToBucket(bucket, sign * data.counts[index]));
    this.sum += sign * data.sum;
    this.min = Math.min(this.min, data.min);
    this.max = Math.max(this.max, data.max);
    return this;
  }

  toData(): HistogramData {
    const buckets: number[] = [];
    const counts: number[] = [];
    for (let index = 0; index < this.counts.length; index++) {
      if (this.counts[index] <= 0) continue;
      buckets.push(this.first + index);
      counts.push(this.counts[index]);
    }
    const hasRange = this.min <= this.max;
    return {
      buckets,
      counts,
      min: hasRange ? this.min : 0,
      max: hasRange ? this.max : 0,
      sum: this.sum,
    };
  }

  private addToBucket(bucket: number, weight: number): void {
    if (bucket < this.first || bucket >= this.first + this.counts.length) this.widen(bucket);
    this.counts[bucket - this.first] += weight;
    this.count += weight;
  }

  private widen(bucket: number): void {
    const empty = this.counts.length === 0;
    const first = empty || bucket < this.first ? bucket - MARGIN : this.first;
    const end = empty || bucket >= this.first ? bucket + MARGIN : this.first + this.counts.length;
    const counts = new Float64Array(end - first);
    if (!empty) counts.set(this.counts, this.first - first);
    this.counts = counts;
    this.first = first;
  }
}
