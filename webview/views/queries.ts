import { queriesOf } from '../../src/analysis/queries/queries';
import { repeatedQueries } from '../../src/analysis/queries/repeated';
import { slowestOf } from '../../src/analysis/queries/routes';
import { type QueryRow, queryRows } from '../../src/analysis/queries/rows';
import { spansOfQuery } from '../../src/analysis/queries/spans';
import { briefQuery } from '../../src/analysis/queries/wording';
import { memoize } from '../../src/analysis/shared/memo';
import { isWholeRun, spanInScope } from '../../src/analysis/shared/scope';
import { formatCount, plainText } from '../../src/analysis/text/format';
import type { Profile } from '../../src/profile/model';
import { type Child, el } from '../dom';
import { memoizeLast } from '../memo';
import type { Session } from '../session';
import { type Selection, spanSelection } from '../state';
import type { Column } from '../widgets/table';
import { threadControl } from './controls';
import { locationText, sourceLink } from './pieces';
import { routeTimes } from './route-times';
import { countColumn, tableView, textColumn, timeColumn } from './table-view';
import type { View, ViewKind } from './view';

export const queriesView: ViewKind = {
  id: 'queries',
  label: 'Queries',
  hasData: ({ profile }) => queriesOf(profile).totals.length > 0,
  create,
};

const keyOf = ({ frame, line, text }: Pick<QueryRow, 'frame' | 'line' | 'text'>): string =>
  `${frame}:${line} ${text}`;

const loopKeys = memoize(
  (profile: Profile) =>
    new Set(repeatedQueries(profile).flatMap(({ queries }) => queries.map(keyOf))),
);

function create(session: Session): View {
  const rowsOf = memoizeLast(queryRows);
  const rows = (): QueryRow[] => rowsOf(session.profile, session.scope);
  const mostMs = memoizeLast((all: QueryRow[]) =>
    all.reduce((most, row) => Math.max(most, row.totalMs), Number.MIN_VALUE),
  );

  /** A row stands for its slowest query. Rows are made anew when the scope changes. */
  const selectionOf = memoize((row: QueryRow): Selection | undefined => {
    const { profile, scope } = session;
    const kept = spansOfQuery(profile, row);
    const inScope = kept.filter((span) => spanInScope(profile.spans, span, scope));
    const slowest = slowestOf(profile, inScope);
    return slowest === undefined ? undefined : spanSelection(profile, slowest);
  });

  function queryCell(row: QueryRow): Child[] {
    const text = plainText(row.text);
    const isRepeated = loopKeys(session.profile).has(keyOf(row));
    return [
      isRepeated && el('span.warn.tag', { title: 'One query for each item of a list' }, 'N+1'),
      el('span.clip.code', { title: `${plainText(row.system)}\n${text}` }, briefQuery(text)),
    ];
  }

  function timelineCell(row: QueryRow): Child {
    const selection = selectionOf(row);
    const click = (): void => session.reveal(selection, 'timeline');
    const title = 'Show the slowest of these queries on the timeline';
    return selection && el('button.link', { click, title }, 'Timeline');
  }

  const errors: Column<QueryRow> = {
    ...countColumn<QueryRow>('Errors', (row) => row.errors || undefined),
    cell: (row) => el('span.danger', {}, formatCount(row.errors)),
  };

  const query = textColumn<QueryRow>('Query', 180, 4, (row) => row.text, queryCell);
  const line = textColumn<QueryRow>(
    'Line',
    150,
    1,
    (row) => locationText(session.profile, row.frame, false, row.line),
    (row) => sourceLink(session, row.frame, true, row.line),
  );
  const time = timeColumn<QueryRow>('Time', (row) => row.totalMs, {
    width: 76,
    share: (row) => row.totalMs / mostMs(rows()),
    title: 'On the connection, added over all calls',
    estimated: (row) => row.estimated,
  });
  const calls = countColumn<QueryRow>('Calls', (row) => row.calls, {
    estimated: (row) => row.estimated,
  });

  return tableView<QueryRow>(session, {
    label: 'Queries',
    controls: [threadControl(session)],
    top: routeTimes(session),
    columns: [
      query,
      line,
      time,
      timeColumn('Pool wait', (row) => row.poolWaitMs, { title: 'Waiting for a connection' }),
      calls,
      timeColumn('p50', (row) => row.p50Ms),
      timeColumn('p95', (row) => row.p95Ms),
      countColumn('Rows', (row) => row.rows, { title: 'Returned or changed, over all calls' }),
      errors,
      textColumn('Slowest', 72, 0.01, () => '', timelineCell),
    ],
    narrowColumns: [query, line, time, calls, errors],
    rows,
    sortBy: 'Time',
    matches: (search, row) => [row.text, row.system, row.file ?? ''].some(search.text),
    selectionOf,
    frameOf: (row) => row.frame,
    lineOf: (row) => row.line,
    footnote: () => footnoteOf(session),
  });
}

function footnoteOf({ profile, scope }: Session): string | undefined {
  if (isWholeRun(profile, scope)) return undefined;
  const thinned = profile.meta.thinned ? ' Queries count only where their spans were kept.' : '';
  return `Routes are measured over the whole run.${thinned}`;
}
