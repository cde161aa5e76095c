import { type Cause, lineCauses } from '../../src/analysis/lines/causes';
import { sourceLineKey } from '../../src/analysis/lines/rows';
import { causeText, COUNTING_NOTE, timeParts, timeText } from '../../src/analysis/lines/wording';
import { memoize } from '../../src/analysis/shared/memo';
import { isWholeRun } from '../../src/analysis/shared/scope';
import { servesRequests } from '../../src/analysis/spans/serving';
import { formatLocation, formatPercent } from '../../src/analysis/text/format';
import type { Profile } from '../../src/profile/model';
import { type Child, el, styled } from '../dom';
import type { Session } from '../session';
import type { Column } from '../widgets/table';
import { leakHint } from './leak-hint';
import { clipped, locationText, nameText, sourceLink } from './pieces';
import { tableView, textColumn, timeColumn } from './table-view';
import type { View, ViewKind } from './view';

/** A line that took less, with all that it called, has nothing to say. */
const LEAST_MS = 0.5;

export const listedLines = memoize((profile: Profile): Cause[] =>
  lineCauses(profile).filter((cause) => cause.row.totalMs >= LEAST_MS),
);

/** The rows whose places decide how much room is taken from the source text. */
const MEASURED_ROWS = 30;

const placeLength = memoize((profile: Profile): number => {
  const places = listedLines(profile)
    .slice(0, MEASURED_ROWS)
    .map(({ frame, line }) => locationText(profile, frame, true, line) ?? '');
  return Math.max(0, ...places.map((place) => place.length));
});

export const linesView: ViewKind = {
  id: 'lines',
  label: 'Lines',
  hasData: ({ profile }) => listedLines(profile).length > 0,
  create,
};

function create(session: Session): View {
  const sourceOf = (cause: Cause): string | undefined =>
    session.lineTexts[sourceLineKey(session.profile, cause)];
  const placeOf = (cause: Cause): string => formatLocation(cause, session.profile.meta.root);

  function lineCell(cause: Cause): Child[] {
    const source = sourceOf(cause);
    const within = `in ${nameText(cause.row.function)}`;
    const text = source === undefined ? within : nameText(source);
    const place = el('span.place', {}, sourceLink(session, cause.frame, true, cause.line));
    const tag = source === undefined ? 'span.clip' : 'span.clip.code';
    return [
      styled(place, { width: `${placeLength(session.profile)}ch` }),
      el(tag, { title: source === undefined ? within : `${text}\n${within}` }, text),
    ];
  }

  function spentOn(cause: Cause): string {
    if (cause.totalMs < LEAST_MS) return 'what it calls';
    const what = cause.row.time.waitedFor?.[0]?.what;
    const text = causeText(session.profile, cause);
    return what === undefined ? text : text.replace('waiting', () => `waiting (${nameText(what)})`);
  }

  const ownTime: Column<Cause> = {
    label: 'Own time',
    title: 'The time that no other line of your code explains',
    width: 104,
    value: (cause) => cause.totalMs,
    share: (cause) => cause.share,
    cell: (cause) => [
      timeText(cause.totalMs, cause.estimated),
      el('span.muted.share', {}, formatPercent(cause.share)),
    ],
  };

  const line = textColumn('Line', 260, 3, sortablePlace, lineCell);
  const shortTime = timeColumn<Cause>(ownTime.label, (cause) => cause.totalMs, {
    title: ownTime.title,
    share: ownTime.share,
    estimated: (cause) => cause.estimated,
  });
  const shortSpentOn = textColumn<Cause>('Spent on', 84, 0.01, spentOn, (cause) => [
    swatchOf(cause),
    el('span.clip', { title: spentOn(cause) }, wordOf(cause) ?? 'callees'),
  ]);

  return tableView<Cause>(session, {
    label: 'Lines',
    controls: [],
    top: leakHint(session),
    columns: [
      line,
      ownTime,
      textColumn('Spent on', 96, 1, spentOn, (cause) => [swatchOf(cause), clipped(spentOn(cause))]),
      timeColumn('Total', (cause) => cause.row.totalMs, {
        title: 'With all that the line called and awaited, as at the end of the line in the editor',
        estimated: (cause) => cause.row.estimated,
      }),
    ],
    narrowColumns: [line, shortTime, shortSpentOn],
    rows: () => listedLines(session.profile),
    sortBy: ownTime.label,
    matches: (search, cause) =>
      [placeOf(cause), cause.row.function, sourceOf(cause) ?? ''].some(search.text),
    selectionOf: () => undefined,
    frameOf: (cause) => cause.frame,
    lineOf: (cause) => cause.line,
    footnote: () => footnotes(session).join(' '),
  });
}

/** What most of a line's own time went on. A line that only calls others has none. */
function wordOf(cause: Cause): string | undefined {
  return cause.totalMs < LEAST_MS ? undefined : timeParts(cause)[0].word;
}

function swatchOf(cause: Cause): HTMLElement {
  const word = wordOf(cause);
  return el(word ? `span.swatch.${word.toLowerCase()}` : 'span.swatch');
}

/** Sorts line 9 before line 10. */
function sortablePlace({ file, line }: Cause): string {
  return `${file}:${String(line).padStart(9, '0')}`;
}

function footnotes({ profile, scope }: Session): string[] {
  const causes = listedLines(profile);
  const notes: string[] = [];
  if (profile.meta.running && !servesRequests(profile))
    notes.push('If this is a server, send it some requests now. The figures follow every second.');
  if (!isWholeRun(profile, scope)) notes.push('Lines are timed over the whole run.');
  if (causes.some((cause) => cause.estimated)) notes.push('~ marks an estimate.');
  if (causes.some((cause) => cause.overlappingMs))
    notes.push('Calls that were awaited together share the time that their caller waited.');
  if (causes.some((cause) => cause.countingMs)) notes.push(COUNTING_NOTE);
  return notes;
}
