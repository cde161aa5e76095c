/**
 * Markdown about one line, with links down to what it called and up to its callers. The editor
 * trusts it to run one command, so text from the profile is always escaped or in a code span.
 */
import { calleesOf, deepestCause } from '../../analysis/lines/callees';
import { lineNotes } from '../../analysis/lines/notes';
import type { LinePlace } from '../../analysis/lines/places';
import { callingLines, type LineRow, sourceLineKey } from '../../analysis/lines/rows';
import { countingSentence, splitText, timeParts, timeText } from '../../analysis/lines/wording';
import { formatCount, formatLocation, plainText } from '../../analysis/text/format';
import { frameLocation, frameName } from '../../profile/access';
import type { Profile } from '../../profile/model';
import { codeSpan, markdownText } from '../inert';
import { GO_TO_LINE } from '../names';

const MAX_ITEMS = 5;
const MAX_TEXT_LENGTH = 120;
/** A part or a callee below this share of the line's time is left out. */
const LEAST_SHARE = 0.01;

/** `rows` are those of one source line, longest first. */
export function lineHover(profile: Profile, rows: LineRow[], stale: boolean): string {
  const [row] = rows;
  const details = lineNotes(profile, row).flatMap((note) => note.details ?? []);
  const paragraphs = [
    heading(row),
    stale && '**Stale:** the function around this line has been edited since the run.',
    list('Calls', calleeItems(profile, row)),
    list('Waited for', waitItems(rows)),
    list('Also', details.map(code)),
    causeParagraph(profile, row),
    list('Called from', callerItems(profile, row)),
    ...caveats(row).map(markdownText),
  ];
  return paragraphs.filter(Boolean).join('\n\n');
}

function heading(row: LineRow): string {
  const time = (ms: number): string => markdownText(timeText(ms, row.estimated));
  const parts = timeParts(row, LEAST_SHARE);
  const split = parts.map(({ word, ms }) => `${time(ms)} ${word}`).join(', ');
  const figures = [
    parts.length === 1
      ? `This line: **${split}**`
      : `This line: **${time(row.totalMs)}**, ${split}`,
  ];
  const { count = 0 } = row;
  if (count > 1) figures.push(`${formatCount(count, 'time')}, ${time(row.totalMs / count)} each`);
  return figures.join(' · ');
}

function calleeItems(profile: Profile, row: LineRow): string[] {
  return calleesOf(profile, row)
    .filter(({ ms }) => ms >= row.totalMs * LEAST_SHARE)
    .map(({ frame, ms, longest }) => {
      const target = longest ?? { frame, line: profile.frames.line[frame] };
      return `${link(profile, target)} ${markdownText(timeText(ms, row.estimated))}`;
    });
}

/** The executor of a `new Promise` on the line starts the wait, and has a row of its own. */
function waitItems(rows: LineRow[]): string[] {
  const longest = new Map<string, number>();
  for (const { what, ms } of rows.flatMap((row) => row.time.waitedFor ?? []))
    longest.set(what, Math.max(ms, longest.get(what) ?? 0));
  const isEstimate = rows.some((row) => row.estimated);
  return [...longest]
    .sort(([, a], [, b]) => b - a)
    .map(([what, ms]) => `${code(what)} ${markdownText(timeText(ms, isEstimate))}`);
}

/** Only where the cause is further away than one click on a callee. */
function causeParagraph(profile: Profile, row: LineRow): string | undefined {
  const cause = deepestCause(profile, row);
  if (cause === row || cause === calleesOf(profile, row)[0].longest) return undefined;
  return `Leads to ${link(profile, cause)} ${markdownText(splitText(cause))}`;
}

function callerItems(profile: Profile, row: LineRow): string[] {
  const callers = callingLines(profile).get(row.frame) ?? [];
  return callers
    .filter((caller) => sourceLineKey(profile, caller.row) !== sourceLineKey(profile, row))
    .map((caller) => link(profile, caller.row));
}

function caveats({ callbackWaitMs, estimated, countingMs, totalMs }: LineRow): string[] {
  const sentences: string[] = [];
  if (callbackWaitMs) {
    sentences.push(
      `${timeText(callbackWaitMs, estimated)} of the waiting ended in a callback. The function had moved past this line by then.`,
    );
  }
  if (estimated) sentences.push('~ marks an estimate: not every visit to the line was timed.');
  if (countingMs) sentences.push(countingSentence(countingMs, totalMs));
  return sentences;
}

function list(title: string, items: string[]): string | undefined {
  if (items.length === 0) return undefined;
  if (items.length === 1) return `${title} ${items[0]}`;
  const shown = items.slice(0, MAX_ITEMS);
  if (items.length > MAX_ITEMS) shown.push(`and ${formatCount(items.length - MAX_ITEMS)} more`);
  return [title, ...shown.map((item) => `- ${item}`)].join('\n');
}

function code(text: string): string {
  return codeSpan(plainText(text, MAX_TEXT_LENGTH));
}

function link(profile: Profile, { frame, line }: LinePlace): string {
  const name = plainText(frameName(profile, frame), MAX_TEXT_LENGTH);
  const file = frameLocation(profile, frame)?.file;
  if (file === undefined) return code(name);
  const place = formatLocation({ file, line }, profile.meta.root);
  const target = encodeURIComponent(JSON.stringify([frame, line]));
  return `[${markdownText(`${name}, ${place}`)}](command:${GO_TO_LINE}?${target})`;
}
