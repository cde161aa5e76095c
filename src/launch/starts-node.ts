/**
 * Tells whether a command leads to Node. One that does not is started exactly as it was asked for.
 */
import path from 'node:path';
import { canonicalPath } from '../sources/paths';
import { isFile, readPart } from '../sources/read';
import type { Command } from './command';

/** Some systems install several versions side by side, as `node22` or `node-22`. */
const NODE = /^node(?:js)?-?\d{0,3}(?:\.exe)?$/i;
const NODE_TOOL = /^(?:node|nodejs|npm|npx|pnpm|pnpx|yarn|corepack|tsx)(?:\.(?:exe|cmd))?$/i;
const SHELL = /^(?:sh|bash|dash|zsh|ash|ksh|cmd)(?:\.exe)?$/i;
const SCRIPT_FLAG = /^(?:-[a-z]{0,4}c|\/c)$/i;
/** Words that stand before the name of the program in a shell command. */
const PREFIX = /^(?:\w+=|-|(?:exec|env|time|nice|nohup|then|else|do)$)/;
const WORD = /"[^"]{0,4096}"|'[^']{0,4096}'|[^\s"']+/g;
const EMPTIES_ENVIRONMENT = /\benv (?:-i?|--ignore-environment) /;
/**
 * Only the start of a script or of a shell command is looked at, and only so many programs in it.
 */
const MAX_TEXT_LENGTH = 4096;
const MAX_PROGRAMS = 32;

export function isNode(file: string): boolean {
  const name = path.basename(file);
  if (file === process.execPath || NODE.test(name)) return true;
  // A path may lead to Node through a link of any name.
  return name !== file && NODE.test(path.basename(canonicalPath(file)));
}

export function isShell(file: string): boolean {
  return SHELL.test(path.basename(file));
}

/**
 * Whether the command is a script for Node, a package manager, or a shell that runs one of those.
 */
export function startsNode(command: Command): boolean {
  const programs = programsOf(command).slice(0, MAX_PROGRAMS);
  return programs.some((program) => isNodeTool(program) || isScriptForNode(program, command));
}

/** Whether the command takes our variables away before it starts anything. */
export function emptiesEnvironment({ file, args }: Command): boolean {
  return EMPTIES_ENVIRONMENT.test([file, ...args].join(' '));
}

function isNodeTool(program: string): boolean {
  return program === process.execPath || NODE_TOOL.test(path.basename(program));
}

function programsOf({ file, args, cwd = '.' }: Command): string[] {
  if (path.basename(file) === 'env') return programAmong(args);
  if (!isShell(file)) return [file];
  const flagAt = args.findIndex((arg) => SCRIPT_FLAG.test(arg));
  if (flagAt < 0) return programAmong(args).map((script) => path.resolve(cwd, script));
  const text = args[flagAt + 1] ?? '';
  // Node puts the whole of a command for cmd.exe in one more pair of quotes.
  return programsIn(args[flagAt].startsWith('/') ? text.replace(/^"|"$/g, '') : text);
}

/** The first word of each command in a shell's text. */
function programsIn(text: string): string[] {
  const commands = text.slice(0, MAX_TEXT_LENGTH).split(/[;&|()`\n]/);
  return commands.flatMap((command) => {
    const joined = command.replace(/=(?:"[^"]{0,4096}"|'[^']{0,4096}')/g, '=');
    const words = joined.match(WORD) ?? [];
    return programAmong(words.map((word) => word.replace(/["']/g, '')));
  });
}

function programAmong(words: string[]): string[] {
  const program = words.find((word) => !PREFIX.test(word));
  return program === undefined ? [] : [program];
}

function isScriptForNode(program: string, { env, cwd = '.' }: Command): boolean {
  const isBare = path.basename(program) === program;
  const folders = isBare ? (env.PATH ?? env.Path ?? '').split(path.delimiter) : [''];
  const extension = process.platform === 'win32' && !path.extname(program) ? '.cmd' : '';
  const candidates = folders.map((folder) => path.resolve(cwd, folder, program + extension));
  const file = candidates.find(isFile);
  if (!file) return false;

  const head = headOf(file);
  // npm writes a batch file like this one for each command of a package.
  if (file.endsWith('.cmd')) return head.includes('node.exe');
  const isScript = head.startsWith('#!') || file.endsWith('.sh');
  return isScript && programsIn(head.replace(/^#! ?(?:\S{0,99}\/env )?/, '')).some(isNodeTool);
}

function headOf(file: string): string {
  try {
    return readPart(file, 0, MAX_TEXT_LENGTH);
  } catch {
    return '';
  }
}
