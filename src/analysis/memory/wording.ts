/** How memory is put into words, in the terminal, the editor and the panel. */
import { formatBytes, formatCount, formatMs } from '../text/format';
import type { Bytes } from './bytes';
import type { MemoryTotals } from './totals';

/** Less than this rests on so few samples that it is not worth a place on a lens. */
export const NOTABLE_BYTES = 250_000;

/** "allocates 940 MB" and "keeps 96 MB", each only if it is notable. */
export function bytesParts({ allocatedBytes = 0, liveBytes = 0 }: Bytes): string[] {
  const parts: string[] = [];
  if (allocatedBytes >= NOTABLE_BYTES) parts.push(`allocates ${formatBytes(allocatedBytes)}`);
  if (liveBytes >= NOTABLE_BYTES) parts.push(`keeps ${formatBytes(liveBytes)}`);
  return parts;
}

/** "2.5 MB/s", or a rate for a longer time where that reads better. */
export function formatByteRate(bytesPerSecond: number): string {
  if (bytesPerSecond >= 1e5) return `${formatBytes(bytesPerSecond)}/s`;
  return `${formatBytes(bytesPerSecond * 60)}/min`;
}

export function totalsParts(totals: MemoryTotals): string[] {
  const { allocatedBytes, liveBytes, peakHeapBytes, peakExternalBytes = 0, collections } = totals;
  const parts: string[] = [];
  if (allocatedBytes !== undefined) parts.push(`allocated ${formatBytes(allocatedBytes)}`);
  if (liveBytes !== undefined) parts.push(`kept ${formatBytes(liveBytes)}`);
  if (peakHeapBytes === undefined) return parts;
  parts.push(`heap up to ${formatBytes(peakHeapBytes)}`);
  if (peakExternalBytes > peakHeapBytes / 4) {
    parts.push(`Buffers and the like up to ${formatBytes(peakExternalBytes)}`);
  }
  if (collections) {
    const pauses = `${formatMs(totals.pauseMs ?? 0)}, longest ${formatMs(totals.longestPauseMs ?? 0)}`;
    parts.push(`${formatCount(collections, 'collection')} (${pauses})`);
  }
  return parts;
}

export const VERDICTS: Record<NonNullable<MemoryTotals['verdict']>, string> = {
  'out-of-memory': 'The program ran out of memory.',
  leak: 'Memory kept rising.',
  'no-leak': 'No leak: nothing kept rising to the end of the run.',
  'too-short': 'The run was too short to tell whether it leaks.',
};
