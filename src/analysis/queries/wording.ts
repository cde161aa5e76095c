import { formatCount } from '../text/format';

/** "1 query", "75 queries". */
export function formatQueries(count: number): string {
  return `${formatCount(count)} ${Math.round(count) === 1 ? 'query' : 'queries'}`;
}

/** A mean keeps one decimal where it is small and not whole. */
export function formatMean(count: number): string {
  const rounded = Math.round(count * 10) / 10;
  return rounded < 100 && !Number.isInteger(rounded) ? rounded.toFixed(1) : formatCount(count);
}
