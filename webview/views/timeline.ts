import { hasTimeline } from '../../src/analysis/cpu/activity';
import { callPaths } from '../../src/analysis/cpu/call-tree';
import { memoize } from '../../src/analysis/shared/memo';
import { threadsOf } from '../../src/analysis/shared/scope';
import { askingLine } from '../../src/analysis/spans/facts';
import { formatMs, plainText } from '../../src/analysis/text/format';
import { type Profile, SpanTypeCode, type ThreadIndex } from '../../src/profile/model';
import { Chart } from '../chart/chart';
import { cpuTracks } from '../chart/cpu-tracks';
import type { Hit } from '../chart/sections';
import { spanTracks } from '../chart/span-track';
import { type Child, el, styled } from '../dom';
import { functionsIn, modelCallsBySpan, pathOf } from '../figures';
import { memoizeLast } from '../memo';
import type { Session } from '../session';
import { spanSelection } from '../state';
import {
  chartBehaviour,
  frameSection,
  revealFirst,
  type SearchableSection,
  selectFrame,
} from './chart-view';
import { colorControl, ownCodeControl, threadControl, toggleControl } from './controls';
import {
  estimate,
  facts,
  fillLegend,
  frameHeading,
  heading,
  ifKnown,
  locationText,
  spanLabel,
  swatch,
} from './pieces';
import { spanFacts } from './span-facts';
import { criticalColor, spanLook } from './span-look';
import type { View, ViewKind } from './view';

/** Rows of a track that are shown before the rest is asked for, when other tracks follow it. */
const PREVIEW_ROWS = { spans: 12, cpu: 10 };

type SectionOfThread = (thread: ThreadIndex) => SearchableSection;

const spanTracksOf = memoize(({ spans, threads }: Profile) => spanTracks(spans, threads.length));

export const timelineView: ViewKind = {
  id: 'timeline',
  label: 'Timeline',
  hasData: ({ profile }) =>
    profile.spans.length > 0 || profile.threads.some((_, thread) => hasTimeline(profile, thread)),
  create,
};

function create(session: Session): View {
  const cpuTracksOf = memoizeLast(cpuTracks);
  const legend = el('ul.legend', { 'aria-label': 'Legend' });
  const chart = new Chart('timeline', 'Timeline', {
    select,
    selectRange: (range) =>
      session.change({ range: range && { startMs: range.start, endMs: range.end } }),
    stateChanged: session.save,
  });
  const hasSpans = (): boolean => session.profile.spans.length > 0;
  let sections: SearchableSection[] = [];
  let frameOf: Int32Array;

  function select(hit: Hit | undefined, activated: boolean): void {
    const { profile, state } = session;
    if (hit?.section.key.startsWith('cpu'))
      return selectFrame(session, frameOf[hit.bar.item], activated);
    if (!hit)
      return session.change({
        selection: undefined,
        range: state.range?.spanName === undefined ? state.range : undefined,
      });
    const { item: span, start, end } = hit.bar;
    const range =
      activated && end > start
        ? { startMs: start, endMs: end, spanName: spanLabel(profile, span) }
        : state.range;
    session.change({ selection: spanSelection(profile, span), range });
    if (activated) session.openSource(profile.spans.frame[span], askingLine(profile.spans, span));
  }

  function spanSections(): SectionOfThread {
    const { profile, palette, state, search } = session;
    const selected = session.selected('span');
    const shared: Omit<SearchableSection, 'key' | 'track'> = {
      title: 'Spans',
      previewRows: PREVIEW_ROWS.spans,
      look: spanLook(session, state.showCriticalPath ? pathOf(profile, state.thread) : undefined),
      isSelected: (span) => span === selected,
      isFound: (span) => search?.span(span) ?? false,
      describe: ({ item: span }) => [
        ...heading(
          palette.span(span),
          spanLabel(profile, span),
          locationText(profile, profile.spans.frame[span], false, askingLine(profile.spans, span)),
        ),
        facts(spanFacts(session, span)),
      ],
    };
    return (thread) => ({
      ...shared,
      key: `spans ${thread}`,
      track: spanTracksOf(profile)[thread],
    });
  }

  function cpuSections(): SectionOfThread {
    const { profile, scope } = session;
    const cpu = cpuTracksOf(profile, callPaths(profile, scope));
    frameOf = cpu.frameOf;
    const shared: Omit<SearchableSection, 'key' | 'track'> = {
      title: 'CPU',
      previewRows: PREVIEW_ROWS.cpu,
      ...frameSection(session, cpu.frameOf),
      describe({ item, start, end }) {
        const frame = cpu.frameOf[item];
        const row = functionsIn(profile, scope).find(
          (each) => each.frame === frame && each.kind !== 'tracked',
        );
        const where = scope.range ? 'in the range' : 'in all';
        return [
          ...frameHeading(session, frame),
          facts([
            ['This bar', estimate(formatMs(end - start), true)],
            [`Total ${where}`, ifKnown(row?.totalCpuMs, formatMs)],
            [`Self ${where}`, ifKnown(row?.selfCpuMs, formatMs)],
          ]),
        ];
      },
    };
    return (thread) => ({ ...shared, key: `cpu ${thread}`, track: cpu.tracks[thread] });
  }

  function marks(): Child[] {
    const { profile, palette, state, theme } = session;
    const streamed =
      profile.spans.type.includes(SpanTypeCode['llm-call']) &&
      [...modelCallsBySpan(profile).values()].some(({ ttftMs }) => ttftMs !== undefined);
    return [
      hasSpans() &&
        state.showCriticalPath &&
        el(
          'li',
          {},
          styled(el('span.swatch.rule'), { 'background-color': criticalColor(theme) }),
          'Critical path',
        ),
      streamed &&
        el(
          'li',
          {},
          swatch(palette.pixel(palette.typeTint('llm-call')), 'hatched'),
          'Waiting for the first token',
        ),
    ];
  }

  function update(): void {
    const {
      profile,
      scope,
      state: { range },
      palette,
      theme,
    } = session;
    // A browser's trace has many threads, and those that ran JavaScript come first.
    const threads = threadsOf(profile, scope).sort(
      (a, b) => Number(hasTimeline(profile, b)) - Number(hasTimeline(profile, a)),
    );
    const [spanSection, cpuSection] = [hasSpans() ? spanSections() : undefined, cpuSections()];
    sections = threads.flatMap((thread) => {
      const { name, pid } = profile.threads[thread];
      const subtitle =
        profile.threads.length > 1
          ? plainText(name, 80) + (pid === undefined ? '' : ` · pid ${pid}`)
          : undefined;
      const own = [
        ...(spanSection ? [spanSection(thread)] : []),
        ...(hasTimeline(profile, thread) ? [cpuSection(thread)] : []),
      ];
      return own.filter(({ track }) => track.rows > 0).map((section) => ({ ...section, subtitle }));
    });
    if (sections.length > 0) sections[sections.length - 1].previewRows = undefined;
    const shaded = range && { start: range.startMs, end: range.endMs };
    chart.show({
      sections,
      length: profile.meta.durationMs,
      unit: 'ms',
      range: shaded,
      theme,
      state: session.chartState('timeline'),
    });
    fillLegend(
      legend,
      session,
      [...palette.spanLegend(), ...palette.frameLegend(scope.onlyOwnCode ?? false)],
      ...marks(),
    );
  }

  const pathControl = toggleControl(
    session,
    'showCriticalPath',
    'Critical path',
    'Underline the time that the length of the run depended on',
    hasSpans,
  );
  return {
    element: el('div.view', {}, chart.element, legend),
    controls: [
      ownCodeControl(session),
      pathControl,
      threadControl(session),
      colorControl(session, hasSpans),
    ],
    update,
    revealSelection: () => revealFirst(chart, sections),
    ...chartBehaviour(session, chart, () => sections),
  };
}
