import { Command, CommanderError } from 'commander';
import { version } from '../../package.json';
import { plainText } from '../analysis/text/format';
import { InputError, messageOf } from '../profile/input-error';
import { mayFillHeap, runGuarded } from './heap-guard';

/** Status 1 is kept for a regression. */
const BAD_INPUT = 2;

/**
 * A subcommand's code, and the parts of Node that it uses, are loaded only when it is asked for.
 */
const SUBCOMMANDS: Record<string, () => Promise<(program: Command) => void>> = {
  run: async () => (await import('./run')).addRunCommand,
  report: async () => (await import('./report')).addReportCommand,
  compare: async () => (await import('./compare')).addCompareCommand,
  export: async () => (await import('./export')).addExportCommand,
  mcp: async () => (await import('./mcp')).addMcpCommand,
};
const OPENS_FILES = ['report', 'compare', 'export'];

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

function complain(text: string): void {
  console.error(`flamelens: ${plainText(text, 2000)}`);
}

// A reader such as `head` may stop early.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});

async function main([name, ...args]: string[]): Promise<void> {
  if (OPENS_FILES.includes(name) && mayFillHeap(args)) return runGuarded();
  // The help, and the advice for a misspelt name, need them all.
  const needed = Object.hasOwn(SUBCOMMANDS, name)
    ? [SUBCOMMANDS[name]]
    : Object.values(SUBCOMMANDS);
  for (const load of needed) {
    const addCommand = await load();
    addCommand(program);
  }
  await program.parseAsync();
}

main(process.argv.slice(2)).catch((error: unknown) => {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : BAD_INPUT;
    return;
  }
  complain(error instanceof InputError ? error.message : `unexpected fault: ${messageOf(error)}`);
  process.exitCode ??= BAD_INPUT;
});
