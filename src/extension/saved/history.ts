import { existsSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { isDeepStrictEqual } from 'node:util';
import type * as vscode from 'vscode';
import type { Recipe } from '../run/recipe';
import { settingsOf } from '../workspace';

const KEY = 'runs';

export interface SavedRun {
  file: string;
  recipe: Recipe;
  /** The run of the same recipe before this one. */
  previous?: string;
  /** Its length and how it ended. */
  summary: string;
}

/**
 * The runs started from this workspace, newest first. Only these are ever re-run, or deleted
 * unasked.
 */
export class History {
  constructor(
    private readonly state: vscode.Memento,
    private readonly changed: () => void,
  ) {}

  get runs(): SavedRun[] {
    return this.state.get<SavedRun[]>(KEY, []);
  }

  runOf(file: string): SavedRun | undefined {
    return this.runs.find((run) => run.file === file);
  }

  latestRunOf(recipe: Recipe): SavedRun | undefined {
    return this.runs.find((run) => isDeepStrictEqual(run.recipe, recipe) && existsSync(run.file));
  }

  async add(run: SavedRun): Promise<void> {
    const runs = [run, ...this.runs.filter(({ file }) => file !== run.file && existsSync(file))];
    const surplus = runs.splice(settingsOf().keepRuns >= 1 ? settingsOf().keepRuns : Infinity);
    await this.state.update(KEY, runs);
    await Promise.allSettled(surplus.map(({ file }) => rm(file)));
    this.changed();
  }
}
