import { rm } from 'node:fs/promises';
import path from 'node:path';
import * as vscode from 'vscode';
import { InputError } from '../profile/input-error';
import { Annotator } from './annotator';
import { AssistantTools } from './assistant-tools';
import { type CommandName, EDITOR_TYPES } from './names';
import { showError } from './notify';
import { ProfileHandle } from './profile-handle';
import { chooseFile, chooseLaunch, chooseScript, hasStartScript } from './run/choose';
import { openExample } from './run/example';
import { chooseTest } from './run/choose-test';
import type { Recipe } from './run/recipe';
import { requireTrust, Runner } from './run/runner';
import { copyReport } from './saved/copy-report';
import { type ExportOptions, exportProfile } from './saved/export';
import { History } from './saved/history';
import { OWN_PROFILE, ProfileList } from './saved/profile-list';
import { goToLine } from './viewer/open-source';
import { Viewers } from './viewer/viewers';
import type { Reveal } from './worker/protocol';

/** Joins the parts of the extension, and carries out its commands. */
export class Flamelens {
  readonly viewers: Viewers;
  readonly list: ProfileList;
  readonly tools = new AssistantTools();
  private readonly annotator: Annotator;
  private readonly history: History;
  private readonly runner: Runner;

  constructor(
    private readonly context: vscode.ExtensionContext,
    private readonly listChanged: () => void,
  ) {
    const { subscriptions, workspaceState } = context;
    this.annotator = new Annotator(subscriptions);
    this.history = new History(workspaceState, listChanged);
    this.list = new ProfileList(this.history, listChanged, subscriptions);
    this.viewers = new Viewers(workspaceState, this.annotator, this.history);
    this.runner = new Runner(this.viewers, this.annotator, this.history);
  }

  /** A command that fails tells the user why, and resolves to `{ error }`. */
  async execute(name: CommandName, args: unknown[]): Promise<unknown> {
    try {
      return await this.commands[name](...args);
    } catch (error) {
      return { error: showError(error) };
    }
  }

  /** For the side bar. While it is empty it offers `npm start`, if there is such a script. */
  async listedProfiles(): Promise<vscode.Uri[]> {
    const profiles = await this.list.profiles();
    const canStart = profiles.length === 0 && (await hasStartScript());
    await vscode.commands.executeCommand('setContext', 'flamelens.hasStartScript', canStart);
    return profiles;
  }

  async shutDown(): Promise<void> {
    await Promise.all([this.runner.shutDown(), this.tools.shutDown()]);
  }

  private readonly commands: Record<CommandName, (...args: unknown[]) => unknown> = {
    profileFile: (uri) => this.profile(() => chooseFile(uri)),
    profileMemory: (uri) =>
      this.profile(async () => {
        const recipe = await chooseFile(uri);
        return recipe && { ...recipe, memory: true };
      }),
    profileTest: (item) => this.profile(() => chooseTest(item)),
    profileScript: (script) => this.profile(() => chooseScript(script)),
    profileLaunch: (name) => this.profile(() => chooseLaunch(name)),
    profileExample: () => this.profile(() => openExample(this.context)),
    profileAgain: (uri) => this.profile(() => this.recipeOf(uri)),
    findLeak: (from) =>
      this.profile(async () => ({ ...(await this.recipeToRepeat(from)), memory: true })),
    stop: () => this.runner.stop(),
    openProfile: (uri) => this.open(uri),
    compareProfiles: (first, second) => this.compare(first, second),
    exportProfile: (from, options) => this.export(from, options),
    copyReport: (from) => this.copyReport(from),
    deleteProfile: (uri, selection) => this.delete(urisOf(uri, selection)),
    refreshProfiles: () => this.listChanged(),
    toggleAnnotations: () => this.toggleAnnotations(),
    clearAnnotations: () => this.annotator.show(undefined),
    goToLine: (frame, line) =>
      this.annotator.handle && goToLine(this.annotator.handle, Number(frame), Number(line)),
    showInPanel: (target) =>
      this.annotator.handle && this.viewers.reveal(this.annotator.handle, target as Reveal),
    showRun: (target) => this.runner.reveal(Object(target)),
  };

  private async profile(choose: () => Recipe | Promise<Recipe | undefined>): Promise<unknown> {
    requireTrust();
    const recipe = await choose();
    return recipe && this.runner.start(recipe);
  }

  private recipeOf(uri: unknown): Recipe {
    const run =
      uri instanceof vscode.Uri ? this.history.runOf(uri.fsPath) : this.history.runs.at(0);
    if (run) return run.recipe;
    throw new InputError(
      uri
        ? 'Only a run that was started from this workspace can be repeated.'
        : 'Nothing has been profiled in this workspace yet.',
    );
  }

  /** `from` is a saved run or a panel's profile. A run that is still going is stopped first. */
  private async recipeToRepeat(from: unknown): Promise<Recipe> {
    if (isFile(from)) return this.recipeOf(from);
    const handle = from instanceof ProfileHandle ? from : undefined;
    const running = await this.runner.takeOver(handle);
    const saved = handle?.source && vscode.Uri.file(handle.source.file);
    return running ?? this.recipeOf(saved);
  }

  private async open(given: unknown): Promise<void> {
    const uri = given instanceof vscode.Uri ? given : await this.list.pick('The profile to open');
    if (!uri) return;
    const type = OWN_PROFILE.test(uri.path) ? EDITOR_TYPES.own : EDITOR_TYPES.imported;
    await vscode.commands.executeCommand('vscode.openWith', uri, type, this.viewers.column);
  }

  /**
   * Takes a base and a head, one profile to set against another, or a selection of two, the older
   * as the base.
   */
  private async compare(first: unknown, second: unknown): Promise<void> {
    const given = urisOf(first, second);
    if (given.length > 2) throw new InputError('Select two profiles to compare.');
    if (Array.isArray(second)) {
      const times = new Map(
        await Promise.all(
          given.map(async (uri) => [uri, (await vscode.workspace.fs.stat(uri)).mtime] as const),
        ),
      );
      given.sort((a, b) => times.get(a)! - times.get(b)!);
    }
    const head = given.pop() ?? (await this.list.pick('The newer profile (1 of 2)'));
    const base =
      head && (given.pop() ?? (await this.list.pick('The older profile to compare it with', head)));
    if (head && base) await this.viewers.compare(base.fsPath, head.fsPath);
  }

  private async export(given: unknown, options: unknown): Promise<unknown> {
    const from =
      given instanceof vscode.Uri || given instanceof ProfileHandle
        ? given
        : (this.viewers.current ?? (await this.list.pick('The profile to export')));
    return from && exportProfile(from, Object(options) as ExportOptions);
  }

  private async copyReport(given: unknown): Promise<unknown> {
    const from = isFile(given)
      ? given
      : (this.viewers.current ?? (await this.list.pick('The profile to copy')));
    return from && copyReport(from);
  }

  private async delete(uris: vscode.Uri[]): Promise<void> {
    if (uris.length === 0) return;
    const what = uris.length === 1 ? path.basename(uris[0].fsPath) : `${uris.length} profiles`;
    if (!(await vscode.window.showWarningMessage(`Delete ${what}?`, { modal: true }, 'Delete')))
      return;
    for (const { fsPath } of uris) {
      await rm(fsPath, { force: true });
      this.viewers.forget(fsPath);
    }
    this.listChanged();
  }

  private toggleAnnotations(): void {
    if (this.annotator.handle) return this.annotator.toggle();
    const handle = this.viewers.current;
    if (!handle)
      throw new InputError(
        'There are no annotations to show. Profile a program or open a profile first.',
      );
    this.annotator.show(handle);
  }
}

/** A button in a panel's title passes that panel's own address, which need not be a file. */
function isFile(given: unknown): given is vscode.Uri {
  return given instanceof vscode.Uri && given.scheme === 'file';
}

/**
 * A menu passes the item that was clicked and then the whole selection; a script passes each file.
 */
function urisOf(first: unknown, second: unknown): vscode.Uri[] {
  return (Array.isArray(second) && second.length > 0 ? second : [first, second]).filter(
    (item) => item instanceof vscode.Uri,
  );
}
