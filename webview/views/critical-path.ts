import type { CriticalStep } from '../../src/analysis/spans/critical-path';
import { gapTime, gapRows } from '../../src/analysis/spans/gaps';
import { servesRequests } from '../../src/analysis/spans/serving';
import type { Scope } from '../../src/analysis/shared/scope';
import { formatCount, formatMs, formatPercent } from '../../src/analysis/text/format';
import type { Profile } from '../../src/profile/model';
import { type Child, el } from '../dom';
import { stepsIn } from '../figures';
import type { Session } from '../session';
import { spanSelection } from '../state';
import { breakdowns, smallTable } from './breakdowns';
import { threadControl } from './controls';
import { ifKnown, nameText, noted, sourceLink, swatch } from './pieces';
import { countColumn, figureColumn, tableView, textColumn, timeColumn } from './table-view';
import type { View, ViewKind } from './view';

const OVERHEAD_ROWS = 4;

export const criticalPathView: ViewKind = {
  id: 'path',
  label: 'Critical path',
  // A server runs until it is stopped, so only a part of its run, such as a request, has a path.
  hasData: ({ profile, state }) =>
    profile.spans.length > 0 && (!servesRequests(profile) || state.range !== undefined),
  create,
};

function create(session: Session): View {
  function overheadPanel(profile: Profile, scope: Scope): Child[] {
    const total = gapTime(profile, scope);
    if (!total?.ms) return [];
    const times = ({ ms, cpuMs, waitingMs }: typeof total): Child[] => [
      formatMs(ms),
      ifKnown(cpuMs, formatMs),
      ifKnown(waitingMs, formatMs),
    ];
    const rows = gapRows(profile, scope)
      .slice(0, OVERHEAD_ROWS)
      .map((row) => {
        const click = (): void => session.reveal(spanSelection(profile, row.span));
        return [
          el(
            'button.link',
            { click, title: 'Show on the timeline', 'data-focus': row.span },
            nameText(row.name),
          ),
          formatCount(row.count),
          ...times(row),
        ];
      });
    const meaning = el(
      'p.muted',
      {},
      'Time in a chain that none of its steps covers, whether on the critical path or not.',
    );
    const headings = ['Overhead', 'Spans', 'Time', 'CPU', 'Waiting'];
    return [
      el(
        'section',
        { 'aria-label': 'Overhead' },
        smallTable(headings, [...rows, [el('strong', {}, 'All chains'), '', ...times(total)]]),
        meaning,
      ),
    ];
  }

  return tableView<CriticalStep>(session, {
    label: 'Critical path',
    controls: [threadControl(session)],
    top: breakdowns(session, overheadPanel),
    columns: [
      textColumn(
        'Span',
        200,
        1,
        (step) => step.name,
        ({ name, span, frame, line }) => [
          span !== undefined && swatch(session.palette.span(span)),
          noted(nameText(name), sourceLink(session, frame, false, line)),
        ],
      ),
      timeColumn('On the path', (step) => step.ms, {
        title: 'This step’s time on the critical path, without the steps inside it',
      }),
      figureColumn('Share', (step) => step.share, formatPercent, {
        width: 84,
        share: (step) => step.share,
      }),
      timeColumn('CPU', (step) => step.cpuMs, {
        title: 'How much of that time its thread was on the CPU',
      }),
      countColumn('Spans', (step) => (step.span === undefined ? undefined : step.count)),
    ],
    rows: () => stepsIn(session.profile, session.scope),
    sortBy: 'On the path',
    matches: (search, step) => search.text(step.name),
    selectionOf: ({ span }) =>
      span === undefined ? undefined : spanSelection(session.profile, span),
    frameOf: (step) => step.frame,
    lineOf: (step) => step.line,
    footnote: () =>
      `The rows add up to the length of the ${session.state.range ? 'selected range' : 'run'}. Only making one of these shorter can shorten it.`,
  });
}
