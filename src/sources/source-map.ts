import { statSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { AnyMap, type TraceMap } from '@jridgewell/trace-mapping';
import { pathOf } from './paths';
import { readPart, readSource } from './read';

const MARKER = '//# sourceMappingURL=';
const TAIL_BYTES = 4096;

/** The source map that a script names, inline or beside it. Its `resolvedSources` are URLs. */
export function sourceMapOf(file: string, code: string): TraceMap | undefined {
  const at = code.lastIndexOf(MARKER);
  // Only comments may follow, and the end of a function that a test runner has wrapped around the file.
  const reference =
    at < 0
      ? undefined
      : /^([^\s'"`]+)(?:\s+(?:\/\/.*\s+)*(?:\/\/.*|[});][\s});]*)?)?$/.exec(
          code.slice(at + MARKER.length),
        )?.[1];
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

/** Tells from its last bytes that a file of more than `bytes` has no source map, which saves reading it. */
export function isLongAndUnmapped(file: string, bytes: number): boolean {
  try {
    const { size } = statSync(file);
    if (size <= bytes) return false;
    const tail = readPart(file, size - TAIL_BYTES, TAIL_BYTES);
    // An inline map is one long word.
    return !tail.includes(MARKER) && /\s/.test(tail.slice(0, TAIL_BYTES / 2));
  } catch {
    return false;
  }
}

function decodeDataUrl(url: string): string {
  const comma = url.indexOf(',');
  const payload = url.slice(comma + 1);
  return url.slice(0, comma).endsWith(';base64')
    ? Buffer.from(payload, 'base64').toString()
    : decodeURIComponent(payload);
}

export function inlineMapComment(map: object): string {
  return `\n${MARKER}data:application/json;base64,${Buffer.from(JSON.stringify(map)).toString('base64')}`;
}
