import { shareOf } from '../../src/analysis/shared/known';
import type { LlmCall } from '../../src/analysis/models/calls';
import { isChain, type GapTime, gapTimeOf } from '../../src/analysis/spans/gaps';
import { formatCount, formatMs, formatPercent, plainText } from '../../src/analysis/text/format';
import { spanError } from '../../src/profile/access';
import type { SpanIndex } from '../../src/profile/model';
import { el } from '../dom';
import { modelCallsBySpan, pathOf } from '../figures';
import type { Session } from '../session';
import { type Fact, ifKnown } from './pieces';
import { durationText } from './span-look';

const LONGEST_MESSAGE = 400;

export const rateText = (tps: number): string =>
  tps < 100 ? String(Number(tps.toFixed(1))) : formatCount(tps);

export function gapText({ ms, cpuMs, waitingMs }: GapTime): string {
  return cpuMs === undefined || waitingMs === undefined
    ? formatMs(ms)
    : `${formatMs(ms)}: ${formatMs(cpuMs)} CPU, ${formatMs(waitingMs)} waiting`;
}

/** What the tooltip and the details pane both say of a span. */
export function spanFacts({ profile, palette, state }: Session, span: SpanIndex): Fact[] {
  const { spans } = profile;
  const { msBySpan, totalMs } = pathOf(profile, state.thread);
  const error = spanError(profile, span);
  const call = modelCallsBySpan(profile).get(span);
  return [
    ['Duration', durationText(profile, span) + (spans.unfinished[span] ? ', unfinished' : '')],
    ['Start', formatMs(spans.start[span])],
    ['Type', palette.spanTint(span).label],
    [
      'Critical path',
      msBySpan[span] > 0 &&
        `${formatMs(msBySpan[span])} of its own · ${formatPercent(shareOf(msBySpan[span], totalMs))} of the run`,
    ],
    ...(call
      ? callFacts(call)
      : [
          [
            isChain(profile, span) ? 'Overhead' : 'Not in any child',
            ifKnown(gapTimeOf(profile, span), gapText),
          ] satisfies Fact,
        ]),
    [
      'Failed',
      error &&
        el(
          'span.danger',
          {},
          plainText(
            [error.code, error.message].filter(Boolean).join(': ') || 'yes',
            LONGEST_MESSAGE,
          ),
        ),
    ],
  ];
}

function callFacts({
  ttftMs,
  streamingMs,
  tps,
  inputTokens,
  outputTokens,
  attempt,
  outcome,
}: LlmCall): Fact[] {
  const tokens = [
    ifKnown(inputTokens, (count) => `${formatCount(count)} in`),
    ifKnown(outputTokens, (count) => `${formatCount(count)} out`),
  ];
  return [
    ['First token', ifKnown(ttftMs, formatMs)],
    [
      'Streaming',
      ifKnown(
        streamingMs,
        (ms) => formatMs(ms) + (tps === undefined ? '' : ` · ${rateText(tps)} tokens/s`),
      ),
    ],
    ['Tokens', tokens.filter(Boolean).join(', ') || 'not known'],
    ['Attempt', ifKnown(attempt, formatCount)],
    ['Aborted', outcome === 'aborted' && 'yes'],
  ];
}
