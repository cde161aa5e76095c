/** Orders the rows of a table without making an object for each. */

type Comparison = (a: number, b: number) => number;

/** The rows below `length` that pass `wanted`, sorted. Ties keep the order of the rows. */
export function sortedRows(
  length: number,
  compare: Comparison,
  wanted?: (row: number) => boolean,
): Int32Array {
  const all = new Int32Array(length);
  let count = 0;
  for (let row = 0; row < length; row++) {
    if (wanted && !wanted(row)) continue;
    all[count++] = row;
  }
  const rows = all.subarray(0, count);
  sortInPlace(rows, compare);
  return rows;
}

/** Most files are in order already, and V8 sorts in two copies on the heap. */
export function sortInPlace(rows: Int32Array, compare: Comparison): void {
  if (rows.some((row, index) => index > 0 && compare(rows[index - 1], row) > 0)) rows.sort(compare);
}

/** Splits sorted rows into runs that have the same value in a column. */
export function* runsOf(
  rows: Int32Array,
  column: Int32Array | Float64Array,
): Generator<Int32Array> {
  let from = 0;
  for (let to = 1; to <= rows.length; to++) {
    if (to < rows.length && column[rows[to]] === column[rows[from]]) continue;
    yield rows.subarray(from, to);
    from = to;
  }
}
