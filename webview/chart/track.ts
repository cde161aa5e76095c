import { bisectRight } from 'd3-array';
import type { BarPainter } from './bar-painter';
import type { Box, Extent, Look } from './look';

export type { Box, Extent, Look };

export interface Bar extends Extent {
  row: number;
  /** A span or a node of a call tree, by the kind of track. */
  item: number;
}

/** The bars that a search found, from left to right or top to bottom. */
export interface FoundBars {
  count: number;
  at(index: number): Bar;
}

/**
 * Rows of bars. Within a row, bars do not overlap. Drawing costs time by the pixel, not by the bar.
 */
export interface Track {
  readonly rows: number;
  /**
   * The rows that hold most of what there is. The minimap shows these, so that one deep spike does
   * not flatten it.
   */
  readonly busyRows: number;
  paint(painter: BarPainter): void;
  /** A bar too thin to hit is found within `tolerance` of the position. */
  barAt(row: number, position: number, tolerance: number): Bar | undefined;
  /** The nearest bar of the row that lies wholly after (1) or before (-1) the position. */
  barBeyond(row: number, position: number, direction: 1 | -1): Bar | undefined;
  find(matches: (item: number) => boolean): FoundBars;
}

/**
 * The index of the first of the sorted values, from `low` to before `high`, that is above `limit`.
 */
export function firstAbove(
  values: ArrayLike<number>,
  limit: number,
  low: number,
  high: number,
): number {
  // While a row is painted the answer is usually near `low`, so the search gallops out from there.
  let step = 1;
  while (low + step < high && values[low + step] <= limit) {
    low += step;
    step *= 2;
  }
  return bisectRight(values, limit, low, Math.min(high, low + step));
}

export const middleOf = ({ start, end }: Extent): number => (start + end) / 2;
