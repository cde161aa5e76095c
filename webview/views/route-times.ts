/** Where each route's time goes, and beside that the slowest request of the chosen route. */
import { type RouteRow, routeRows } from '../../src/analysis/queries/routes';
import { type WaterfallRow, waterfallOf } from '../../src/analysis/queries/waterfall';
import { queriesPerRequestText } from '../../src/analysis/queries/wording';
import { durationOf } from '../../src/analysis/spans/facts';
import { formatCount, formatMs } from '../../src/analysis/text/format';
import type { Profile, SpanIndex } from '../../src/profile/model';
import { type Child, el, fill, keepingFocus, styled } from '../dom';
import { memoizeLast } from '../memo';
import type { Session } from '../session';
import { spanSelection } from '../state';
import { partsBar, smallTable } from './breakdowns';
import { estimate, nameText, spanLabel } from './pieces';
import type { Part } from './view';

const MAX_ROUTES = 50;
const MAX_WATERFALL_ROWS = 50;
/** More bars than this on one row cannot be told apart, so only evenly spread ones are drawn. */
const MAX_BARS = 300;
const LEAST_SHOWN_MS = 0.05;

const PARTS = [
  { style: 'database', label: 'Database', figure: 'databaseMs' },
  { style: 'pool', label: 'Pool', figure: 'poolWaitMs' },
  { style: 'request', label: 'Requests', figure: 'requestsMs' },
  { style: 'cpu', label: 'CPU', figure: 'cpuMs' },
  { style: 'other', label: 'Other', figure: 'otherMs' },
] as const;

export function routeTimes(session: Session): Part {
  const element = el('div.breakdowns.route-times');
  let chosenName: string | undefined;
  const show = memoizeLast((profile: Profile, name: string | undefined) => {
    const routes = routeRows(profile).slice(0, MAX_ROUTES);
    const chosen = routes.find((route) => route.name === name) ?? routes[0];
    const panels = chosen ? [routePanel(routes, chosen, choose), waterfall(session, chosen)] : [];
    keepingFocus(element, () => fill(element, ...panels));
    element.hidden = !chosen;
  });
  const update = (): void => show(session.profile, chosenName);

  function choose({ name }: RouteRow): void {
    chosenName = name;
    update();
  }

  return { element, update };
}

function routePanel(
  routes: RouteRow[],
  chosen: RouteRow,
  choose: (route: RouteRow) => void,
): HTMLElement {
  const rows = routes.map((route) => [
    el(
      'button.link',
      {
        click: () => choose(route),
        title: `Show the slowest of ${formatCount(route.followedRequests ?? route.requests, 'request')} to ${nameText(route.name)}`,
        'aria-pressed': String(route === chosen),
        'data-focus': route.name,
      },
      nameText(route.name),
    ),
    queriesPerRequestText(route),
    formatMs(route.meanMs),
    splitBar(route),
    ...PARTS.map(({ figure }) => partText(route, figure)),
  ]);
  const headings = ['Per request', 'Queries', 'Mean', '', ...PARTS.map(({ label }) => label)];
  const table = smallTable(headings, rows);
  for (const heading of table.querySelectorAll('th')) {
    const part = PARTS.find(({ label }) => label === heading.textContent);
    if (part) heading.prepend(el(`span.swatch.${part.style}`));
  }
  return el('section', { 'aria-label': 'Time per request' }, table);
}

function partText(route: RouteRow, figure: (typeof PARTS)[number]['figure']): string | undefined {
  const ms = route[figure] ?? 0;
  const isRationed = route.followedRequests !== undefined;
  const isSampled = isRationed || figure === 'cpuMs' || figure === 'otherMs';
  const isEstimate = isSampled || (figure === 'requestsMs' && route.estimated);
  return ms < LEAST_SHOWN_MS ? undefined : estimate(formatMs(ms), isEstimate);
}

function splitBar(route: RouteRow): HTMLElement {
  return partsBar(
    PARTS.map(({ style, figure }) => [
      el(`span.swatch.${style}`),
      (route[figure] ?? 0) / (route.meanMs || 1),
    ]),
  );
}

function waterfall(session: Session, route: RouteRow): Child {
  const { name, slowestSpan: request, followedRequests } = route;
  if (request === undefined) return undefined;
  const { profile } = session;
  const rows = waterfallOf(profile, request);
  const link = (span: SpanIndex, text: string): HTMLElement => {
    const click = (): void => session.reveal(spanSelection(profile, span), 'timeline');
    return el('button.link', { click, title: `${text}\nShow it on the timeline` }, text);
  };
  const lineOf = (row: WaterfallRow): Child[] => [
    link(row.spans[0], spanLabel(profile, row.spans[0])),
    row.spans.length > 1 ? `${formatCount(row.spans.length)}×` : '',
    formatMs(row.totalMs),
    lane(profile, request, row.spans, row.kind),
  ];
  const wholeMs = formatMs(durationOf(profile.spans, request));
  const table = smallTable(
    [followedRequests ? 'Slowest followed request' : 'Slowest request', '', 'Time', ''],
    [
      [link(request, nameText(name)), '', wholeMs, lane(profile, request, [request], 'other')],
      ...rows.slice(0, MAX_WATERFALL_ROWS).map(lineOf),
    ],
  );
  const notes = [
    rows.length > MAX_WATERFALL_ROWS && 'The timeline has the rest.',
    profile.meta.thinned && 'Spans were thinned out, so some may be missing here.',
  ].filter(Boolean);
  const note = notes.length > 0 && el('p.muted', {}, notes.join(' '));
  return el('section.waterfall', { 'aria-label': 'Slowest request' }, table, note);
}

function lane({ spans }: Profile, request: SpanIndex, some: SpanIndex[], style: string): Child {
  const wholeMs = durationOf(spans, request) || 1;
  const percent = (ms: number): string => `${Math.min(100, (ms / wholeMs) * 100)}%`;
  const stride = Math.ceil(some.length / MAX_BARS);
  const bars = some
    .filter((_, index) => index % stride === 0)
    .map((span) =>
      styled(el(`span.swatch.${style}`), {
        left: percent(spans.start[span] - spans.start[request]),
        width: percent(durationOf(spans, span)),
      }),
    );
  return el('span.lane', {}, ...bars);
}
