/** The tool that runs a program under the profiler. */
import { statSync } from 'node:fs';
import path from 'node:path';
import { reportMarkdown } from '../analysis/markdown/report';
import { code, codeBlock } from '../analysis/markdown/text';
import { defaultProfilePath, saveProfile } from '../io/save';
import { InputError } from '../profile/input-error';
import { checkProgramFile, commandName } from '../recorder/program';
import { testCommand } from '../recorder/tests/command';
import { lineTextReader } from '../sources/line-text';
import { canonicalPath } from '../sources/paths';
import { type BoundedRun, runBounded } from './bounded-run';
import type { ToolContext } from './context';

/** package.json describes these to the assistant. */
export interface ProfileInput {
  file?: string;
  test?: string;
  args?: string[];
  command?: string | string[];
  cwd?: string;
  timeLimitSeconds?: number;
  mode?: 'full' | 'sample';
  memory?: boolean;
}

type Program = Pick<BoundedRun, 'file' | 'args' | 'shell' | 'cwd'> & {
  name: string;
  /** Variables to add to the host's. */
  variables?: Record<string, string>;
};

/** Many clients give up on a request after a minute, and stopping and saving take time too. */
const USUAL_LIMIT_SECONDS = 30;

export async function profileTool(input: ProfileInput, context: ToolContext): Promise<string[]> {
  const root = folderAt(path.resolve(context.cwd, input.cwd ?? '.'));
  const { name, variables, ...program } = programOf(input, root, context);
  const { timeLimitSeconds = USUAL_LIMIT_SECONDS, mode, memory } = input;
  // This makes the folder, so we find out before the run that the profile cannot be saved.
  const file = defaultProfilePath(root, name);
  const { profile, output, syntaxError } = await runBounded({
    ...program,
    env: { ...context.env, ...variables },
    recording: { name, root, dist: context.dist, mode, memory },
    limitMs: timeLimitSeconds * 1000,
    signal: context.signal,
    onProgress: (elapsedMs) => context.onProgress(elapsedMs / 1000, timeLimitSeconds),
  });
  await saveProfile(profile, file);

  const notes = [`The profile is saved as ${code(file, Infinity)}.`];
  if (syntaxError) notes.push(`The program has a syntax error at ${code(syntaxError, 500)}.`);
  return [
    reportMarkdown(profile, { file, lineText: lineTextReader(profile) }),
    [notes.join(' '), ...outputParagraphs(output)].join('\n\n'),
  ];
}

export function outputParagraphs(output: string): string[] {
  if (output.trim() === '') return [];
  return ["This is the end of the program's own output:", codeBlock(output.trimEnd())];
}

function folderAt(folder: string): string {
  if (statSync(folder, { throwIfNoEntry: false })?.isDirectory()) return canonicalPath(folder);
  throw new InputError(`The working directory ${folder} does not exist.`);
}

function programOf(input: ProfileInput, cwd: string, context: ToolContext): Program {
  const { file, command, args = [] } = input;
  if (input.test !== undefined) return testProgram(input, cwd, context);
  if (file !== undefined && command === undefined) {
    const script = path.resolve(cwd, file);
    checkProgramFile(script);
    return { name: path.basename(script), file: context.node, args: [script, ...args], cwd };
  }
  if (file !== undefined || command === undefined)
    throw new InputError('Give either a "file" or a "command" to profile.');

  // With "args" beside it, a command is the name of a program and no shell reads it.
  if (Array.isArray(command) || args.length > 0) {
    const [first, ...rest] = [command, args].flat();
    return { name: commandName(first, rest), file: first, args: rest, cwd };
  }
  // A variable that the line sets may hold a secret, which must not become the name of the run.
  const words = command.trim().split(/\s+/);
  const name = words[0].includes('=')
    ? commandName('command', words)
    : commandName(words[0], words.slice(1));
  return { name, file: command, args: [], shell: true, cwd };
}

/** An empty title stands for all the tests of the file. */
function testProgram(input: ProfileInput, cwd: string, { node, dist }: ToolContext): Program {
  if (input.file === undefined || input.command !== undefined || input.args !== undefined)
    throw new InputError(
      'Give a "test" with the "file" that holds it, and no "command" or "args".',
    );
  const choice = { file: path.resolve(cwd, input.file), title: input.test || undefined, node };
  const found = testCommand(choice, dist);
  return { name: found.name, file: node, args: found.args, cwd: found.cwd, variables: found.env };
}
