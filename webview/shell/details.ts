import { askingLine } from '../../src/analysis/spans/facts';
import { OTHER_CODE } from '../../src/analysis/cpu/call-tree';
import { type CallEdge, callersAndCallees } from '../../src/analysis/functions/rows';
import { countingSentence } from '../../src/analysis/lines/wording';
import { shareOf } from '../../src/analysis/shared/known';
import { isWholeRun } from '../../src/analysis/shared/scope';
import { formatCount, formatMs, formatWeight, plainText } from '../../src/analysis/text/format';
import { type CallFigures, callFigures } from '../../src/analysis/functions/timings';
import { framePackage, spanAttributes } from '../../src/profile/access';
import { type FrameIndex, NONE, type SpanIndex, type Timing } from '../../src/profile/model';
import {
  type Child,
  clamp,
  el,
  fill,
  followDrag,
  keepingFocus,
  keepingScroll,
  styled,
} from '../dom';
import { functionsIn, namedCallsIn, totalsIn } from '../figures';
import { memoizeLast } from '../memo';
import type { Session } from '../session';
import { frameSelection, spanSelection } from '../state';
import { callsText, changeFact, comparisonOf } from '../views/changes';
import { classText } from '../views/growth';
import {
  estimate,
  type Fact,
  facts,
  frameLabel,
  frameMeaning,
  ifKnown,
  locationText,
  nameText,
  note,
  noted,
  panel,
  rankedRow,
  sourceLink,
  spanLabel,
  swatch,
  weightNoun,
  weightWithShare,
} from '../views/pieces';
import { spanFacts } from '../views/span-facts';
import type { Part } from '../views/view';
import { histogramPlot } from '../widgets/histogram-plot';
import { iconButton } from '../widgets/toolkit';

interface Details {
  name: string;
  color?: number;
  frame?: FrameIndex;
  actions?: Child[];
  figures: Fact[];
  panels: Child[];
}

const MOST_EDGES = 50;
const MOST_ATTRIBUTES = 100;
const LONGEST_VALUE = 500;
const LEAST_HEIGHT = 30;
const MOST_SHARE = 0.6;
const HISTOGRAM = { width: 264, height: 116 };

/**
 * Everything about the selection. A screen reader is told its name and figures each time the
 * selection changes.
 */
export function detailsPane(session: Session): Part {
  const heading = el('header');
  const body = el('div.panels');
  const pane: HTMLElement = el(
    'aside.details',
    { 'aria-label': 'Selection' },
    el('div.grip', { pointerdown: resize }),
    heading,
    body,
  );
  const announcement = el('p.unseen', { role: 'status' });
  const close = iconButton('close', 'Clear the selection (Esc)', () =>
    session.change({ selection: undefined }),
  );
  close.dataset.focus = 'close';
  let announced = '';

  function resize(down: PointerEvent): void {
    const bottom = pane.getBoundingClientRect().bottom;
    followDrag(
      down,
      ({ clientY }) => {
        session.state.detailsHeight = clamp(
          bottom - clientY,
          LEAST_HEIGHT,
          innerHeight * MOST_SHARE,
        );
        applyHeight();
      },
      session.save,
    );
  }

  function applyHeight(): void {
    const { detailsHeight } = session.state;
    if (detailsHeight !== undefined)
      styled(pane, { height: detailsHeight, 'max-height': `${MOST_SHARE * 100}vh` });
  }

  const show = memoizeLast((..._causes: unknown[]) => {
    const { selection } = session.state;
    pane.hidden = !selection;
    if (!selection) return;
    const describe = {
      frame: functionDetails,
      span: spanDetails,
      timing: timingDetails,
      change: changeDetails,
    }[selection.kind];
    const {
      name,
      color,
      frame,
      actions = [],
      figures,
      panels,
    } = describe(session, selection.index);
    const isSpan = selection.kind === 'span';
    const line = isSpan ? askingLine(session.profile.spans, selection.index) : undefined;
    const replace = (): void =>
      keepingFocus(pane, () => {
        fill(
          heading,
          color !== undefined && swatch(color),
          el('h2.clip', { title: name }, name),
          sourceLink(session, frame, false, line),
          el('span.spacer'),
          ...actions,
          close,
        );
        fill(body, el('section.figures', { 'aria-label': 'Figures' }, facts(figures)), ...panels);
      });
    if (announced === JSON.stringify(selection)) return keepingScroll(body, replace);
    replace();
    announced = JSON.stringify(selection);
    const spoken = figures
      .filter(([, value]) => value)
      .map(([label, value]) => `${label} ${value instanceof Node ? value.textContent : value}`);
    announcement.textContent = [name, ...spoken].join(', ');
  });

  const element = el('div', {}, pane, announcement);
  return {
    element,
    update() {
      element.hidden = false;
      applyHeight();
      show(session.state.selection, session.profile, session.scope, session.palette);
    },
  };
}

const action = (label: string, click: () => void, title?: string): HTMLElement =>
  el('button.link', { click, title, 'data-focus': label }, label);

function callFacts({
  calls,
  errors,
  totalMs,
  p50Ms,
  p95Ms,
  p99Ms,
  maxMs,
  estimated,
  countingMs,
  growth,
}: CallFigures): Fact[] {
  const times = (...values: (number | undefined)[]): string | false =>
    !values.includes(undefined) &&
    values.map((ms) => estimate(formatMs(ms!), estimated)).join(', ');
  return [
    [
      'Calls',
      ifKnown(
        calls,
        (count) => formatCount(count) + (errors ? `, ${formatCount(errors)} failed` : ''),
      ),
    ],
    ['Time in calls', times(totalMs)],
    ['Profiler', ifKnown(countingMs, (ms) => countingSentence(ms, totalMs ?? ms))],
    ['p50, p95', times(p50Ms, p95Ms)],
    ['p99, max', times(p99Ms, maxMs)],
    ['Growth', growth && classText(growth.best) + (growth.weak ? ', a weak estimate' : '')],
  ];
}

function histogramPanel(timing: Timing | undefined): Child {
  if (!timing?.histogram?.buckets.length) return false;
  const title =
    timing.timedCalls < timing.calls
      ? `Latency, from ${formatCount(timing.timedCalls, 'timed call')}`
      : 'Latency';
  return panel(
    title,
    'histogram',
    histogramPlot(timing.histogram, HISTOGRAM.width, HISTOGRAM.height),
  );
}

function edgesPanel(session: Session, title: string, edges: CallEdge[]): Child {
  const size = (edge: CallEdge): number => Math.max(edge.cpuMs ?? 0, edge.spanMs ?? 0);
  // The calls are counted from spans, of which a busy run keeps only some.
  const bound = session.profile.meta.thinned ? '≥' : '';
  const rows = edges.slice(0, MOST_EDGES).map((edge) => {
    const { frame, name, cpuMs, spanCount, spanMs = 0 } = edge;
    const { sampleUnit } = session.profile.meta;
    const text =
      spanCount === undefined
        ? formatWeight(cpuMs ?? 0, sampleUnit) + (sampleUnit === 'ms' ? ' CPU' : '')
        : `${bound}${formatCount(spanCount, 'call')} · ${bound}${formatMs(spanMs)}`;
    const label = noted(nameText(name), note(locationText(session.profile, frame, true)));
    const click = (): void => session.change({ selection: frameSelection(frame) });
    return rankedRow(
      `${title} ${frame}`,
      shareOf(size(edge), size(edges[0])),
      click,
      swatch(session.palette.frame(frame)),
      label,
      text,
    );
  });
  return (
    edges.length > 0 &&
    panel(
      title,
      '',
      ...rows,
      edges.length > MOST_EDGES &&
        el('p.muted', {}, `and ${formatCount(edges.length - MOST_EDGES)} more`),
    )
  );
}

function functionDetails(session: Session, frame: FrameIndex): Details {
  const { profile, scope, palette } = session;
  const identity = { name: frameLabel(profile, frame), color: palette.frame(frame), frame };
  const meaning: Fact = ['What it is', frameMeaning(profile, frame)];
  if (frame === OTHER_CODE) return { ...identity, figures: [meaning], panels: [] };
  const row = functionsIn(profile, scope).find(
    (each) => each.frame === frame && each.kind !== 'tracked',
  );
  const weight = (value: number): string =>
    weightWithShare(profile, value, shareOf(value, totalsIn(profile, scope).cpuMs ?? 0));
  const { callers, callees } = callersAndCallees(profile, frame, scope);
  const owner = framePackage(profile, frame);
  return {
    ...identity,
    actions: [
      (row?.totalCpuMs ?? 0) > 0 &&
        !meaning[1] &&
        action(
          'Graph its calls',
          () => session.focusOn(frame),
          'A flame graph of its callers and callees (G)',
        ),
    ],
    figures: [
      meaning,
      ['Figures', !row && 'None in what is shown'],
      [`Self ${weightNoun(profile)}`, ifKnown(row?.selfCpuMs, weight)],
      [`Total ${weightNoun(profile)}`, ifKnown(row?.totalCpuMs, weight)],
      ...callFacts(row ?? {}),
      [
        'LLM time',
        ifKnown(row?.llm, ({ ms, calls }) => `${formatMs(ms)} in ${formatCount(calls, 'call')}`),
      ],
      ['Package', owner && nameText(`${owner.name} ${owner.version ?? ''}`)],
    ],
    panels: [
      histogramPanel(row?.timing),
      edgesPanel(session, 'Callers', callers),
      edgesPanel(session, 'Callees', callees),
    ],
  };
}

function spanDetails(session: Session, span: SpanIndex): Details {
  const { profile, palette } = session;
  const { start, end, frame, parent } = profile.spans;
  const name = spanLabel(profile, span);
  const attributes = Object.entries(spanAttributes(profile, span) ?? {})
    .slice(0, MOST_ATTRIBUTES)
    .map(([key, value]): Fact => [
      nameText(key),
      plainText(typeof value === 'string' ? value : JSON.stringify(value), LONGEST_VALUE),
    ]);
  const timing = profile.timings.find(
    (each) => each.name === name && (each.kind !== 'function' || each.frame === frame[span]),
  );
  const parentLink =
    parent[span] !== NONE &&
    action(spanLabel(profile, parent[span]), () =>
      session.reveal(spanSelection(profile, parent[span])),
    );
  return {
    name,
    color: palette.span(span),
    frame: frame[span],
    actions: [
      action('Show', () => session.reveal(spanSelection(profile, span)), 'Show it on the timeline'),
      end[span] > start[span] &&
        action('Narrow to it', () =>
          session.change({ range: { startMs: start[span], endMs: end[span], spanName: name } }),
        ),
    ],
    figures: [...spanFacts(session, span), ['Parent', parentLink]],
    panels: [
      attributes.length > 0 && panel('Attributes', '', facts(attributes)),
      (timing?.calls ?? 0) > 1 && histogramPanel(timing),
    ],
  };
}

function timingDetails({ profile, scope }: Session, index: number): Details {
  const timing = namedCallsIn(profile, scope).get(index)?.timing ?? profile.timings[index];
  const isWider = timing === profile.timings[index] && !isWholeRun(profile, scope);
  const figures: Fact[] = [
    ['Figures', isWider && 'For the whole run'],
    ...callFacts(callFigures(profile, timing)),
  ];
  return {
    name: nameText(timing.name),
    frame: timing.frame,
    figures,
    panels: [histogramPanel(timing)],
  };
}

function changeDetails(session: Session, index: number): Details {
  const { functions, sampleUnit } = comparisonOf(session);
  const row = functions[index];
  const noun = weightNoun(session.profile);
  return {
    name: nameText(row.name),
    frame: row.headFrame,
    figures: [
      changeFact(`Self ${noun}`, row.selfCpuMs, sampleUnit),
      changeFact(`Total ${noun}`, row.totalCpuMs, sampleUnit),
      ['Calls', callsText(row)],
      changeFact('Time in calls', row.totalMs),
      changeFact('p10', row.p10Ms),
      changeFact('p50', row.p50Ms),
      changeFact('p95', row.p95Ms),
      ['Note', row.merged && 'Several functions of this name in one file, taken together'],
    ],
    panels: [],
  };
}
