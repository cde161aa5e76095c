import { type Command, InvalidArgumentError } from 'commander';
import { type Change, compareProfiles, type Comparison } from '../analysis/comparison/index';
import { type Regression, regressionsOf } from '../analysis/comparison/gate';
import { fullChangeText } from '../analysis/comparison/wording';
import { formatLocation, plainText } from '../analysis/text/format';
import { openProfile } from '../io/open';
import { print, printJson } from './print';

const ROWS = 10;
const NAME_LENGTH = 70;
const FIGURE_NAMES = {
  wallMs: '',
  cpuMs: '',
  selfCpuMs: 'self CPU',
  totalCpuMs: 'CPU',
  totalMs: 'total time',
  p10Ms: 'p10',
  p50Ms: 'p50',
  p95Ms: 'p95',
};
type Figure = keyof typeof FIGURE_NAMES;
type Row = Partial<Record<Figure, Change>> & { name: string; file?: string; line?: number };

export function addCompareCommand(program: Command): void {
  program
    .command('compare')
    .description('show what changed between two profiles, beyond noise')
    .argument('<base>', 'the profile from before the change')
    .argument('<head>', 'the profile from after it')
    .option('--json', 'print every change as JSON')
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
  { json, failOver }: { json?: boolean; failOver?: number },
): Promise<void> {
  const base = await openProfile(baseFile);
  const head = await openProfile(headFile);
  const comparison = compareProfiles(base, head);
  const regressions = failOver === undefined ? undefined : regressionsOf(comparison, failOver);
  if (regressions?.length) process.exitCode = 1;
  if (json) return printJson({ ...asJson(comparison), regressions });
  const text = new ComparisonText(comparison, head.meta.root ?? process.cwd());
  const sections = [
    ...text.changes(),
    ...(regressions ? [text.verdict(regressions, failOver!)] : []),
  ];
  return print([
    `${sections
      .filter((lines) => lines.length > 0)
      .map((lines) => lines.join('\n'))
      .join('\n\n')}\n`,
  ]);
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
    const { wallMs, cpuMs, functions, packages, spans, notices, sampleUnit } = this.comparison;
    const totals = [
      [wallMs, 'Wall time'],
      [cpuMs, sampleUnit === 'ms' ? 'CPU' : 'Total'],
    ] as const;
    const versioned = packages.map(({ baseVersion, headVersion, ...row }) =>
      baseVersion && headVersion && baseVersion !== headVersion
        ? { ...row, name: `${row.name} ${baseVersion} → ${headVersion}` }
        : row,
    );
    const tables = [
      this.table('Functions', functions, [
        'selfCpuMs',
        'totalCpuMs',
        'totalMs',
        'p50Ms',
        'p95Ms',
        'p10Ms',
      ]),
      this.table('Packages', versioned, ['cpuMs']),
      this.table('Spans', spans, ['totalMs', 'p50Ms', 'p95Ms', 'p10Ms']),
    ];
    return [
      aligned(
        totals.flatMap(([change, label]) =>
          change ? [[label, fullChangeText(change, sampleUnit)]] : [],
        ),
        '',
      ),
      ...(tables.flat().length > 0
        ? tables
        : [['No function, package or span changed by more than the noise.']]),
      notices.map((notice) => plainText(notice)),
    ];
  }

  verdict(regressions: Regression[], percent: number): string[] {
    if (regressions.length === 0) return [`Passed: no regression over ${percent}%.`];
    return listed(
      `Failed: slower by more than ${percent}%`,
      regressions.map((each) => this.cells(each, each.figure, each)),
    );
  }

  /** The rows that really changed, each by the first of the figures that did. */
  private table(title: string, rows: Row[], figures: Figure[]): string[] {
    return listed(
      title,
      rows.flatMap((row) => {
        const figure = figures.find((name) => row[name] && row[name].verdict !== 'same');
        return figure ? [this.cells(row, figure, row[figure]!)] : [];
      }),
    );
  }

  private cells({ name, file, line }: Row, figure: Figure, change: Change): string[] {
    const { sampleUnit } = this.comparison;
    const figureName =
      sampleUnit === 'ms' ? FIGURE_NAMES[figure] : figure === 'selfCpuMs' ? 'self' : '';
    const place = file ? plainText(formatLocation({ file, line }, this.root)) : '';
    return [
      plainText(name, NAME_LENGTH),
      `${figureName} ${fullChangeText(change, sampleUnit)}`.trim(),
      place,
    ];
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
