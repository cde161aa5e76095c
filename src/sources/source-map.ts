import { pathToFileURL } from 'node:url';
import { AnyMap, type TraceMap } from '@jridgewell/trace-mapping';
import { localPathOf } from './local-path';
import { isFile, readPart, readSource, sizeOf } from './read';

const MARKER = '//# sourceMappingURL=';
const TAIL_BYTES = 4096;

/** What the checks below read of a map. */
interface RawMap {
  mappings?: unknown;
  names?: unknown[];
  sections?: { offset: { line: number }; map: RawMap }[];
}

/** The source map that a script names, inline or beside it. Its `resolvedSources` are URLs. */
export function sourceMapOf(file: string, code: string): TraceMap | undefined {
  const reference = mapReferenceIn(code);
  if (!reference) return undefined;
  try {
    const scriptUrl = pathToFileURL(file).href;
    if (reference.startsWith('data:')) return parseMap(decodeDataUrl(reference), scriptUrl, code);
    const { url, path } = mapFileOf(file, reference);
    const text = readSource(path);
    return text === undefined ? undefined : parseMap(text, url, code);
  } catch {
    // A damaged map is as good as none: positions stay in the file that ran.
    return undefined;
  }
}

/**
 * The URL in a script's last map comment. Only comments may follow it, and the end of a function
 * that a test runner has wrapped around the file.
 */
function mapReferenceIn(code: string): string | undefined {
  const at = code.lastIndexOf(MARKER);
  if (at < 0) return undefined;
  const rest = code.slice(at + MARKER.length);
  const end = rest.search(/[\s'"`]/);
  if (end < 0) return rest;
  const codeAfter = rest.slice(end).replace(/\/\/.*/g, '');
  return /[^\s});]/.test(codeAfter) ? undefined : rest.slice(0, end);
}

/** The path is empty for a map that may not be looked at. */
function mapFileOf(script: string, reference: string): { url: string; path: string } {
  const url = new URL(reference, pathToFileURL(script)).href;
  return { url, path: localPathOf(url, script) ?? '' };
}

function parseMap(text: string, url: string, code: string): TraceMap | undefined {
  const raw = JSON.parse(text.trimStart()) as RawMap;
  if (!isSound(raw, code.length)) return undefined;
  return new AnyMap(raw as ConstructorParameters<typeof AnyMap>[0], url);
}

/**
 * Whether a map has the types that its readers rely on. The decoder makes a list for every line
 * before a section, so a section must not start past `lineLimit`.
 */
function isSound({ mappings, names = [], sections }: RawMap, lineLimit: number): boolean {
  if (!sections)
    return typeof mappings === 'string' && names.every((name) => typeof name === 'string');
  return sections.every(
    ({ offset: { line }, map }) => line >= 0 && line <= lineLimit && isSound(map, lineLimit - line),
  );
}

/**
 * Tells from its last bytes that a file of more than `bytes` has no source map, which saves reading
 * it.
 */
export function isLongAndUnmapped(file: string, bytes: number): boolean {
  try {
    const size = sizeOf(file) ?? 0;
    if (size <= bytes) return false;
    const tail = readPart(file, size - TAIL_BYTES, TAIL_BYTES);
    // Many packages name a map that they do not ship.
    const reference = mapReferenceIn(tail);
    if (reference && !reference.startsWith('data:'))
      return !isFile(mapFileOf(file, reference).path);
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
