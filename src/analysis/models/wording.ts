/** How a conversation is put into words, in the terminal, Markdown and the panel. */
import { addTo } from '../../profile/maps';
import { formatCount, formatMs } from '../text/format';
import type { Conversation, Turn } from './conversations';

const MAX_TURNS = 8;

/** What a summary has room to say of a run's conversations. */
export interface ConversationBrief {
  name: string;
  /** Such as "6 turns · 4.2 s · model 3.1 s · tools 900 ms". */
  totals: string;
  turns: Turn[];

  /** Sentences that say what is left out. It is empty if nothing is. */
  note: string;
}

/** Describes the longest of the conversations, if there are any. */
export function briefOf(all: Conversation[]): ConversationBrief | undefined {
  if (all.length === 0) return undefined;
  const longest = all.reduce((most, each) => (each.durationMs > most.durationMs ? each : most));
  const { name, turns, durationMs, modelMs, toolMs } = longest;
  const shown = tellingTurns(turns);

  const parts = [formatCount(turns.length, 'turn'), formatMs(durationMs)];
  parts.push(`model ${formatMs(modelMs)}`);
  if (toolMs > 0) parts.push(`tools ${formatMs(toolMs)}`);

  const notes: string[] = [];
  if (all.length > 1)
    notes.push(`This is the longest of ${formatCount(all.length)} conversations.`);
  if (shown.length < turns.length) notes.push('Shown are the first, last and slowest turns.');
  return { name, totals: parts.join(' · '), turns: shown, note: notes.join(' ') };
}

/** The first and the last show how the tokens grew, and the slowest where the time went. */
function tellingTurns(turns: Turn[]): Turn[] {
  const slowest = turns.slice(1, -1).sort((a, b) => b.modelMs + b.toolMs - (a.modelMs + a.toolMs));
  const shown = new Set([turns[0], ...slowest.slice(0, MAX_TURNS - 2), turns.at(-1)]);
  return turns.filter((turn) => shown.has(turn));
}

/** Such as "search ×2, weather". */
export function toolsText({ tools }: Turn): string {
  const counts = new Map<string, number>();
  for (const tool of tools) addTo(counts, tool, 1);
  return [...counts].map(([tool, runs]) => (runs > 1 ? `${tool} ×${runs}` : tool)).join(', ');
}

/** Such as "+1,200", or "−300" where the history was trimmed. */
export function addedTokensText(addedTokens: number): string {
  return (addedTokens < 0 ? '−' : '+') + formatCount(Math.abs(addedTokens));
}
