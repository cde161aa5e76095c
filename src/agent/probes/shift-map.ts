import { encode } from '@jridgewell/sourcemap-codec';
import { decodedMappings, type SourceMapSegment } from '@jridgewell/trace-mapping';
import type { Insertion } from '../../protocol/messages';
import { LineIndex, OffsetMap } from '../../sources/positions';
import { inlineMapComment, sourceMapOf } from '../../sources/source-map';

/**
 * A comment with the script's source map moved past the insertions, or nothing if it has no map.
 * The last map in a file wins. Without it, stack traces through output that is all on one line, as
 * tsx makes, would name the wrong lines.
 */
export function shiftedMapComment(file: string, code: string, insertions: Insertion[]): string {
  const map = sourceMapOf(file, code);
  if (!map) return '';
  const lines = new LineIndex(code);
  const offsets = new OffsetMap(insertions);
  const shifted = decodedMappings(map).map((segments, index) => {
    const start = lines.startOf(index + 1);
    if (start === Infinity) return [];
    return segments.map(
      ([column, ...rest]) =>
        [
          offsets.toRewritten(start + column) - offsets.toRewritten(start),
          ...rest,
        ] as SourceMapSegment,
    );
  });
  return inlineMapComment({
    version: 3,
    sources: map.resolvedSources,
    sourcesContent: map.sourcesContent,
    names: map.names,
    mappings: encode(shifted),
  });
}
