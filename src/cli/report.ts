import { type Command, Option } from 'commander';
import { reportMarkdown } from '../analysis/markdown/report';
import { buildLazyReport } from '../analysis/report';
import { summaryText } from '../analysis/text/summary';
import { plainText } from '../analysis/text/format';
import { writeAtomically } from '../io/atomic';
import { htmlReport } from '../io/html-report';
import { openProfile } from '../io/open';
import { lineTextReader } from '../sources/line-text';
import { print, printJson } from './print';

export function addReportCommand(program: Command): void {
  program
    .command('report')
    .description('summarise a saved profile')
    .argument('<profile>', 'a profile in any format that Flamelens opens')
    .option('--json', 'print every figure as JSON')
    .addOption(
      new Option(
        '--markdown',
        'print it as Markdown, for a pull request or an assistant',
      ).conflicts('json'),
    )
    .option('--html <file>', 'write the viewer and the profile as one page that works offline')
    .action(runReport);
}

async function runReport(
  file: string,
  { json, markdown, html }: { json?: boolean; markdown?: boolean; html?: string },
): Promise<void> {
  const profile = await openProfile(file);
  if (html) {
    // The command is bundled into the folder that holds the viewer.
    await writeAtomically(html, htmlReport(profile, __dirname));
    console.error(`Wrote ${plainText(html)}`);
  }
  if (json) await printJson(buildLazyReport(profile));
  else if (markdown)
    await print([reportMarkdown(profile, { file, lineText: lineTextReader(profile) })]);
  else if (!html)
    await print([
      summaryText(profile, {
        color: process.stdout.hasColors?.() === true,
        width: process.stdout.columns,
        lineText: lineTextReader(profile),
      }),
    ]);
}
