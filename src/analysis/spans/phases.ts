/** Where the time of a chain went, by kind of work. */
import { NONE, type Profile, SpanTypeCode } from '../../profile/model';
import { Intervals } from '../shared/intervals';
import { shareOf } from '../shared/known';
import { type LlmCall, llmCalls } from '../models/calls';
import { gapTime } from './gaps';
import { retriesOf } from '../models/retries';
import { lengthOf, rangeOf, type Scope, spanInScope } from '../shared/scope';
import { enclosingModelCalls, isRequest } from './facts';

const LABELS = {
  requests: 'Other requests',
  'prompt-assembly': 'Prompt assembly',
  'first-token': 'Waiting for the first token',
  streaming: 'Streaming',
  response: 'Waiting for a whole response',
  'tool-execution': 'Tools',
  'post-processing': 'Post-processing',
  retries: 'Failed attempts and back-off',
  overhead: 'Gaps between steps',
};

export type Phase = keyof typeof LABELS;

export interface PhaseRow {
  phase: Phase;
  label: string;
  /**
   * Time with at least one span in this phase. Phases can run at once, so the rows need not add up
   * to the run.
   */
  ms: number;
  /** Of the scope's length. */
  share: number;
  /** Left out for the gaps, which lie between spans. */
  count?: number;
  /** Only the gaps have these two. */
  cpuMs?: number;
  waitingMs?: number;
}

const TYPE_PHASES = new Map<number, Phase>(
  (['prompt-assembly', 'streaming', 'tool-execution', 'post-processing'] as const).map((type) => [
    SpanTypeCode[type],
    type,
  ]),
);

/** The phases that took any time, in the order a chain goes through them. */
export function phaseRows(profile: Profile, scope: Scope = {}): PhaseRow[] {
  const { spans } = profile;
  const range = rangeOf(profile, scope);
  const phases = new Map(
    (Object.keys(LABELS) as Phase[]).map((phase) => [phase, { open: new Intervals(), count: 0 }]),
  );
  const add = (phase: Phase, start: number, end: number): void => {
    const found = phases.get(phase) as { open: Intervals; count: number };
    found.open.add(start, end);
    found.count++;
  };

  const { next } = retriesOf(profile);
  for (const [failed, retry] of next)
    if (spanInScope(spans, failed, { thread: scope.thread }))
      add('retries', spans.start[failed], spans.start[retry]);
  for (const call of llmCalls(profile, scope)) {
    if (next.has(call.span)) continue;
    const end = spans.end[call.span];
    const firstToken = firstTokenTime(call);
    if (firstToken === undefined) {
      add('response', call.startMs, end);
      continue;
    }
    add('first-token', call.startMs, firstToken);
    // A stream that has a span of its own is added with the other spans below.
    if (call.streamingMs === undefined) add('streaming', firstToken, end);
  }
  const enclosing = enclosingModelCalls(profile);
  for (let span = 0; span < spans.length; span++) {
    if (!spanInScope(spans, span, scope)) continue;
    const isOtherRequest = enclosing[span] === NONE && isRequest(profile, span) && !next.has(span);
    const phase = isOtherRequest ? 'requests' : TYPE_PHASES.get(spans.type[span]);
    if (phase) add(phase, spans.start[span], spans.end[span]);
  }

  const rows = [...phases].map(([phase, { open, count }]): PhaseRow => {
    const time =
      phase === 'overhead'
        ? (gapTime(profile, scope) ?? { ms: 0 })
        : { ms: open.msWithin(range), count };
    return { phase, label: LABELS[phase], ...time, share: shareOf(time.ms, lengthOf(range)) };
  });
  return rows.filter((row) => row.ms > 0);
}

/** Returns undefined for a call whose response came whole. */
function firstTokenTime({ startMs, durationMs, streamingMs, ttftMs }: LlmCall): number | undefined {
  const waitedMs = streamingMs === undefined ? ttftMs : durationMs - streamingMs;
  if (waitedMs === undefined) return undefined;
  return startMs + Math.min(Math.max(waitedMs, 0), durationMs);
}
