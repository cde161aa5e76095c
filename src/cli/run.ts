import type { ChildProcess } from 'node:child_process';
import { accessSync, constants as fsConstants, mkdirSync, statSync } from 'node:fs';
import { constants } from 'node:os';
import path from 'node:path';
import { type Command, Option } from 'commander';
import spawn from 'cross-spawn';
import { summaryText } from '../analysis/text/summary';
import { plainText } from '../analysis/text/format';
import { defaultProfilePath, saveProfile } from '../io/save';
import { InputError, messageOf } from '../profile/input-error';
import { STOP_SIGNALS } from '../profile/signals';
import { checkProgramFile, commandName } from '../recorder/program';
import { INTERVAL_US, Recorder, UnprofiledError } from '../recorder/recorder';
import { lineTextReader } from '../sources/line-text';
import { isOwnCode } from '../sources/own-code';
import { canonicalPath } from '../sources/paths';

interface RunOptions {
  output?: string;
  mode: 'full' | 'sample';
  interval: number;
  memory?: boolean;
  include?: string[];
  exclude?: string[];
  quiet?: boolean;
}

interface Ending {
  exitCode?: number;
  signal?: NodeJS.Signals;
}

/**
 * A terminal signals the program too. This is how long it has to say so, before we pass the signal
 * on.
 */
const FORWARD_AFTER_MS = 300;

export function addRunCommand(program: Command): void {
  const repeated = (glob: string, earlier: string[] = []): string[] => [...earlier, glob];
  program
    .command('run')
    .description('profile a JavaScript or TypeScript file, or any command that starts Node')
    .usage('[options] <file> [args…]\n       flamelens run [options] -- <command> [args…]')
    .argument('<file>')
    .argument('[args...]')
    .option(
      '-o, --output <file>',
      'where to save the profile (default: .flamelens/<name>-<time>.flamelens.json)',
    )
    .addOption(
      new Option('--mode <mode>', 'full records everything; sample takes only CPU samples')
        .choices(['full', 'sample'])
        .default('full'),
    )
    .option('--interval <us>', 'microseconds between CPU samples', Number, INTERVAL_US.usual)
    .option('--memory', 'also sample allocations, and look for leaks')
    .option(
      '--include <glob>',
      'count and time calls in these files, instead of in all your own (repeatable)',
      repeated,
    )
    .option('--exclude <glob>', 'do not count or time calls in these files (repeatable)', repeated)
    .option('-q, --quiet', 'print nothing of its own but errors')
    .passThroughOptions()
    .action((first: string, args: string[], options: RunOptions) => {
      // The parser drops the `--` that tells a command from a file.
      const isCommand = process.argv.at(-args.length - 2) === '--';
      return run(first, args, isCommand, options);
    });
}

async function run(
  first: string,
  args: string[],
  isCommand: boolean,
  options: RunOptions,
): Promise<void> {
  if (!isCommand) checkProgramFile(first);
  const root = canonicalPath(process.cwd());
  const name = isCommand ? commandName(first, args) : path.basename(first);
  const output =
    options.output === undefined ? defaultProfilePath(root, name) : checkOutput(options.output);
  const { mode, interval: intervalUs, memory, include, exclude } = options;
  const recorder = await Recorder.start({
    name,
    root,
    dist: __dirname,
    mode,
    intervalUs,
    memory,
    include,
    exclude,
  });
  try {
    if (
      !isCommand &&
      !include &&
      mode === 'full' &&
      !isOwnCode(root, canonicalPath(path.resolve(first)))
    ) {
      recorder.notice(
        `${name} is not own code, so its calls were not counted. Own code lies in the working directory or its repository, outside node_modules and build folders. Use --include to count calls in other files.`,
      );
    }
    const asked = isCommand
      ? { file: first, args }
      : { file: process.execPath, args: [first, ...args] };
    const command = recorder.prepare({ ...asked, env: process.env });
    const child = spawn(command.file, command.args, { env: command.env, stdio: 'inherit' });
    const ending = await supervise(child, first, recorder);
    const profile = await recorder.finish(ending).catch((error: unknown) => {
      // A program that could not be profiled, or a command that failed before it reached Node,
      // still ends with its own status.
      const hasOwnStatus = error instanceof UnprofiledError || ending.exitCode !== 0;
      if (hasOwnStatus) process.exitCode = ending.exitCode;
      throw error;
    });
    await saveProfile(profile, output);
    const failureToLoad = recorder.failureToLoad(profile);
    if (failureToLoad) console.error(`flamelens: ${plainText(failureToLoad)}`);
    else if (recorder.syntaxError)
      console.error(
        `flamelens: the program has a syntax error at ${plainText(recorder.syntaxError)}`,
      );
    else if (!options.quiet) {
      const summary = summaryText(profile, {
        color: process.stderr.hasColors?.() === true,
        width: process.stderr.columns,
        lineText: lineTextReader(profile),
      });
      console.error(`\n${summary}`);
    }
    if (!options.quiet)
      console.error(
        `Saved ${plainText(isOwnCode(root, output) ? path.relative(root, output) : output)}`,
      );
    endAs(ending);
  } finally {
    recorder.dispose();
  }
}

/** Finds out before the run, not after it, that the profile cannot be saved. */
function checkOutput(output: string): string {
  const file = path.resolve(output);
  if (statSync(file, { throwIfNoEntry: false })?.isDirectory())
    throw new InputError(`${output} is a folder. Name the file to save the profile in.`);
  try {
    mkdirSync(path.dirname(file), { recursive: true });
    accessSync(path.dirname(file), fsConstants.W_OK);
  } catch (error) {
    throw new InputError(
      `The profile cannot be saved in ${path.dirname(file)}: ${messageOf(error)}`,
    );
  }
  return file;
}

function supervise(child: ChildProcess, command: string, recorder: Recorder): Promise<Ending> {
  for (const signal of STOP_SIGNALS) {
    let received = 0;
    // The listeners stay, so that a second Ctrl+C does not lose the profile while it is being
    // saved.
    process.on(signal, () => {
      received++;
      const count = received;
      setTimeout(() => {
        if (recorder.handledSignals.filter((handled) => handled === signal).length < count)
          child.kill(signal);
      }, FORWARD_AFTER_MS).unref();
    });
  }
  return new Promise((resolve, reject) => {
    child.on('exit', (exitCode, signal) =>
      resolve({ exitCode: exitCode ?? undefined, signal: signal ?? undefined }),
    );
    child.on('error', (error: NodeJS.ErrnoException) => {
      reject(
        new InputError(
          error.code === 'ENOENT'
            ? `The command "${command}" was not found.`
            : `"${command}" could not be started: ${error.message}`,
        ),
      );
    });
  });
}

/**
 * A shell tells a signal from an exit code: a loop stops at Ctrl+C only if its command died of it.
 */
function endAs({ exitCode, signal }: Ending): void {
  process.exitCode = signal ? 128 + constants.signals[signal] : exitCode;
  // Other signals would have this process dump core, or start its debugger.
  if (signal && process.platform !== 'win32' && [...STOP_SIGNALS, 'SIGKILL'].includes(signal)) {
    process.once('exit', () => process.removeAllListeners(signal).kill(process.pid, signal));
  }
}
