/** The figures at the ends of a file's lines. They hold no text from the profile. */
import { lineCauses } from '../../analysis/lines/causes';
import { lineNotes } from '../../analysis/lines/notes';
import { type LineRow, linesByFunction, sourceLineKey } from '../../analysis/lines/rows';
import { lineFigure, timeText } from '../../analysis/lines/wording';
import { sumOf } from '../../analysis/shared/known';
import { memoize } from '../../analysis/shared/memo';
import { formatPercent, formatWeight } from '../../analysis/text/format';
import { addTo, intern } from '../../profile/maps';
import type { Profile } from '../../profile/model';
import type { Placement } from './placement';
import type { HeatMark } from './protocol';

/** The least share of the CPU time for each level of heat, in a profile of samples alone. */
const HEAT_LEVELS = [0.005, 0.03, 0.1];
/** The same for a line's own share of the run. Only the few causes are tinted, and never hot. */
const CAUSE_LEVELS = [0.05, 0.25];
/** A line gets a figure if it took this long and is a real part of the run or of its function. */
const LEAST = { ms: 1, runShare: 0.005, functionShare: 0.1 };

const ownShares = memoize(
  (profile: Profile) =>
    new Map(lineCauses(profile).map((cause) => [sourceLineKey(profile, cause), cause.share])),
);

/** The rows of each line that gets a figure, longest first, by where the line is now. */
export function figuredLines(profile: Profile, placement: Placement): Map<number, LineRow[]> {
  const byLine = new Map<number, LineRow[]>();
  for (const [frame, rows] of linesByFunction(profile)) {
    if (profile.frames.file[frame] !== placement.file) continue;
    const functionMs = sumOf(rows, (row) => row.totalMs);
    const partMs = Math.min(
      profile.meta.durationMs * LEAST.runShare,
      functionMs * LEAST.functionShare,
    );
    const leastMs = Math.max(LEAST.ms, partMs);
    for (const row of rows) {
      if (row.totalMs < leastMs && lineNotes(profile, row).length === 0) continue;
      const line = placement.followLine(frame, row.line);
      if (line !== undefined) intern(byLine, line, () => []).push(row);
    }
  }
  for (const rows of byLine.values()) rows.sort((a, b) => b.totalMs - a.totalMs);
  return byLine;
}

/** Lines that were timed have their figure. Any other has the CPU time that samples saw on it. */
export function lineMarks(profile: Profile, placement: Placement, cpuMs = 0): HeatMark[] {
  const figured = figuredLines(profile, placement);
  const marks = [...figured].map(([line, [row]]): HeatMark => {
    const share = ownShares(profile).get(sourceLineKey(profile, row)) ?? 0;
    return { line, level: levelOf(share, CAUSE_LEVELS), label: lineFigure(profile, row) };
  });
  const sampled = sampledMarks(profile, placement, cpuMs);
  return [...marks, ...sampled.filter(({ line }) => !figured.has(line))];
}

function sampledMarks(profile: Profile, placement: Placement, cpuMs: number): HeatMark[] {
  if (cpuMs === 0) return [];
  const { lines, meta } = profile;
  const timed = linesByFunction(profile);
  const msByLine = new Map<number, number>();
  for (let row = 0; row < lines.length; row++) {
    if (timed.has(lines.frame[row])) continue;
    const line = placement.lineOf(lines.frame[row], lines.line[row]);
    if (line !== undefined) addTo(msByLine, line, lines.ms[row]);
  }

  const marks: HeatMark[] = [];
  for (const [line, ms] of msByLine) {
    const share = ms / cpuMs;
    if (share < HEAT_LEVELS[0]) continue;
    if (timed.size > 0) {
      const level = levelOf(ms / meta.durationMs, CAUSE_LEVELS);
      marks.push({ line, level, label: `${timeText(ms, true)} CPU` });
    } else {
      const label = `${formatWeight(ms, meta.sampleUnit)} · ${formatPercent(share)}`;
      marks.push({ line, level: levelOf(share, HEAT_LEVELS), label });
    }
  }
  return marks;
}

function levelOf(share: number, levels: number[]): number | undefined {
  const level = levels.findLastIndex((least) => share >= least);
  return level < 0 ? undefined : level;
}
