/** The part of the terminal summary that names the lines that explain the run. */
import type { FrameIndex, Profile } from '../../profile/model';
import { type Cause, leadingCauses } from '../lines/causes';
import { causeText, COUNTING_NOTE, timeText } from '../lines/wording';
import { formatLocation, formatPercent, plainText } from './format';
import { footnoteLines, INDENT, type Paint, table } from './layout';

/** The source text of a line in a frame's file, where it is known. */
export type LineTextReader = (frame: FrameIndex, line: number) => string | undefined;

/** With less room than this beside the figures, the source goes on a line of its own. */
const MIN_SOURCE_WIDTH = 40;

export function lineSection(
  profile: Profile,
  width: number,
  paint: Paint,
  lineText?: LineTextReader,
): string[] {
  const causes = leadingCauses(profile);
  if (causes.length === 0) return [];
  const figures = (painted: Paint): string[] =>
    table<Cause>(
      causes,
      [
        { cell: (cause) => timeText(cause.totalMs, cause.estimated) },
        { cell: (cause) => formatPercent(cause.share), style: 'dim' },
        { cell: (cause) => causeText(profile, cause), holds: 'name' },
        { cell: (cause) => formatLocation(cause, profile.meta.root), holds: 'path', style: 'cyan' },
      ],
      width,
      painted,
    );
  const lengths = figures((_style, text) => text).map((text) => text.length);
  const sourceColumn = Math.max(...lengths) + INDENT.length;
  const inset = INDENT.repeat(3);

  const rows = figures(paint).flatMap((text, index) => {
    const { frame, line, row } = causes[index];
    const source = plainText(lineText?.(frame, line) ?? `in ${row.function}`);
    const room = width - sourceColumn;
    if (room < MIN_SOURCE_WIDTH) return [text, inset + plainText(source, width - inset.length)];
    return [text + ' '.repeat(sourceColumn - lengths[index]) + plainText(source, room)];
  });
  return [paint('bold', 'Lines'), ...rows, ...footnoteLines(footnotes(causes), width, paint)];
}

function footnotes(causes: Cause[]): string[] {
  const notes: string[] = [];
  if (causes.some((cause) => cause.estimated)) notes.push('~ marks an estimate.');
  if (causes.some((cause) => cause.overlappingMs))
    notes.push('Calls that were awaited together share the time that their caller waited.');
  if (causes.some((cause) => cause.countingMs)) notes.push(COUNTING_NOTE);
  return notes;
}
