/**
 * The scheme that a host is usually reached by: `http` on this machine or on a port of its own, and
 * otherwise `https`. A sent request's span has a `scheme` attribute only where it used the other.
 */
export function usualScheme(host: string): 'http' | 'https' {
  if (host.endsWith(':443')) return 'https';
  return /:\d{1,5}$|^(?:localhost|127\.[\d.]+|\[?::1\]?)$/.test(host) ? 'http' : 'https';
}
