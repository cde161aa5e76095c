import { type Command, InvalidArgumentError, Option } from 'commander';
import {
  type ChangedRow,
  changedRows,
  NOTHING_CHANGED,
  regressionRows,
  totalRows,
} from '../analysis/comparison/changed-rows';
import { compareProfiles, type Comparison } from '../analysis/comparison/index';
import { type Regression, regressionsOf } from '../analysis/comparison/gate';
import { comparisonMarkdown } from '../analysis/markdown/comparison';
import { formatLocation, plainText } from '../analysis/text/format';
import { joinBlocks } from '../analysis/text/layout';
import { openProfile } from '../io/open';
import { print, printJson } from './print';

const ROWS = 10;
const NAME_LENGTH = 70;

export function addCompareCommand(program: Command): void {
  program
    .command('compare')
    .description('show what changed between two profiles, beyond noise')
    .argument('<base>', 'the profile from before the change')
    .argument('<head>', 'the profile from after it')
    .option('--json', 'print every change as JSON')
    .addOption(
      new Option(
        '--markdown',
        'print it as Markdown, for a pull request or an assistant',
      ).conflicts('json'),
    )
    .option(
      '--fail-over <percent>',
      'exit with 1 if the run, or a function or span that matters, is slower by more than this',
      parsePercent,
    )
    .action(runCompare);
}

function parsePercent(text: string): number {
  if (!/^\d+(\.\d+)?%?$/.test(text))
    throw new InvalidArgumentError('It must be a percentage, such as 10.');
  return parseFloat(text);
}

async function runCompare(
  baseFile: string,
  headFile: string,
  { json, markdown, failOver }: { json?: boolean; markdown?: boolean; failOver?: number },
): Promise<void> {
  const base = await openProfile(baseFile);
  const head = await openProfile(headFile);
  const comparison = compareProfiles(base, head);
  const regressions = failOver === undefined ? undefined : regressionsOf(comparison, failOver);
  if (regressions?.length) process.exitCode = 1;
  if (json) return printJson({ ...asJson(comparison), regressions });
  if (markdown)
    return print([
      comparisonMarkdown(comparison, { base, head, files: [baseFile, headFile], failOver }),
    ]);
  const text = new ComparisonText(comparison, head.meta.root ?? process.cwd());
  const sections = [
    ...text.changes(),
    ...(regressions ? [text.verdict(regressions, failOver!)] : []),
  ];
  return print([joinBlocks(sections)]);
}

/** Frames and the tree are indexes into the two profiles, and mean nothing outside this process. */
function asJson({ tree: _tree, ...comparison }: Comparison): object {
  const withoutFrames = ({
    baseFrame: _base,
    headFrame: _head,
    ...row
  }: {
    baseFrame?: number;
    headFrame?: number;
  }): object => row;
  return {
    ...comparison,
    functions: comparison.functions.map(withoutFrames),
    spans: comparison.spans.map(withoutFrames),
  };
}

class ComparisonText {
  constructor(
    private readonly comparison: Comparison,
    private readonly root: string,
  ) {}

  changes(): string[][] {
    const totals = totalRows(this.comparison).map(({ name, text }) => [name, text]);
    const tables = changedRows(this.comparison).map(({ title, rows }) => this.table(title, rows));
    return [
      aligned(totals, ''),
      ...(tables.flat().length > 0 ? tables : [[NOTHING_CHANGED]]),
      this.comparison.notices.map((notice) => plainText(notice)),
    ];
  }

  verdict(regressions: Regression[], percent: number): string[] {
    if (regressions.length === 0) return [`Passed: no regression over ${percent}%.`];
    const rows = regressionRows(this.comparison, regressions);
    return this.table(`Failed: slower by more than ${percent}%`, rows);
  }

  private table(title: string, rows: ChangedRow[]): string[] {
    const cells = rows.map(({ name, text, file, line }) => {
      const place = file ? plainText(formatLocation({ file, line }, this.root)) : '';
      return [plainText(name, NAME_LENGTH), text, place];
    });
    return listed(title, cells);
  }
}

function listed(title: string, rows: string[][]): string[] {
  if (rows.length === 0) return [];
  return [
    title,
    ...aligned(rows.slice(0, ROWS), '  '),
    ...(rows.length > ROWS ? [`  and ${rows.length - ROWS} more, which --json lists`] : []),
  ];
}

function aligned(rows: string[][], indent: string): string[] {
  const widths = rows[0]?.map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  return rows.map(
    (row) =>
      indent +
      row
        .map((cell, column) => cell.padEnd(widths[column]))
        .join('  ')
        .trimEnd(),
  );
}
