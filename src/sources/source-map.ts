import { pathToFileURL } from 'node:url';
import { AnyMap, type TraceMap } from '@jridgewell/trace-mapping';
import { pathOf } from './paths';
import { readSource } from './read';

const MARKER = '//# sourceMappingURL=';

/** The source map that a script names, inline or beside it. Its `resolvedSources` are URLs. */
export function sourceMapOf(file: string, code: string): TraceMap | undefined {
  const at = code.lastIndexOf(MARKER);
  // Only comments may follow, and the end of a function that a test runner has wrapped around the file.
  const reference = at < 0 ? undefined : /^([^\s'"`]+)(?:\s+(?:\/\/.*\s+)*(?:\/\/.*|[});][\s});]*)?)?$/.exec(code.slice(at + MARKER.length))?.[1];
  if (!reference) return undefined;
  try {
    const scriptUrl = pathToFileURL(file).href;
    if (reference.startsWith('data:')) return new AnyMap(decodeDataUrl(reference), scriptUrl);
    const mapUrl = new URL(reference, scriptUrl).href;
    const text = readSource(pathOf(mapUrl) ?? '');
    return text === undefined ? undefined : new AnyMap(text, mapUrl);
  } catch {
    // A damaged map is as good as none: positions stay in the file that ran.
    return undefined;
  }
}

function decodeDataUrl(url: string): string {
  const comma = url.indexOf(',');
  const payload = url.slice(comma + 1);
  return url.slice(0, comma).endsWith(';base64') ? Buffer.from(payload, 'base64').toString() : decodeURIComponent(payload);
}

export function inlineMapComment(map: object): string {
  return `\n${MARKER}data:application/json;base64,${Buffer.from(JSON.stringify(map)).toString('base64')}`;
}
