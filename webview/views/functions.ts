import { hasSamples } from '../../src/analysis/cpu/activity';
import type { FunctionRow } from '../../src/analysis/functions/rows';
import { COUNTING_NOTE } from '../../src/analysis/lines/wording';
import { shareOf } from '../../src/analysis/shared/known';
import { isWholeRun } from '../../src/analysis/shared/scope';
import { formatPercent, formatWeight } from '../../src/analysis/text/format';
import { type Child, el } from '../dom';
import { functionsIn, totalsIn } from '../figures';
import type { Session } from '../session';
import { frameSelection, type Selection } from '../state';
import type { Column } from '../widgets/table';
import { callColumns, ESTIMATE_NOTE } from './calls';
import { ownCodeControl, threadControl } from './controls';
import { memoryColumns } from './memory-columns';
import { kindMeaning, nameText, note, noted, sourceLink, swatch, weightNoun } from './pieces';
import { tableView, textColumn, timeColumn } from './table-view';
import type { View, ViewKind } from './view';

export const functionsView: ViewKind = {
  id: 'functions',
  label: 'Functions',
  hasData: ({ profile }) =>
    hasSamples(profile) ||
    profile.timings.some(({ kind }) => kind === 'function' || kind === 'tracked'),
  create,
};

function selectionOfFunction(
  { profile }: Session,
  { kind, frame, timing }: FunctionRow,
): Selection {
  return kind === 'tracked' || frame === undefined
    ? { kind: 'timing', index: profile.timings.indexOf(timing!) }
    : frameSelection(frame);
}

/** Something summed from samples, with its share of all the samples in scope. */
export function weightColumn<Row>(
  session: Session,
  label: string,
  title: string,
  value: (row: Row) => number | undefined,
): Column<Row> {
  const share = (row: Row): number =>
    shareOf(value(row) ?? 0, totalsIn(session.profile, session.scope).cpuMs ?? 0);
  const { sampleUnit } = session.profile.meta;
  const cell = (row: Row): Child[] => [
    formatWeight(value(row)!, sampleUnit),
    el('span.muted.share', {}, formatPercent(share(row))),
  ];
  return { label, title, width: 112, value, share, cell };
}

function create(session: Session): View {
  const rows = (): FunctionRow[] => functionsIn(session.profile, session.scope);
  const noun = weightNoun(session.profile);
  return tableView<FunctionRow>(session, {
    label: 'Functions',
    controls: [ownCodeControl(session), threadControl(session)],
    columns: [
      textColumn(
        'Function',
        290,
        1,
        (row) => row.name,
        (row) => [
          row.frame !== undefined && swatch(session.palette.frame(row.frame)),
          noted(
            nameText(row.name),
            sourceLink(session, row.frame) ??
              note(row.kind === 'tracked' ? undefined : kindMeaning(row.kind)),
          ),
          row.kind === 'tracked' &&
            hasSamples(session.profile) &&
            el('span.badge.muted', {}, 'tracked'),
        ],
      ),
      weightColumn(session, `Self ${noun}`, 'In the function itself', (row) => row.selfCpuMs),
      weightColumn(
        session,
        `Total ${noun}`,
        'With what it called. Recursion counts once',
        (row) => row.totalCpuMs,
      ),
      ...memoryColumns<FunctionRow>(session),
      ...callColumns<FunctionRow>((row) => row),
      timeColumn('LLM time', (row) => row.llm?.ms, {
        title: 'The time in which a model call that it made was under way',
      }),
    ],
    rows,
    sortBy: hasSamples(session.profile) ? `Self ${noun}` : 'Time in calls',
    matches: (search, row) =>
      row.kind === 'tracked' || row.frame === undefined
        ? search.text(row.name)
        : search.frame(row.frame),
    selectionOf: (row) => selectionOfFunction(session, row),
    frameOf: (row) => row.frame,
    footnote: () =>
      [
        rows().some((row) => row.estimated) && ESTIMATE_NOTE,
        rows().some((row) => row.countingMs) && COUNTING_NOTE,
        !isWholeRun(session.profile, session.scope) &&
          session.profile.timings.length > 0 &&
          'In a selection, a function has call figures only if every one of its calls is on the timeline.',
      ]
        .filter(Boolean)
        .join(' '),
  });
}
