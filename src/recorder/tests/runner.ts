/**
 * Finds the runner that a test file belongs to, and the folder from which its configuration
 * applies.
 */
import { readdirSync } from 'node:fs';
import path from 'node:path';
import { InputError } from '../../profile/input-error';
import { foldersUpFrom } from '../../sources/paths';
import { readManifest } from '../../sources/read';

export type RunnerName = 'node' | 'mocha' | 'jest' | 'vitest';
type PackagedRunner = Exclude<RunnerName, 'node'>;

export interface TestRunner {
  name: RunnerName;
  folder: string;
  /** The runner's own script. Node's runner has none. */
  script?: string;
  /** The words of the package.json script that starts it, where there is one. */
  usualWords: string[];
}

interface Manifest {
  bin?: string | Record<string, string>;
  scripts?: Record<string, unknown>;
  dependencies?: object;
  devDependencies?: object;
}

const PACKAGED: PackagedRunner[] = ['vitest', 'jest', 'mocha'];
const IMPORTS: Record<RunnerName, RegExp> = {
  node: /(?:from|require\(|import\()\s{0,9}['"]node:test['"]/,
  vitest: /(?:from|require\(|import\()\s{0,9}['"]vitest['"]/,
  jest: /(?:from|require\(|import\()\s{0,9}['"]@jest\/globals['"]/,
  mocha: /(?:from|require\(|import\()\s{0,9}['"]mocha['"]/,
};
const CONFIG_FILES: Record<PackagedRunner, RegExp> = {
  vitest: /^vitest\.(?:config|workspace)\./,
  jest: /^jest\.config\./,
  mocha: /^\.mocharc\./,
};
const COMMAND_WORDS: Record<RunnerName, RegExp> = {
  node: /^--test$/,
  vitest: /^vitest$/,
  jest: /(?:^|\/)jest(?:\.js)?$/,
  mocha: /(?:^|\/)_?mocha(?:\.js)?$/,
};
const SHELL_WORD = /(?:[^\s'"]|'[^']{0,999}'|"[^"]{0,999}")+/g;

const manifestOf = (folder: string): Manifest | undefined =>
  readManifest(folder) as Manifest | undefined;

/** A runner that the file imports wins. Otherwise the nearest folder that names one decides. */
export function runnerOf(file: string, source: string): TestRunner {
  const folders = [...foldersUpFrom(path.dirname(file))];
  const nearestPackage = folders.find((folder) => manifestOf(folder)) ?? folders[0];
  const imported = (Object.keys(IMPORTS) as RunnerName[]).find((name) =>
    IMPORTS[name].test(source),
  );
  if (imported === 'node') {
    return {
      name: imported,
      folder: nearestPackage,
      usualWords: usualWordsOf(nearestPackage, imported),
    };
  }

  const candidates = imported ? [imported] : PACKAGED;
  const name = imported ?? nearestNamed(folders);
  if (!name) {
    throw new InputError(
      `No test runner was found for ${path.basename(file)}. Flamelens knows node:test and ` +
        `${candidates.join(', ')}, and looks for them in the file's imports and in each package.json above it.`,
    );
  }
  const folder = folders.find((each) => isConfigured(each, name)) ?? nearestPackage;
  return { name, folder, script: scriptOf(name, folders), usualWords: usualWordsOf(folder, name) };
}

function nearestNamed(folders: string[]): PackagedRunner | undefined {
  for (const folder of folders) {
    const { dependencies, devDependencies } = manifestOf(folder) ?? {};
    const installed = { ...dependencies, ...devDependencies };
    const name =
      PACKAGED.find((each) => isConfigured(folder, each)) ??
      PACKAGED.find((each) => each in installed);
    if (name) return name;
  }
  return undefined;
}

function isConfigured(folder: string, name: PackagedRunner): boolean {
  if (name in (manifestOf(folder) ?? {}) || usualWordsOf(folder, name).length > 0) return true;
  try {
    return readdirSync(folder).some((entry) => CONFIG_FILES[name].test(entry));
  } catch {
    return false;
  }
}

/** Of the `test` script if it starts this runner, or else of the first script that does. */
function usualWordsOf(folder: string, name: RunnerName): string[] {
  const { test, ...others } = manifestOf(folder)?.scripts ?? {};
  const scripts = [test, ...Object.values(others)].filter((script) => typeof script === 'string');
  const commands = scripts.flatMap((script) => script.split(/&&|\|\||;/));
  const wordLists = commands.map((command) => {
    return (command.match(SHELL_WORD) ?? []).map((word) => word.replace(/['"]/g, ''));
  });
  return wordLists.find((words) => words.some((word) => COMMAND_WORDS[name].test(word))) ?? [];
}

/** Node runs the script itself, so no shell or batch file ever sees a title. */
function scriptOf(name: PackagedRunner, folders: string[]): string {
  for (const folder of folders) {
    const installed = path.join(folder, 'node_modules', name);
    const { bin } = manifestOf(installed) ?? {};
    const script = typeof bin === 'string' ? bin : bin?.[name];
    if (script) return path.join(installed, script);
  }
  throw new InputError(
    `These tests need ${name}, which is not installed in a node_modules above them.`,
  );
}
