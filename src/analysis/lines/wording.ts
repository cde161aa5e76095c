/** How a line's figure is worded, in the editor, the terminal and the panel alike. */
import type { Profile } from '../../profile/model';
import { formatCount, formatMs, formatPercent, marked } from '../text/format';
import type { Cause } from './causes';
import { lineNotes } from './notes';
import type { LineRow, TimeSplit } from './rows';

export interface TimePart {
  word: 'CPU' | 'waiting' | 'blocked';
  ms: number;
}

/** A part below this share of a figure is left to the hover. */
const LEAST_PART_SHARE = 0.1;

const COUNTING_ADVICE = 'Run with --mode sample to measure without it.';

export const COUNTING_NOTE = `"profiler" is the share of a time that Flamelens spent counting calls. ${COUNTING_ADVICE}`;

/** The parts of a time that have at least this share of it, largest first. */
export function timeParts(split: TimeSplit, leastShare = LEAST_PART_SHARE): TimePart[] {
  const parts: TimePart[] = [
    { word: 'CPU', ms: split.cpuMs },
    { word: 'waiting', ms: split.waitMs },
    { word: 'blocked', ms: split.blockedMs },
  ];
  return parts
    .filter(({ ms }) => ms > 0 && ms >= split.totalMs * leastShare)
    .sort((a, b) => b.ms - a.ms);
}

/** "510 ms", or "~510 ms" for an estimate. */
export function timeText(ms: number, estimated: boolean | undefined): string {
  return marked(formatMs(ms), estimated);
}

/** "510 ms CPU", or "1.2 s: 800 ms waiting, 400 ms CPU". */
export function splitText(split: TimeSplit & { estimated: boolean }): string {
  const parts = timeParts(split).map(({ word, ms }) => `${timeText(ms, split.estimated)} ${word}`);
  if (parts.length === 1) return parts[0];
  return `${timeText(split.totalMs, split.estimated)}: ${parts.join(', ')}`;
}

/** "~30% profiler". */
export function countingText(countingMs: number, totalMs: number): string {
  return `~${formatPercent(Math.min(1, countingMs / totalMs))} profiler`;
}

/** A whole sentence for a hover, a tooltip or a footnote. */
export function countingSentence(countingMs: number, totalMs: number): string {
  const share = formatPercent(Math.min(1, countingMs / totalMs));
  return `About ${share} of this time is Flamelens counting calls. ${COUNTING_ADVICE}`;
}

/** What follows a line's time: how often it ran, and what other analyses say about it. */
function lineRemarks(profile: Profile, row: LineRow): string[] {
  const notes = lineNotes(profile, row);
  const { count = 0 } = row;
  const showsCount = count > 1 && !notes.some((note) => note.hasCount);
  return [...(showsCount ? [formatCount(count, 'time')] : []), ...notes.map((note) => note.text)];
}

/** The whole figure at the end of a line: "2.9 s waiting · 75 queries · N+1". */
export function lineFigure(profile: Profile, row: LineRow): string {
  const parts = [splitText(row), ...lineRemarks(profile, row)];
  if (row.countingMs) parts.push(`${countingText(row.countingMs, row.totalMs)}, try --mode sample`);
  return parts.join(' · ');
}

/** What a cause's time went on, without the time itself: "waiting · 75 queries · N+1". */
export function causeText(profile: Profile, cause: Cause): string {
  const words = timeParts(cause).map(({ word }) => word);
  const parts = [words.join(', '), ...lineRemarks(profile, cause.row)];
  if (cause.overlappingMs) parts.push(`${formatMs(cause.overlappingMs)} overlapping`);
  if (cause.countingMs) parts.push(countingText(cause.countingMs, cause.totalMs));
  return parts.filter(Boolean).join(' · ');
}
