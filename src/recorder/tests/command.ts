/** Builds the command line that runs one test, one suite or one file of tests. */
import { spawnSync } from 'node:child_process';
import path from 'node:path';
import { InputError } from '../../profile/input-error';
import type { TestCall, TestFinder } from '../../protocol/test-calls';
import { readSource } from '../../sources/read';
import { type RunnerName, runnerOf, type TestRunner } from './runner';

/** With neither a line nor a title, all the tests of the file are meant. */
export interface TestChoice {
  file: string;
  /** Any line of the test or suite. */
  line?: number;
  /** Its own title, which may be led by those of its suites. */
  title?: string;
  /** The Node that will run the command. Without it, the command suits every version. */
  node?: string;
}

export interface TestCommand {
  runner: RunnerName;
  /** What was chosen, for a person to read. */
  name: string;
  /** The arguments for Node, to be passed without a shell. */
  args: string[];
  cwd: string;
  /** Variables that the project's own script sets for its runner. */
  env: Record<string, string>;
}

/** Runners join titles with a space or with " > ", and our own names have " › ". */
const BETWEEN_TITLES = ' (?:[>›] )?';
/**
 * The options of a package.json script that say how tests are loaded, and not which. Each takes a
 * value.
 */
const KEPT_OPTIONS: Record<RunnerName, string[]> = {
  node: [
    '--require',
    '-r',
    '--import',
    '--loader',
    '--experimental-loader',
    '--env-file',
    '--conditions',
  ],
  mocha: [
    '--config',
    '--require',
    '-r',
    '--import',
    '--loader',
    '--ui',
    '-u',
    '--timeout',
    '-t',
    '--file',
  ],
  jest: ['--config', '-c', '--env', '--rootDir', '--testTimeout'],
  vitest: ['--config', '-c', '--environment', '--root', '--mode', '--pool', '--testTimeout'],
};
const KEPT_SWITCH = /^--(?:exit|globals|dom)$/;
const NODE_SWITCH = /^--(?:expose-gc|experimental-(?:vm-modules|\w+-types|test-module-mocks))$/;
const VARIABLE = /^(\w+)=([^$`]*)$/;

/**
 * `dist` is the folder that Flamelens runs from. This parses the file, which can take half a
 * second.
 */
export function testCommand(choice: TestChoice, dist: string): TestCommand {
  const file = path.resolve(choice.file);
  const source = readSource(file);
  if (source === undefined) throw new InputError(`${choice.file} cannot be read.`);
  const finder = require(path.join(dist, 'agent', 'typescript.js')) as TestFinder;
  const chain = chosenChain(finder.findTests(file, source), choice);
  const runner = runnerOf(file, source);
  const name = chain.at(-1)?.title.join('…') ?? path.basename(file);
  const knowsSuites = runner.name !== 'node' || matchesFullNames(choice.node);
  const matched = knowsSuites ? chain : chain.slice(-1);
  const pattern = matched.length > 0 ? patternOf(matched, knowsSuites) : undefined;
  const args = [
    ...runner.usualWords.filter((word) => NODE_SWITCH.test(word)),
    ...argsOf(runner, file, pattern),
  ];
  return { runner: runner.name, name, args, cwd: runner.folder, env: variablesOf(runner) };
}

/** The chosen test or suite, led by the suites that hold it. */
function chosenChain(calls: TestCall[], { file, line, title }: TestChoice): TestCall[] {
  const fileName = path.basename(file);
  if (calls.length === 0) throw new InputError(`No test was found in ${fileName}.`);
  const chains: TestCall[][] = [];
  for (const call of calls) chains.push([...(chains[call.parent ?? -1] ?? []), call]);
  if (line !== undefined) {
    const around = chains.findLast(
      (_, index) => calls[index].line <= line && line <= calls[index].endLine,
    );
    if (around) return around;
    throw new InputError(`Line ${line} of ${fileName} is not inside a test or a suite.`);
  }
  if (title === undefined) return [];
  const named = chains.filter((chain) =>
    chain.some((_, from) => isCalled(chain.slice(from), title)),
  );
  const holes = (chain: TestCall[]): number => chain[chain.length - 1].title.length;
  const [best] = named.sort((a, b) => holes(a) - holes(b));
  if (best) return best;
  throw new InputError(`${fileName} has no test or suite called "${title}".`);
}

function isCalled(chain: TestCall[], title: string): boolean {
  return new RegExp(`^${titlesPattern(chain)}$`).test(title);
}

function titlesPattern(chain: TestCall[]): string {
  const patterns = chain.map(({ title }) => title.map(escaped).join('[^]*'));
  return patterns.join(BETWEEN_TITLES);
}

/** Before Node 22, its runner tries a pattern only on a test's own title and on each suite's. */
function matchesFullNames(node: string | undefined): boolean {
  if (node === undefined) return false;
  const { stdout } = spawnSync(node, ['--version'], { encoding: 'utf8', timeout: 10_000 });
  return parseInt(stdout?.slice(1)) >= 22;
}

/** Among full names, a suite's pattern also matches whatever follows its title. */
function patternOf(chain: TestCall[], isFullName: boolean): string {
  const isSuite = chain[chain.length - 1].kind === 'suite';
  return `^${titlesPattern(chain)}${isSuite && isFullName ? '(?: |$)' : '$'}`;
}

/** A command line cannot hold every character, so control characters are written as escapes. */
function escaped(text: string): string {
  const literal = text.replace(/[\\^$.*+?()[\]{}|/]/g, '\\$&');
  return literal.replace(
    /\p{Cc}/gu,
    (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, '0')}`,
  );
}

/** Coverage is turned off: it would slow the test, and one test fails any threshold. */
function argsOf(
  { name, script = '', usualWords }: TestRunner,
  file: string,
  pattern?: string,
): string[] {
  const kept = keptOptions(name, usualWords);
  const only = (option: string): string[] =>
    pattern === undefined ? [] : [`${option}=${pattern}`];
  switch (name) {
    case 'node':
      return [...kept, ...only('--test-name-pattern'), file];
    case 'mocha':
      return [script, ...kept, ...only('--grep'), file];
    case 'jest':
      return [
        script,
        ...kept,
        '--coverage=false',
        ...only('--testNamePattern'),
        '--runTestsByPath',
        file,
      ];
    case 'vitest':
      return [
        script,
        'run',
        ...kept,
        '--coverage.enabled=false',
        ...only('--testNamePattern'),
        file,
      ];
  }
}

function keptOptions(name: RunnerName, words: string[]): string[] {
  return words.flatMap((word, index) => {
    if (KEPT_SWITCH.test(word)) return [word];
    if (!KEPT_OPTIONS[name].includes(word.split('=')[0])) return [];
    return word.includes('=') ? [word] : words.slice(index, index + 2);
  });
}

function variablesOf({ usualWords }: TestRunner): Record<string, string> {
  const assignments = usualWords
    .map((word) => VARIABLE.exec(word))
    .filter((match) => match !== null);
  return Object.fromEntries(assignments.map(([, name, value]) => [name, value]));
}
