import { isWholeRun } from '../../src/analysis/shared/scope';
import type { CallFigures } from '../../src/analysis/functions/timings';
import { COUNTING_NOTE } from '../../src/analysis/lines/wording';
import { formatPercent } from '../../src/analysis/text/format';
import type { Profile } from '../../src/profile/model';
import { el } from '../dom';
import { namedCallsIn } from '../figures';
import { memoizeLast } from '../memo';
import type { Session } from '../session';
import type { Column } from '../widgets/table';
import { threadControl } from './controls';
import { nameText, noted, sourceLink, TIMING_KINDS } from './pieces';
import {
  countColumn,
  figureColumn,
  tableView,
  type TableViewOptions,
  textColumn,
  timeColumn,
} from './table-view';
import type { ViewKind } from './view';

export const ESTIMATE_NOTE = '~ marks an estimate: only some calls were timed.';

const NARROW_FIGURES = ['Calls', 'Time in calls', 'p95', 'Errors'];

function countingShare({ countingMs, totalMs }: CallFigures): number | undefined {
  return countingMs && totalMs ? Math.min(1, countingMs / totalMs) : undefined;
}

/** The columns of every table of calls. */
export function callColumns<Row>(figuresOf: (row: Row) => CallFigures): Column<Row>[] {
  const estimated = (row: Row): boolean | undefined => figuresOf(row).estimated;
  const errors = countColumn<Row>('Errors', (row) => figuresOf(row).errors);
  return [
    countColumn('Calls', (row) => figuresOf(row).calls),
    timeColumn('Time in calls', (row) => figuresOf(row).totalMs, {
      estimated,
      title: 'The time from call to result, waiting included, summed over all calls',
    }),
    ...(['p50', 'p95', 'p99'] as const).map((name) =>
      timeColumn<Row>(name, (row) => figuresOf(row)[`${name}Ms`], { estimated }),
    ),
    timeColumn('Max', (row) => figuresOf(row).maxMs, { estimated }),
    figureColumn<Row>('Profiler', (row) => countingShare(figuresOf(row)), formatPercent, {
      estimated: () => true,
      title: COUNTING_NOTE,
    }),
    {
      ...errors,
      cell: (row) =>
        el(figuresOf(row).errors ? 'span.danger' : 'span.muted', {}, errors.cell(row) as string),
    },
  ];
}

/** A table whose rows are indexes into `Profile.timings`. */
export function timingTable(
  session: Session,
  figuresOf: (row: number) => CallFigures,
): Omit<TableViewOptions<number>, 'label' | 'controls' | 'rows'> {
  const timingAt = (row: number): Profile['timings'][number] => session.profile.timings[row];
  const name = textColumn<number>(
    'Name',
    260,
    1,
    (row) => timingAt(row).name,
    (row) => noted(nameText(timingAt(row).name), sourceLink(session, timingAt(row).frame, true)),
  );
  const kind = textColumn<number>(
    'Kind',
    108,
    0.01,
    (row) => timingAt(row).kind,
    (row) => el('span.muted', {}, TIMING_KINDS[timingAt(row).kind]),
  );
  const figures = callColumns(figuresOf);
  return {
    columns: [name, ...figures, kind],
    narrowColumns: [
      { ...name, width: 160 },
      ...figures.filter(({ label }) => NARROW_FIGURES.includes(label)),
    ],
    matches: (search, row) => search.text(timingAt(row).name),
    selectionOf: (index) => ({ kind: 'timing', index }),
    frameOf: (row) => timingAt(row).frame,
  };
}

export const callsView: ViewKind = {
  id: 'calls',
  label: 'Calls',
  hasData: ({ profile }) =>
    profile.timings.some(({ kind }) => kind !== 'function' && kind !== 'tracked'),
  create(session) {
    const calls = (): Map<number, CallFigures> => namedCallsIn(session.profile, session.scope);
    const rowsOf = memoizeLast((shown: Map<number, CallFigures>) => [...shown.keys()]);
    return tableView(session, {
      ...timingTable(session, (row) => calls().get(row)!),
      label: 'Calls',
      controls: [threadControl(session)],
      rows: () => rowsOf(calls()),
      sortBy: 'Time in calls',
      footnote: () =>
        isWholeRun(session.profile, session.scope)
          ? undefined
          : 'This selection lists only the names that have every call on the timeline. Clear it to see them all.',
    });
  },
};
