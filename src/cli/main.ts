import { Command, CommanderError } from 'commander';
import { version } from '../../package.json';
import { plainText } from '../analysis/text/format';
import { InputError, messageOf } from '../profile/input-error';
import { addCompareCommand } from './compare';
import { addExportCommand } from './export';
import { addMcpCommand } from './mcp';
import { addReportCommand } from './report';
import { addRunCommand } from './run';

/** Status 1 is kept for a regression. */
const BAD_INPUT = 2;

const program = new Command('flamelens')
  .description("See where a Node.js program's time goes, waiting included.")
  .version(version)
  .enablePositionalOptions()
  .configureOutput({
    outputError: (text) =>
      complain(
        text
          .replace(/^error: /, '')
          .trim()
          .replaceAll('\n', ' '),
      ),
  })
  .exitOverride();
for (const add of [
  addRunCommand,
  addReportCommand,
  addCompareCommand,
  addExportCommand,
  addMcpCommand,
])
  add(program);

function complain(text: string): void {
  console.error(`flamelens: ${plainText(text, 2000)}`);
}

// A reader such as `head` may stop early.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});

program.parseAsync().catch((error: unknown) => {
  if (error instanceof CommanderError)
    return void (process.exitCode = error.exitCode === 0 ? 0 : BAD_INPUT);
  complain(error instanceof InputError ? error.message : `unexpected fault: ${messageOf(error)}`);
  process.exitCode ??= BAD_INPUT;
});
