/** Arithmetic on values that may be unknown. What is unknown stays unknown: it never becomes 0. */

/** A copy without the fields whose value is undefined. */
export function withoutUnknown<Row extends object>(row: Row): Row {
  const known = {} as Row;
  for (const key in row) if (row[key] !== undefined) known[key] = row[key];
  return known;
}

export function addKnown(sum: number | undefined, value: number | undefined): number | undefined {
  return value === undefined ? sum : (sum ?? 0) + value;
}

export function shareOf(part: number, whole: number): number {
  return whole > 0 ? part / whole : 0;
}

/** The lower of the two middle values, as with the histogram's percentiles. */
export function medianOf(values: number[]): number | undefined {
  return Float64Array.from(values).sort()[(values.length - 1) >> 1];
}

export function sumOf<Item>(items: readonly Item[], valueOf: (item: Item) => number): number {
  return items.reduce((sum, item) => sum + valueOf(item), 0);
}
