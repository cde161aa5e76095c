import { setTimeout as sleep } from 'node:timers/promises';
import * as vscode from 'vscode';
import { InputError, messageOf } from '../../profile/input-error';
import type { Annotator } from '../annotator';
import { FixableError, showError } from '../notify';
import { ProfileHandle } from '../profile-handle';
import type { History } from '../saved/history';
import type { Viewer } from '../viewer/viewer';
import type { Viewers } from '../viewer/viewers';
import type { Reveal } from '../worker/protocol';
import { checkRunSettings, settingsOf } from '../workspace';
import { prepareInDebugger } from './debugger';
import { FirstSource } from './first-source';
import { nameOf, type Program, type Recipe } from './recipe';
import { RunStatus } from './status';
import { prepareInTerminal } from './terminal';

const REFRESH_MS = 1000;
/** How long a terminal or debugger has to notice that the processes in it are gone. */
const NOTICE_END_MS = 2000;

/** How a run ended: the saved profile's path, what went wrong, or both. */
export interface RunOutcome {
  profile?: string;
  error?: string;
}

interface Run {
  recipe: Recipe;
  handle: ProfileHandle;
  status: RunStatus;
  program: Promise<Program>;
  hasSnapshot?: boolean;
  stopped?: Promise<void>;
  ended?: Promise<RunOutcome>;
}

export function requireTrust(): void {
  if (vscode.workspace.isTrusted) return;
  throw new FixableError('Flamelens runs nothing in an untrusted workspace.', {
    title: 'Manage Workspace Trust',
    command: 'workbench.trust.manage',
  });
}

/** Takes one program at a time from its start to its saved profile. */
export class Runner {
  private run?: Run;
  private readonly firstSource = new FirstSource();

  constructor(
    private readonly viewers: Viewers,
    private readonly annotator: Annotator,
    private readonly history: History,
  ) {}

  /** Resolves once the program has started. */
  async start(recipe: Recipe): Promise<{ ended: Promise<RunOutcome> }> {
    requireTrust();
    checkRunSettings(recipe.root);
    if ('file' in recipe) await save(recipe.file);
    const launch = await (recipe.kind === 'launch'
      ? prepareInDebugger(recipe)
      : prepareInTerminal(recipe));
    if (this.run)
      throw new FixableError(`${this.run.handle.name} is still being profiled.`, {
        title: 'Stop It',
        command: 'flamelens.stop',
      });

    const name = nameOf(recipe);
    const { mode, interval, memory, include, exclude } = settingsOf(recipe.root);
    const options = {
      name,
      root: recipe.root,
      mode,
      intervalUs: interval,
      memory: memory || recipe.memory,
      include: [...include],
      exclude: [...exclude],
    };
    const handle = new ProfileHandle(name);
    const program = handle.call('record', options, launch.environment).then(launch.start);
    const run: Run = { recipe, handle, program, status: new RunStatus(name) };
    this.run = run;
    const ended = this.follow(run, this.viewers.showStarting(name));
    run.ended = ended;
    await program.catch(() => {});
    return { ended };
  }

  async stop(): Promise<void> {
    const { run } = this;
    if (!run) throw new InputError('No program is being profiled.');
    run.status.showPhase('Stopping');
    await (run.stopped ??= run.program.then(
      async (program) => {
        await run.handle.call('stop', program.pid);
        void Promise.race([program.ended.then(() => true), sleep(NOTICE_END_MS, false)]).then(
          (gone) => gone || program.kill(),
        );
      },
      () => {},
    ));
  }

  /** Ends the run that `handle` belongs to, if it is still going, and says what it ran. */
  async takeOver(handle?: ProfileHandle): Promise<Recipe | undefined> {
    const { run } = this;
    if (!run || (handle && handle !== run.handle)) return undefined;
    await this.stop();
    await run.ended;
    return run.recipe;
  }

  reveal(target: Reveal): void {
    if (this.run?.hasSnapshot) this.viewers.reveal(this.run.handle, target);
  }

  /** The window is closing, and its terminals with it. What has been recorded is kept. */
  async shutDown(): Promise<void> {
    await this.run?.handle.call('saveSoFar');
  }

  private async follow(run: Run, viewer: Viewer): Promise<RunOutcome> {
    const { handle, recipe } = run;
    const holding = handle.retain();
    try {
      const program = await run.program;
      await this.refreshUntil(program.ended, run, viewer);
      await run.stopped;
      run.status.showPhase('Saving');
      const previous = this.history.latestRunOf(recipe)?.file;
      const { file, summary, problem } = await handle.call(
        'finish',
        await program.ended,
        run.stopped !== undefined,
        previous,
      );
      handle.source = { file, previous };
      await this.history.add({ file, previous, recipe, summary });
      handle.announceChange();
      const shownIn = this.viewers.showRun(handle);
      this.annotator.show(handle);
      await this.offerSource(run, shownIn);
      // The profile is saved and on screen, so a terminal that fails is no reason to fail the run.
      await program.print?.((columns) => handle.call('summary', columns)).catch(console.error);
      return { profile: file, error: problem && showError(new InputError(problem)) };
    } catch (error) {
      if (!viewer.handle) viewer.showNotice({ type: 'error', text: messageOf(error) });
      await handle.call('discard').catch(() => {});
      return { error: showError(error) };
    } finally {
      this.run = undefined;
      run.status.dispose();
      holding.dispose();
    }
  }

  private async refreshUntil(ended: Promise<unknown>, run: Run, viewer: Viewer): Promise<void> {
    const over = new AbortController();
    void ended.then(() => over.abort());
    for (
      let pause = REFRESH_MS;
      await sleep(pause, true, { signal: over.signal }).catch(() => false);
    ) {
      const before = performance.now();
      // A snapshot that fails is no reason to give up the recording.
      const snapshot = await run.handle
        .call('snapshot', settingsOf(run.recipe.root).healthThreshold)
        .catch(console.error);
      // However large the profile grows, the recorder keeps most of its thread.
      const took = performance.now() - before;
      pause = Math.max(REFRESH_MS - took, 3 * took);
      if (!snapshot) continue;
      run.status.showHealth(snapshot.health);
      run.handle.announceChange();
      if (!run.hasSnapshot) {
        run.hasSnapshot = true;
        viewer.show(run.handle);
        this.annotator.show(run.handle);
      }
      await this.offerSource(run, viewer);
    }
  }

  /** A source that cannot be opened is no reason to fail the run. */
  private offerSource({ handle, recipe }: Run, viewer: Viewer): Promise<void> {
    return this.firstSource.offer(handle, viewer, recipe.memory === true).catch(console.error);
  }
}

async function save(file: string): Promise<void> {
  const document = vscode.workspace.textDocuments.find(
    ({ uri }) => uri.scheme === 'file' && uri.fsPath === file,
  );
  if (document?.isDirty && !(await document.save()))
    throw new InputError(`${file} could not be saved, so it was not run.`);
}
