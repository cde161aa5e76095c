import { queryRows } from '../../src/analysis/comparison/changed-rows';
import type { Change, Verdict } from '../../src/analysis/comparison/index';
import { el } from '../dom';
import type { Session } from '../session';
import {
  changeElement,
  changeFact,
  changeLocation,
  comparisonOf,
  differenceText,
} from '../views/changes';
import { facts, nameText, note, noted, panel, rankedRow, weightNoun } from '../views/pieces';
import type { Part } from '../views/view';

const LISTED = 5;

/** The change in the totals, and the functions whose own time changed most. */
export function comparisonSummary(session: Session): Part {
  const { wallMs, cpuMs, functions, sampleUnit } = comparisonOf(session);
  const size = ({ base, head }: Change): number => Math.abs(head - base);
  const changes = functions.flatMap((row, index) => {
    const change = row.selfCpuMs ?? row.totalMs;
    return change && row.kind !== 'profiler'
      ? [{ index, name: nameText(row.name), place: changeLocation(session, row), change }]
      : [];
  });
  const largest = changes.reduce((most, { change }) => Math.max(most, size(change)), 0);
  const ranking = (title: string, verdict: Verdict): HTMLElement => {
    const rows = changes
      .filter(({ change }) => change.verdict === verdict)
      .slice(0, LISTED)
      .map(({ index, name, place, change }) => {
        const difference = differenceText(change.head - change.base, sampleUnit);
        return rankedRow(
          name,
          size(change) / largest,
          () => session.reveal({ kind: 'change', index }),
          noted(name, note(place)),
          difference,
          el('span.verdict', {}, changeElement(change)),
        );
      });
    return panel(
      title,
      '',
      ...rows,
      rows.length === 0 && el('p.muted', {}, 'No function, beyond the noise.'),
    );
  };
  const routes = queryRows(comparisonOf(session)).slice(0, LISTED);
  const queries =
    routes.length > 0 &&
    panel(
      'Queries',
      '',
      ...routes.map(({ name, text }) => el('p', {}, noted(nameText(name), note(text)))),
    );
  const overall = panel(
    'Overall',
    '',
    facts([changeFact('Wall', wallMs), changeFact(weightNoun(session.profile), cpuMs, sampleUnit)]),
  );
  return {
    element: el(
      'div.summary',
      {},
      overall,
      queries,
      ranking('Slower in its own code', 'slower'),
      ranking('Faster in its own code', 'faster'),
    ),
    update: () => {},
  };
}
