import { formatCount, marked } from '../text/format';

/** "1 query", "75 queries". */
export function formatQueries(count: number): string {
  return `${formatCount(count)} ${Math.round(count) === 1 ? 'query' : 'queries'}`;
}

/** A mean keeps one decimal where it is small and not whole. */
export function formatMean(count: number): string {
  const rounded = Math.round(count * 10) / 10;
  return rounded < 100 && !Number.isInteger(rounded) ? rounded.toFixed(1) : formatCount(count);
}

/** "26", or "~26" where only some of the route's requests were followed. */
export function queriesPerRequestText(route: {
  queriesPerRequest: number;
  followedRequests?: number;
}): string {
  return marked(formatMean(route.queriesPerRequest), route.followedRequests !== undefined);
}

/** Up to this long, a list of columns is kept. */
const MAX_COLUMNS_LENGTH = 40;

/** For a narrow place. An ORM names every column, which would push the table out of sight. */
export function briefQuery(text: string): string {
  const start = /^select /i.exec(text)?.[0];
  const fromAt = text.search(/ from /i);
  if (!start || fromAt - start.length <= MAX_COLUMNS_LENGTH) return text;
  return `${start}…${text.slice(fromAt)}`;
}
