/** The part of the terminal summary that shows the turns of the longest conversation. */
import type { Profile } from '../../profile/model';
import { conversations, type Turn } from '../models/conversations';
import { addedTokensText, briefOf, toolsText } from '../models/wording';
import { formatCount, formatMs, plainText } from './format';
import { type Column, footnoteLines, type Paint, paragraph, table } from './layout';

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
    cell: ({ addedInputTokens: added }) =>
      added === undefined ? undefined : addedTokensText(added),
    optional: true,
  },
  { heading: 'out', cell: ({ outputTokens }) => tokens(outputTokens), optional: true },
  { cell: (turn) => toolsText(turn) || undefined, holds: 'name' },
];

export function turnSection(profile: Profile, width: number, paint: Paint): string[] {
  const brief = briefOf(conversations(profile));
  if (!brief) return [];
  return [
    paint('bold', `Turns in ${plainText(brief.name, MAX_NAME)}`),
    ...paragraph(brief.totals, width),
    ...table(brief.turns, COLUMNS, width, paint),
    ...(brief.note ? footnoteLines([brief.note], width, paint) : []),
  ];
}
