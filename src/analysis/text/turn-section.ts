/** The part of the terminal summary that shows the turns of the longest conversation. */
import type { Profile } from '../../profile/model';
import { conversations, growthText, toolsText, type Turn } from '../models/conversations';
import { formatCount, formatMs, plainText } from './format';
import { type Column, INDENT, type Paint, table, wrap } from './layout';

const MAX_TURNS = 8;
const MAX_NAME = 30;

const tokens = (count: number | undefined): string | undefined =>
  count === undefined ? undefined : formatCount(count);

const COLUMNS: Column<Turn>[] = [
  { heading: 'turn', cell: ({ turn }) => formatCount(turn) },
  { heading: 'model', cell: ({ modelMs }) => formatMs(modelMs) },
  { heading: 'tools', cell: (turn) => (turn.tools.length > 0 ? formatMs(turn.toolMs) : undefined) },
  { heading: 'tokens in', cell: ({ inputTokens }) => tokens(inputTokens) },
  {
    heading: 'added',
    cell: ({ addedInputTokens: added }) => (added === undefined ? undefined : growthText(added)),
    optional: true,
  },
  { heading: 'out', cell: ({ outputTokens }) => tokens(outputTokens), optional: true },
  { cell: (turn) => toolsText(turn) || undefined, holds: 'name' },
];

/** The first and the last show how the tokens grew, and the slowest where the time went. */
function shownOf(turns: Turn[]): Turn[] {
  const slowest = turns.slice(1, -1).sort((a, b) => b.modelMs + b.toolMs - (a.modelMs + a.toolMs));
  const shown = new Set([turns[0], ...slowest.slice(0, MAX_TURNS - 2), turns.at(-1)]);
  return turns.filter((turn) => shown.has(turn));
}

export function turnSection(profile: Profile, width: number, paint: Paint): string[] {
  const all = conversations(profile);
  if (all.length === 0) return [];
  const longest = all.reduce((most, each) => (each.durationMs > most.durationMs ? each : most));
  const { name, turns, durationMs, modelMs, toolMs } = longest;
  const shown = shownOf(turns);

  const parts = [formatCount(turns.length, 'turn'), formatMs(durationMs)];
  parts.push(`model ${formatMs(modelMs)}`);
  if (toolMs > 0) parts.push(`tools ${formatMs(toolMs)}`);
  const notes: string[] = [];
  if (all.length > 1)
    notes.push(`This is the longest of ${formatCount(all.length)} conversations.`);
  if (shown.length < turns.length) notes.push('Shown are the first, last and slowest turns.');

  const paragraph = (text: string): string[] => (text ? wrap(text, width - INDENT.length) : []);
  return [
    paint('bold', `Turns in ${plainText(name, MAX_NAME)}`),
    ...paragraph(parts.join(' · ')).map((line) => INDENT + line),
    ...table(shown, COLUMNS, width, paint),
    ...paragraph(notes.join(' ')).map((line) => INDENT + paint('dim', line)),
  ];
}
