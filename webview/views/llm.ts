import { shareOf } from '../../src/analysis/shared/known';
import {
  type LlmCall,
  llmCalls,
  type LlmTotals,
  modelRows,
  sumCalls,
} from '../../src/analysis/models/calls';
import { type Phase, phaseRows } from '../../src/analysis/spans/phases';
import type { Scope } from '../../src/analysis/shared/scope';
import { formatCount, formatMs, formatPercent } from '../../src/analysis/text/format';
import type { Profile, SpanType } from '../../src/profile/model';
import { type Child, el } from '../dom';
import { modelCallsBySpan } from '../figures';
import { memoizeLast } from '../memo';
import type { Palette } from '../palette';
import type { Session } from '../session';
import { spanSelection } from '../state';
import { breakdowns, partsBar, smallTable } from './breakdowns';
import { threadControl } from './controls';
import {
  clipped,
  ifKnown,
  locationText,
  nameText,
  note,
  noted,
  sourceLink,
  swatch,
} from './pieces';
import { gapText, rateText } from './span-facts';
import { durationText } from './span-look';
import { countColumn, figureColumn, tableView, textColumn, timeColumn } from './table-view';
import type { View, ViewKind } from './view';

export const llmView: ViewKind = {
  id: 'llm',
  label: 'LLM',
  hasData: ({ profile }) => modelCallsBySpan(profile).size > 0,
  create,
};

const PHASE_TYPES: Record<Phase, SpanType> = {
  requests: 'step',
  'prompt-assembly': 'prompt-assembly',
  'first-token': 'llm-call',
  streaming: 'streaming',
  response: 'llm-call',
  'tool-execution': 'tool-execution',
  'post-processing': 'post-processing',
  retries: 'custom',
  overhead: 'overhead',
};

function phaseSwatch(palette: Palette, phase: Phase): HTMLElement {
  return swatch(
    palette.pixel(palette.typeTint(PHASE_TYPES[phase])),
    phase === 'first-token' ? 'hatched' : '',
  );
}

function totalsPanels(profile: Profile, scope: Scope, palette: Palette): Child[] {
  const [phases, models] = [phaseRows(profile, scope), modelRows(profile, scope)];
  const longest = Math.max(...phases.map(({ ms }) => ms));
  const modelLine = (name: Child, totals: LlmTotals): Child[] => {
    // A call that gave no count makes the sum a lower bound.
    const tokens = (count: number | undefined): string | undefined =>
      ifKnown(count, (known) => (totals.callsWithoutTokens > 0 ? '≥ ' : '') + formatCount(known));
    const calls =
      formatCount(totals.calls) +
      (totals.failed > 0 ? ` (${formatCount(totals.failed)} failed)` : '');
    return [
      name,
      calls,
      formatMs(totals.ms),
      ifKnown(totals.ttftMs, formatMs),
      tokens(totals.inputTokens),
      tokens(totals.outputTokens),
    ];
  };
  const modelLines = models.map((row) =>
    modelLine(clipped(nameText(row.model ?? 'unknown model')), row),
  );
  if (models.length > 1)
    modelLines.push(
      modelLine(el('strong', {}, 'All models'), sumCalls(llmCalls(profile, scope), scope)),
    );
  return [
    phases.length > 0 &&
      el(
        'section',
        { 'aria-label': 'By phase' },
        smallTable(
          ['By phase', '', 'Time', 'Share'],
          phases.map((row) => [
            el(
              'span',
              {
                title:
                  row.phase === 'overhead'
                    ? gapText(row)
                    : 'Phases can run at once, so they need not add up',
              },
              row.label,
            ),
            partsBar([[phaseSwatch(palette, row.phase), row.ms / longest]]),
            formatMs(row.ms),
            formatPercent(row.share),
          ]),
        ),
      ),
    models.length > 0 &&
      el(
        'section',
        { 'aria-label': 'By model' },
        smallTable(['By model', 'Calls', 'Time', 'First token', 'In', 'Out'], modelLines),
      ),
  ];
}

function statusText({ outcome, status, attempt }: LlmCall): string {
  const text =
    outcome === 'ok' || outcome === 'failed' ? `${status ?? ''} ${outcome}`.trim() : outcome;
  return attempt === undefined ? text : `${text}, try ${attempt}`;
}

function create(session: Session): View {
  const callsOf = memoizeLast(llmCalls);
  const rows = (): LlmCall[] => callsOf(session.profile, session.scope);
  const longestOf = memoizeLast((calls: LlmCall[]) =>
    calls.reduce((most, call) => Math.max(most, call.durationMs), 0),
  );

  function phasesCell({ durationMs, ttftMs }: LlmCall): HTMLElement {
    const part = (phase: Phase, ms: number): [HTMLElement, number] => [
      phaseSwatch(session.palette, phase),
      shareOf(ms, longestOf(rows())),
    ];
    const bar = partsBar(
      ttftMs === undefined
        ? [part('response', durationMs)]
        : [part('first-token', ttftMs), part('streaming', durationMs - ttftMs)],
    );
    const text =
      ttftMs === undefined
        ? 'Not streamed'
        : `${formatMs(ttftMs)} waiting for the first token, then streaming`;
    return Object.assign(bar, { role: 'img', title: text, ariaLabel: text });
  }

  const statusClasses = {
    ok: 'span',
    failed: 'span.danger',
    aborted: 'span.warn',
    unfinished: 'span.warn',
  };
  return tableView<LlmCall>(session, {
    label: 'Model calls',
    controls: [threadControl(session)],
    top: breakdowns(session, totalsPanels),
    columns: [
      textColumn(
        'Model',
        160,
        2,
        (call) => call.model ?? call.name,
        (call) => noted(nameText(call.model ?? call.name), note(ifKnown(call.provider, nameText))),
      ),
      timeColumn('Start', (call) => call.startMs),
      figureColumn(
        'Duration',
        (call) => call.durationMs,
        (_, call) => durationText(session.profile, call.span),
      ),
      timeColumn('First token', (call) => call.ttftMs, {
        width: 92,
        title: 'From the start of the request',
      }),
      textColumn(
        'Waiting, streaming',
        130,
        2,
        (call) => call.durationMs.toFixed().padStart(12, '0'),
        phasesCell,
      ),
      figureColumn('Tokens/s', (call) => call.tps, rateText, { width: 80 }),
      countColumn('In', (call) => call.inputTokens, {
        width: 60,
        title: 'Input tokens, cached ones included',
      }),
      countColumn('Cached', (call) => call.cachedInputTokens),
      countColumn('Out', (call) => call.outputTokens, { width: 60, title: 'Output tokens' }),
      countColumn('Reasoning', (call) => call.reasoningTokens),
      textColumn('Status', 104, 0.01, statusText, (call) =>
        el(
          statusClasses[call.outcome],
          { title: ifKnown(call.error?.message, nameText) },
          statusText(call),
        ),
      ),
      textColumn(
        'Source',
        110,
        1,
        (call) => locationText(session.profile, call.frame),
        (call) => sourceLink(session, call.frame, true),
      ),
    ],
    rows,
    matches: (search, call) =>
      [call.name, call.model, call.provider].some(
        (text) => text !== undefined && search.text(text),
      ),
    selectionOf: (call) => spanSelection(session.profile, call.span),
    frameOf: (call) => call.frame,
  });
}
