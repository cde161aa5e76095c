/** Express needs no integration of its own, since it leaves the matched route on the request. */
import { foldPath, pathOf } from '../http/paths';

/** A route with one of these matches any number of segments. */
const WILDCARD = /[*?+{(]/;

/** Reads a property without running a getter. */
function ownValue(owner: object, key: string): unknown {
  return Object.getOwnPropertyDescriptor(owner, key)?.value;
}

const withoutLastSlash = (path: string): string => (path.endsWith('/') ? path.slice(0, -1) : path);

/** The pattern starts where the route's router is mounted. */
export function expressPattern(request: object): string | undefined {
  const route = ownValue(request, 'route');
  if (typeof route !== 'object' || route === null) return undefined;
  const pattern = ownValue(route, 'path');
  return typeof pattern === 'string' ? pattern : undefined;
}

/** The whole route. `folded` is the request's path with its ids folded. */
export function withMountPoint(pattern: string, request: object, folded: string): string {
  if (WILDCARD.test(pattern)) {
    const base = ownValue(request, 'baseUrl');
    if (typeof base !== 'string' || base === '') return pattern;
    const separator = pattern.startsWith('*') ? '/' : '';
    return foldPath(pathOf(base)).pattern + separator + pattern;
  }
  // `baseUrl` is undone when an error leaves the router, so the mount point is found by taking as
  // many segments from the end of the path as the pattern has.
  const own = withoutLastSlash(pattern);
  const segments = withoutLastSlash(folded).split('/');
  const ownSegmentCount = own.split('/').length - 1;
  const mountPoint = segments.slice(0, Math.max(0, segments.length - ownSegmentCount)).join('/');
  return mountPoint + own || '/';
}
