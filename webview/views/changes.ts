/** The tables of a comparison, and the pieces that its other views share. */
import {
  type CallChanges,
  type Change,
  compareProfiles,
  type Comparison,
  type FunctionChange,
  type PackageChange,
  type SpanChange,
} from '../../src/analysis/comparison/index';
import { changeText, fullChangeText } from '../../src/analysis/comparison/wording';
import { memoize } from '../../src/analysis/shared/memo';
import {
  formatCount,
  formatLocation,
  formatWeight,
  plainText,
} from '../../src/analysis/text/format';
import { el } from '../dom';
import type { Search } from '../search';
import type { Session } from '../session';
import type { Column } from '../widgets/table';
import {
  type Fact,
  ifKnown,
  nameText,
  note,
  noted,
  sourceLink,
  TIMING_KINDS,
  weightNoun,
} from './pieces';
import { figureColumn, tableView, textColumn } from './table-view';
import type { ViewKind } from './view';

type Unit = Comparison['sampleUnit'];

export const comparisonOf = memoize((session: Session): Comparison =>
  compareProfiles(session.base!, session.profile),
);

export const differenceText = (difference: number, unit: Unit): string =>
  (difference > 0 ? '+' : '−') + formatWeight(Math.abs(difference), unit);

const VERDICT_CLASSES = { slower: 'danger', faster: 'good', same: 'muted' };

export const changeElement = (change: Change, text = changeText(change)): HTMLElement =>
  el(`span.${VERDICT_CLASSES[change.verdict]}`, {}, text);

export function changeLocation(
  { profile, base }: Session,
  { file, line, headFrame }: FunctionChange,
): string | undefined {
  return (
    file &&
    plainText(formatLocation({ file, line }, (headFrame === undefined ? base! : profile).meta.root))
  );
}

export const matchesChange = (
  search: Search,
  { name, headFrame }: FunctionChange | SpanChange,
): boolean =>
  headFrame === undefined ? search.text(name) : search.frame(headFrame) || search.text(name);

export function changeFact(label: string, change: Change | undefined, unit: Unit = 'ms'): Fact {
  return [label, change && changeElement(change, fullChangeText(change, unit))];
}

export function callsText({ baseCalls, headCalls }: CallChanges): string | undefined {
  return (baseCalls ?? headCalls) === undefined
    ? undefined
    : [baseCalls, headCalls].map((calls) => ifKnown(calls, formatCount) ?? '–').join(' → ');
}

/** Sorts by how much it changed; a change within the noise counts as none. */
function changeColumn<Row>(
  label: string,
  changeOf: (row: Row) => Change | undefined,
  unit: Unit,
): Column<Row> {
  return {
    label,
    width: 190,
    value(row) {
      const change = changeOf(row);
      return change && (change.verdict === 'same' ? 0 : change.head - change.base);
    },
    cell(row) {
      const change = changeOf(row)!;
      const title = `A difference of up to ${formatWeight(change.noise, unit)} is within the noise`;
      return [
        `${formatWeight(change.base, unit)} → ${formatWeight(change.head, unit)}`,
        el('span.verdict', { title }, changeElement(change)),
      ];
    },
  };
}

function callColumns<Row extends CallChanges>(): Column<Row>[] {
  return [
    figureColumn(
      'Calls',
      (row) => row.headCalls ?? row.baseCalls,
      (_, row) => callsText(row)!,
      { width: 84 },
    ),
    changeColumn('Time in calls', (row) => row.totalMs, 'ms'),
    {
      ...changeColumn<Row>('p10', (row) => row.p10Ms, 'ms'),
      title: 'The fastest calls, which a busy machine disturbs least',
    },
    changeColumn('p50', (row) => row.p50Ms, 'ms'),
    changeColumn('p95', (row) => row.p95Ms, 'ms'),
  ];
}

const FOOTNOTE =
  'Real changes come first. A difference that could be chance, given the number of samples and calls, is shown as no change.';

export const functionChangesView: ViewKind = {
  id: 'functions',
  label: 'Functions',
  hasData: (session) => comparisonOf(session).functions.length > 0,
  create(session) {
    const { functions, sampleUnit } = comparisonOf(session);
    const rows = [...functions.keys()].filter((row) => functions[row].kind !== 'idle');
    const noun = weightNoun(session.profile);
    // The profiler's time is in no total, so its own would read 0.
    const totalOf = (row: FunctionChange): FunctionChange['totalCpuMs'] =>
      row.kind === 'profiler' ? row.selfCpuMs : row.totalCpuMs;
    const columns: Column<FunctionChange>[] = [
      textColumn(
        'Function',
        280,
        1,
        (row) => row.name,
        (row) =>
          noted(
            nameText(row.name),
            sourceLink(session, row.headFrame, true) ?? note(changeLocation(session, row)),
          ),
      ),
      changeColumn(`Self ${noun}`, (row) => row.selfCpuMs, sampleUnit),
      changeColumn(`Total ${noun}`, totalOf, sampleUnit),
      ...callColumns<FunctionChange>().filter(({ label }) => label !== 'p50'),
    ];
    return tableView<number>(session, {
      label: 'Changes by function',
      controls: [],
      columns: columns.map(({ value, cell, share: _, ...column }) => ({
        ...column,
        value: (row) => value(functions[row]),
        cell: (row) => cell(functions[row]),
      })),
      rows: () => rows,
      matches: (search, row) => matchesChange(search, functions[row]),
      selectionOf: (index) => ({ kind: 'change', index }),
      frameOf: (row) => functions[row].headFrame,
      footnote: () => FOOTNOTE,
    });
  },
};

export const packageChangesView: ViewKind = {
  id: 'packages',
  label: 'Packages',
  hasData: (session) => comparisonOf(session).packages.length > 0,
  create(session) {
    const { packages, sampleUnit } = comparisonOf(session);
    const versions = ({ baseVersion, headVersion }: PackageChange): string =>
      [...new Set([baseVersion, headVersion])].filter(Boolean).join(' → ');
    return tableView<PackageChange>(session, {
      label: 'Changes by package',
      controls: [],
      columns: [
        textColumn(
          'Package',
          200,
          1,
          (row) => row.name,
          (row) => noted(nameText(row.name), note(nameText(versions(row)))),
        ),
        changeColumn(weightNoun(session.profile), (row) => row.cpuMs, sampleUnit),
      ],
      rows: () => packages,
      matches: (search, row) => search.text(row.name),
      selectionOf: () => undefined,
      frameOf: () => undefined,
      footnote: () => FOOTNOTE,
    });
  },
};

export const spanChangesView: ViewKind = {
  id: 'spans',
  label: 'Spans',
  hasData: (session) => comparisonOf(session).spans.length > 0,
  create: (session) =>
    tableView<SpanChange>(session, {
      label: 'Changes by span',
      controls: [],
      columns: [
        textColumn(
          'Name',
          200,
          1,
          (row) => row.name,
          (row) => noted(nameText(row.name), note(TIMING_KINDS[row.kind])),
        ),
        ...callColumns<SpanChange>(),
      ],
      rows: () => comparisonOf(session).spans,
      matches: matchesChange,
      selectionOf: () => undefined,
      frameOf: (row) => row.headFrame,
      footnote: () => FOOTNOTE,
    }),
};
