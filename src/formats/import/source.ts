import type { Progress } from '../json/parse';

/** What every importer is told of the file. */
export interface Source {
  /** Names the profile, unless the file holds a name. */
  name: string;
  /** May be called once the file's bytes are needed no longer, before the Profile is built. */
  onParsed?(): void;
  onProgress?: Progress;
}

/**
 * One spelling of a script's place: a `file:` URL becomes a path, and a drive letter upper case.
 */
export function scriptPath(url: string | undefined): string | undefined {
  if (!url) return undefined;
  const match = /^file:\/\/([^/]*)(\/[^?#]*)/.exec(url);
  let path = match ? percentDecoded(match[2]) : url;
  if (match?.[1] && match[1] !== 'localhost') return `//${match[1]}${path}`.replaceAll('/', '\\');
  if (match && /^\/[a-z]:\//i.test(path)) path = path.slice(1);
  return /^[a-z]:[\\/]/i.test(path)
    ? path[0].toUpperCase() + path.slice(1).replaceAll('/', '\\')
    : path;
}

function percentDecoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
