import path from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import picomatch from 'picomatch';
import type { Command, LaunchConfig } from '../launch/command';
import { prepareCommand } from '../launch/prepare';
import { installStandIn } from '../launch/stand-in';
import { readUnprofiled } from '../launch/unprofiled';
import { agentVariables } from '../launch/variables';
import { InputError, messageOf } from '../profile/input-error';
import type { Profile } from '../profile/model';
import { canonicalPath } from '../sources/paths';
import { cacheFolder } from './cache-folder';
import { ProcessRecording } from './process-recording';
import { signalAll, withDescendants } from './process-tree';
import { Recording } from './recording';
import { AgentServer, type Hello, type Peer } from './server';

export interface RecorderOptions {
  name: string;
  root: string;
  /** The folder that holds agent/preload.js. */
  dist: string;
  mode?: 'full' | 'sample';
  intervalUs?: number;
  /** Whether to sample allocations too. */
  memory?: boolean;
  /** A file to which the program's processes append the ids of their detached children. */
  detachedLog?: string;
  /** Globs of the code to probe, from the root. Own code when there are none. */
  include?: string[];
  exclude?: string[];
}

export const INTERVAL_US = { least: 50, usual: 1000, most: 1_000_000 };
const FLUSH_MS = 3000;
/** How long the program's own shutdown handlers get after Stop. */
const GRACE_MS = 5000;
/** How long processes that outlive the command get to end by themselves. */
const STRAGGLER_MS = 2000;
const POLL_MS = 10;

const STILL_RUNNING =
  'A process that the program started was still running at the end, and is recorded up to then.';
const NO_AGENT =
  'No Node.js program connected to the profiler. The command must start Node 20 or later on this machine, and pass NODE_OPTIONS on to it.';

/** Says that Node did run, but that it could not be profiled, and why. */
export class UnprofiledError extends InputError {}

/**
 * Records one run. It gives the environment that preloads the agent, and gathers what every process
 * that is started with it sends.
 */
export class Recorder {
  /** Whether any agent has connected yet. */
  connected = false;
  /** Where and why, if a syntax error ended the program. */
  syntaxError: string | undefined;
  /** The signals that a profiled process has handled. */
  readonly handledSignals: string[] = [];
  /** The profiled processes that were still running when the recording was finished. */
  private leftRunning: number[] = [];
  private readonly server = new AgentServer(
    (hello, send) => this.greet(hello, send),
    (error) => this.noteFault(error),
  );
  private readonly recording: Recording;
  private readonly config: LaunchConfig;
  private readonly processes = new Set<ProcessRecording>();
  private loadError: string | undefined;
  private cutShort = 0;
  /** The last process that began while no other ran. The command's status is most likely its. */
  private outermost: ProcessRecording | undefined;
  private stopping: Promise<void> | undefined;

  private constructor({
    name,
    mode = 'full',
    intervalUs = INTERVAL_US.usual,
    memory,
    include,
    exclude,
    detachedLog,
    ...folders
  }: RecorderOptions) {
    const [root, dist] = [folders.root, folders.dist].map(canonicalPath);
    const preload = path.join(dist, 'agent', 'preload.js');
    const cache = cacheFolder(dist, root);
    // Runs in CI are compared with each other, so each must have the same probes.
    const learns = !process.env.CI && patternOf(include) === undefined;
    this.recording = new Recording({ name, root, mode, intervalUs }, { dist, cache, learns });
    const { address: socket, token } = this.server;
    this.config = {
      socket,
      token,
      root,
      mode,
      intervalUs,
      memory,
      include: patternOf(include),
      exclude: patternOf(exclude),
      cache,
      hotFunctions: this.recording.hot.file,
      preload,
      unprofiledLog: path.join(this.server.folder, 'unprofiled.log'),
      detachedLog,
      standInFolder: installStandIn(cache, preload),
    };
  }

  static async start(options: RecorderOptions): Promise<Recorder> {
    const { intervalUs = INTERVAL_US.usual } = options;
    if (
      !Number.isInteger(intervalUs) ||
      intervalUs < INTERVAL_US.least ||
      intervalUs > INTERVAL_US.most
    ) {
      throw new InputError(
        `The sampling interval must be a whole number of microseconds from ${INTERVAL_US.least} to ${INTERVAL_US.most}.`,
      );
    }
    const recorder = new Recorder(options);
    await recorder.server.listen();
    return recorder;
  }

  /** The variables to set for the program, given those it would have had. */
  environment(base: Record<string, string | null | undefined>): Record<string, string> {
    return agentVariables(this.config, base.NODE_OPTIONS ?? undefined);
  }

  /** The command as it has to be started: with those variables, and with room on the stack. */
  prepare(command: Command): Command {
    const env = { ...command.env, ...this.environment(command.env) };
    return prepareCommand({ ...command, env }, this.config, true);
  }

  /** The profiled processes that are running, as far as we know. */
  get runningPids(): number[] {
    return [...this.leftRunning, ...[...this.processes].map(({ pid }) => pid)];
  }

  notice(text: string): void {
    this.recording.builder.notice(text);
  }

  /** The run so far. */
  snapshot(): Profile {
    const profile = this.recording.snapshot();
    profile.meta.running = true;
    return profile;
  }

  /** Takes everything recorded so far, then ends the program and all that it has started. */
  stop(rootPid?: number): Promise<void> {
    this.stopping ??= this.endProcesses(rootPid);
    return this.stopping;
  }

  /**
   * For when the command has ended. A process that it left running goes on, no longer profiled.
   * If the caller could not learn how the command ended, the program's own word is taken.
   */
  async finish(ending: { exitCode?: number; signal?: string } = {}): Promise<Profile> {
    await this.stopping;
    // A connection that the system has accepted may not have reached us yet.
    await delay(POLL_MS);
    await waitFor(() => this.server.connections === 0, STRAGGLER_MS);
    await this.flush();
    this.leftRunning = this.runningPids;
    if (this.processes.size > 0) this.notice(STILL_RUNNING);
    const unprofiled = readUnprofiled(this.config);
    this.dispose();

    const { signal } = ending;
    const killed = signal !== undefined && !this.stopping;
    if (!this.connected && !killed) throw this.whyNothingConnected(unprofiled);
    for (const cause of unprofiled) this.notice(cause);
    const partial = this.cutShort > 0 || !this.connected;
    if (partial) {
      const cause = killed
        ? `The program was ended by ${signal}`
        : 'A process was killed or crashed';
      this.notice(`${cause}, so up to the last second of it is missing.`);
    }
    if (this.stopping) this.notice('The program was stopped.');

    const profile = this.recording.snapshot();
    this.recording.hot.learn(profile);
    const exitCode = ending.exitCode ?? this.outermost?.exitCode;
    profile.meta.partial = partial;
    if (signal !== undefined) profile.meta.signal = signal;
    else if (exitCode !== undefined) profile.meta.exitCode = exitCode;
    return profile;
  }

  /**
   * Says why, if the program died before its modules had loaded. Its profile is then only noise.
   */
  failureToLoad({ meta, timings }: Profile): string | undefined {
    const hasRun = timings.some(({ calls }) => calls > 0);
    if (hasRun || !meta.exitCode || !this.loadError) return undefined;
    return `The program could not load its modules: ${this.loadError}`;
  }

  private whyNothingConnected(unprofiled: string[]): InputError {
    if (unprofiled.length > 0) return new UnprofiledError(unprofiled.join(' '));
    return new InputError(
      this.stopping ? 'The program was stopped before it had started.' : NO_AGENT,
    );
  }

  dispose(): void {
    this.server.close();
  }

  private greet(
    { pid, nodeVersion }: Hello,
    send: ConstructorParameters<typeof ProcessRecording>[2],
  ): Peer {
    this.connected = true;
    this.recording.builder.meta.nodeVersion ??= nodeVersion;
    const process: ProcessRecording = new ProcessRecording(this.recording, pid, send, {
      signal: (name) => void this.handledSignals.push(name),
      syntaxError: (text) => void (this.syntaxError = text),
      loadError: (text) => void (this.loadError = text),
      killing: async (target, signal) => {
        const victim = [...this.processes].find((other) => other.pid === target);
        await victim?.flushBefore(signal);
      },
      closed: () => {
        this.processes.delete(process);
        if (!process.whole && !process.wasFlushedAtStop) this.cutShort++;
      },
    });
    if (this.processes.size === 0) this.outermost = process;
    this.processes.add(process);
    return process;
  }

  private noteFault(error: unknown): void {
    this.notice(`Part of the recording was lost to a fault in the profiler: ${messageOf(error)}`);
  }

  /** `signal` is the one with which all the processes are about to be stopped, if any. */
  private async flush(signal?: string): Promise<void> {
    const flushed = [...this.processes].map((process) =>
      signal ? process.flushBefore(signal, true) : process.flush(),
    );
    await Promise.race([Promise.all(flushed), delay(FLUSH_MS, undefined, { ref: false })]);
  }

  private async endProcesses(rootPid: number | undefined): Promise<void> {
    let pids = rootPid === undefined ? [] : [rootPid];
    // Once a parent has gone, its children can no longer be found through it.
    const refresh = async (): Promise<number> => {
      pids = await withDescendants([...pids, ...this.runningPids]);
      return pids.length;
    };
    for (const signal of ['SIGTERM', 'SIGKILL'] as const) {
      await this.flush(signal);
      await refresh();
      await signalAll(pids, signal);
      if (await waitFor(async () => (await refresh()) === 0, GRACE_MS)) return;
    }
  }
}

function patternOf(globs: string[] | undefined): string | undefined {
  const sources = (globs ?? [])
    .filter((glob) => glob !== '')
    .map((glob) => picomatch.makeRe(glob.replace(/^\.\//, ''), { dot: true }).source);
  return sources.length > 0 ? sources.join('|') : undefined;
}

async function waitFor(
  condition: () => boolean | Promise<boolean>,
  limitMs: number,
): Promise<boolean> {
  for (const deadline = performance.now() + limitMs; !(await condition()); await delay(POLL_MS)) {
    if (performance.now() > deadline) return false;
  }
  return true;
}
