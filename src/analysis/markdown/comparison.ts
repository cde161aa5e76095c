/** A comparison of two profiles as short Markdown. */
import type { Profile } from '../../profile/model';
import {
  type ChangedRow,
  changedRows,
  NOTHING_CHANGED,
  regressionRows,
  totalRows,
} from '../comparison/changed-rows';
import { regressionsOf } from '../comparison/gate';
import type { Comparison } from '../comparison/index';
import { formatCount } from '../text/format';
import { fittedDocument, place, type Section, tableSection, wholeIn } from './document';
import { noticeSection } from './sections';
import { code } from './text';

export interface ComparedRuns {
  base: Profile;
  head: Profile;
  /** The paths of the two profiles, for the command that shows what was left out. */
  files?: [base: string, head: string];
  /** The percentage of `--fail-over`, which adds a verdict. */
  failOver?: number;
}

const MOST_ROWS = 12;
const NOISE_NOTE = 'A difference that noise could explain counts as no change.';

export function comparisonMarkdown(
  comparison: Comparison,
  { base, head, files, failOver }: ComparedRuns,
): string {
  const section = (title: string, rows: ChangedRow[]): Section =>
    changeSection(title, rows, [head.meta.root, base.meta.root]);
  const names = new Set([base, head].map(({ meta }) => code(meta.name)));
  const totals = totalRows(comparison).map(({ name, text }) => `- **${name}:** ${text}`);
  const opening = [`## Comparison of ${[...names].join(' and ')}`, totals.join('\n')];
  const sections = changedRows(comparison).map(({ title, rows }) => section(title, rows));
  if (sections.every(({ total }) => total === 0)) opening.push(NOTHING_CHANGED);

  if (failOver !== undefined) {
    const regressions = regressionsOf(comparison, failOver);
    const failed = `**Failed:** slower by more than ${failOver}%.`;
    opening.push(regressions.length > 0 ? failed : `**Passed:** no regression over ${failOver}%.`);
    sections.unshift(section('Regressions', regressionRows(comparison, regressions)));
  }

  const command = ['flamelens', 'compare', ...(files ?? ['<base>', '<head>']), '--json'];
  sections.push(noticeSection(comparison.notices));
  return fittedDocument(opening, sections, `${NOISE_NOTE} ${wholeIn(command)}`);
}

/** A function that only the base has lies under the base's root, which may be another checkout. */
function changeSection(title: string, rows: ChangedRow[], roots: (string | undefined)[]): Section {
  const longestFirst = roots
    .filter((root) => root !== undefined)
    .sort((a, b) => b.length - a.length);
  const rootOf = ({ file }: ChangedRow): string | undefined =>
    longestFirst.find((root) => file?.startsWith(root));
  return tableSection<ChangedRow>(
    title,
    rows,
    [
      ['Name', (row) => code(row.name)],
      ['Change', (row) => row.text],
      ['Calls', callsText],
      ['Place', (row) => place(row, rootOf(row))],
    ],
    { most: MOST_ROWS },
  );
}

function callsText({ baseCalls, headCalls }: ChangedRow): string | undefined {
  if (baseCalls === undefined || headCalls === undefined) return undefined;
  if (baseCalls === headCalls) return formatCount(headCalls);
  return `${formatCount(baseCalls)} → ${formatCount(headCalls)}`;
}
