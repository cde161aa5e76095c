import path from 'node:path';
import type { TestCommand } from '../../recorder/tests/command';

/**
 * What to run. It comes from the user's choice and is kept in the workspace's state, never in a
 * profile, so opening someone else's file cannot make us run anything.
 */
export type Recipe = Target & { memory?: boolean };

type Target =
  | { kind: 'file'; root: string; file: string }
  | ({ kind: 'test'; root: string; file: string } & Omit<TestCommand, 'runner'>)
  | { kind: 'script'; root: string; folder: string; script: string }
  | { kind: 'launch'; root: string; configuration: string };

export function nameOf(recipe: Recipe): string {
  if (recipe.kind === 'file') return path.basename(recipe.file);
  if (recipe.kind === 'test') return recipe.name;
  if (recipe.kind === 'launch') return recipe.configuration;
  return recipe.folder === recipe.root
    ? recipe.script
    : `${path.basename(recipe.folder)} ${recipe.script}`;
}

/** A program that is ready to start. */
export interface Launch {
  /** The environment it would have without us. */
  environment: NodeJS.ProcessEnv;
  start(agentVariables: Record<string, string>): Promise<Program>;
}

export interface Program {
  /** Of the process that the others descend from, where that is known. */
  pid?: number;
  /** Resolves to the exit code, where that is known. */
  ended: Promise<number | undefined>;
  kill(): void;
  /** Prints under the program's output once it has ended, if it has a terminal of its own. */
  print?(textFor: (columns: number | undefined) => Promise<string>): Promise<void>;
}
