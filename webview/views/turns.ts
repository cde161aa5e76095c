/** The turns of each conversation: where an agent's time went, and how its input grew. */
import {
  type Conversation,
  conversations,
  type Turn,
} from '../../src/analysis/models/conversations';
import { addedTokensText, toolsText } from '../../src/analysis/models/wording';
import { shareOf } from '../../src/analysis/shared/known';
import type { Scope } from '../../src/analysis/shared/scope';
import { formatCount, formatMs } from '../../src/analysis/text/format';
import type { Profile, SpanType } from '../../src/profile/model';
import { type Child, el } from '../dom';
import { memoizeLast } from '../memo';
import type { Session } from '../session';
import { spanSelection } from '../state';
import { partsBar } from './breakdowns';
import { threadControl } from './controls';
import { locationText, nameText, note, noted, sourceLink, swatch } from './pieces';
import { countColumn, figureColumn, tableView, textColumn, timeColumn } from './table-view';
import type { View, ViewKind } from './view';

export const turnsView: ViewKind = {
  id: 'turns',
  label: 'Turns',
  hasData: ({ profile }) => conversations(profile).length > 0,
  create,
};

interface Row extends Turn {
  conversation: Conversation;
}

function rowsOf(profile: Profile, scope: Scope): Row[] {
  return conversations(profile, scope).flatMap((conversation) =>
    conversation.turns.map((turn) => ({ ...turn, conversation })),
  );
}

const busyMsOf = ({ modelMs, toolMs }: Row): number => modelMs + toolMs;

/** Only a conversation's first row names it, which sets the conversations apart. */
function conversationCell({ conversation, span }: Row): Child | Child[] {
  const { name, turns, durationMs } = conversation;
  if (span !== turns[0].span) return el('span');
  const totals = `${formatCount(turns.length, 'turn')} · ${formatMs(durationMs)}`;
  return noted(nameText(name), note(totals));
}

function create(session: Session): View {
  const rowsIn = memoizeLast(rowsOf);
  const rows = (): Row[] => rowsIn(session.profile, session.scope);
  const mostOf = memoizeLast((all: Row[]) => ({
    ms: all.reduce((most, row) => Math.max(most, busyMsOf(row)), 0),
    tokens: all.reduce((most, row) => Math.max(most, row.inputTokens ?? 0), 0),
  }));

  function timeCell({ modelMs, toolMs }: Row): HTMLElement {
    const { palette } = session;
    const part = (type: SpanType, ms: number): [HTMLElement, number] => [
      swatch(palette.pixel(palette.typeTint(type))),
      shareOf(ms, mostOf(rows()).ms),
    ];
    const bar = partsBar([part('llm-call', modelMs), part('tool-execution', toolMs)]);
    const text = `${formatMs(modelMs)} in the model, then ${formatMs(toolMs)} in tools`;
    return Object.assign(bar, { role: 'img', title: text, ariaLabel: text });
  }

  const sortableTime = (row: Row): string => busyMsOf(row).toFixed().padStart(12, '0');
  return tableView<Row>(session, {
    label: 'Turns',
    controls: [threadControl(session)],
    columns: [
      textColumn('Conversation', 140, 2, (row) => row.conversation.name, conversationCell),
      countColumn('Turn', (row) => row.turn),
      timeColumn('Model', (row) => row.modelMs),
      timeColumn('Tools', (row) => (row.tools.length > 0 ? row.toolMs : undefined), {
        title: 'Tools that run together count once',
      }),
      textColumn('Model, tools', 130, 2, sortableTime, timeCell),
      countColumn('In', (row) => row.inputTokens, {
        width: 80,
        title: 'Input tokens, cached ones included',
        share: (row) => shareOf(row.inputTokens ?? 0, mostOf(rows()).tokens),
      }),
      figureColumn('Added', (row) => row.addedInputTokens, addedTokensText, {
        title: 'Input tokens more than in the turn before',
      }),
      countColumn('Cached', (row) => row.cachedInputTokens),
      countColumn('Out', (row) => row.outputTokens, { title: 'Output tokens' }),
      textColumn(
        'Tools run',
        140,
        2,
        (row) => toolsText(row) || undefined,
        (row) => nameText(toolsText(row)),
      ),
      textColumn(
        'Source',
        110,
        1,
        (row) => locationText(session.profile, row.conversation.frame),
        (row) => sourceLink(session, row.conversation.frame, true),
      ),
    ],
    rows,
    matches: (search, row) =>
      [row.conversation.name, ...row.tools].some((text) => search.text(text)),
    selectionOf: (row) => spanSelection(session.profile, row.span),
    frameOf: (row) => row.conversation.frame,
  });
}
