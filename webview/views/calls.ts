import { memoize } from '../../src/analysis/memo';
import { type CallFigures, callFigures, timingRows } from '../../src/analysis/timings';
import type { Profile } from '../../src/profile/model';
import { el } from '../dom';
import type { Session } from '../session';
import type { Column } from '../widgets/table';
import { clipped, nameText, sourceLink, TIMING_KINDS } from './pieces';
import { countColumn, tableView, type TableViewOptions, textColumn, timeColumn } from './table-view';
import type { ViewKind } from './view';

export const ESTIMATE_NOTE = '~ marks an estimate: only some calls were timed.';

/** The columns of every table of calls. */
export function callColumns<Row>(figuresOf: (row: Row) => CallFigures): Column<Row>[] {
  const estimated = (row: Row): boolean | undefined => figuresOf(row).estimated;
  const errors = countColumn<Row>('Errors', (row) => figuresOf(row).errors);
  return [
    countColumn('Calls', (row) => figuresOf(row).calls),
    timeColumn('Time in calls', (row) => figuresOf(row).totalMs, { estimated, width: 112, title: 'From call to result, waiting included, added over all calls' }),
    ...(['p50', 'p95', 'p99'] as const).map((name) => timeColumn<Row>(name, (row) => figuresOf(row)[`${name}Ms`], { estimated })),
    timeColumn('Max', (row) => figuresOf(row).maxMs, { estimated }),
    { ...errors, cell: (row) => el(figuresOf(row).errors ? 'span.danger' : 'span.muted', {}, errors.cell(row) as string) },
  ];
}

const figuresByTiming = memoize((profile: Profile) => {
  const known: CallFigures[] = [];
  return (timing: number): CallFigures => (known[timing] ??= callFigures(profile, profile.timings[timing]));
});

/** A table whose rows are indexes into `Profile.timings`. */
export function timingTable(session: Session): Omit<TableViewOptions<number>, 'label' | 'rows'> {
  const timingAt = (row: number): Profile['timings'][number] => session.profile.timings[row];
  return {
    controls: [],
    columns: [
      textColumn('Name', 190, 1, (row) => timingAt(row).name, (row) => [
        clipped(nameText(timingAt(row).name)), sourceLink(session, timingAt(row).frame, true),
      ]),
      textColumn('Kind', 100, 0.01, (row) => timingAt(row).kind, (row) => el('span.muted', {}, TIMING_KINDS[timingAt(row).kind])),
      ...callColumns<number>((row) => figuresByTiming(session.profile)(row)),
    ],
    matches: (search, row) => search.text(timingAt(row).name),
    selectionOf: (index) => ({ kind: 'timing', index }),
    frameOf: (row) => timingAt(row).frame,
  };
}

const namedTimings = memoize((profile: Profile): number[] => {
  const indexes = new Map(profile.timings.map((timing, index) => [timing, index]));
  return timingRows(profile).map(({ timing }) => indexes.get(timing)!);
});

export const callsView: ViewKind = {
  id: 'calls',
  label: 'Calls',
  hasData: ({ profile }) => namedTimings(profile).length > 0,
  create: (session) => tableView(session, {
    ...timingTable(session),
    label: 'Calls',
    rows: () => namedTimings(session.profile),
    sortBy: 'Time in calls',
    footnote: () => (session.state.range ? 'These figures are kept for the whole run, so the selected range does not narrow them.' : undefined),
  }),
};
