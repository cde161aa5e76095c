import type { SampleTable, StackIndex } from '../../profile/model';

/** Lays weights that have no time of their own one after another, as the samples of a thread. */
export function endToEnd(weights: Iterable<[stack: StackIndex, weight: number]>): SampleTable {
  const rows = [...weights];
  const stack = Int32Array.from(rows, (row) => row[0]);
  const weight = Float64Array.from(rows, (row) => row[1]);
  const time = new Float64Array(rows.length);
  for (let row = 1; row < rows.length; row++) time[row] = time[row - 1] + weight[row - 1];
  return { length: rows.length, time, weight, stack };
}
