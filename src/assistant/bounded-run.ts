/**
 * Runs a program under the profiler with nobody watching: for a limited time, and leaving nothing.
 */
import type { ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import spawn from 'cross-spawn';
import { InputError, messageOf } from '../profile/input-error';
import type { Profile } from '../profile/model';
import { Recorder, type RecorderOptions } from '../recorder/recorder';
import { Offspring } from './offspring';

export interface BoundedRun {
  file: string;
  args: string[];
  cwd: string;
  env: NodeJS.ProcessEnv;
  /** Whether `file` is a line for the system's shell. */
  shell?: boolean;
  recording: RecorderOptions;
  limitMs: number;
  signal: AbortSignal;
  /** Is called about once a second, with the time since the start. */
  onProgress(elapsedMs: number): void;
}

export interface RunOutcome {
  profile: Profile;
  /** The end of what the program wrote to standard output and standard error. */
  output: string;
  syntaxError?: string;
}

/** A run that left no profile. The program's output usually says why. */
export class FailedRun extends InputError {
  constructor(
    message: string,
    readonly output: string,
  ) {
    super(message);
  }
}

const TICK_MS = 1000;
const MAX_OUTPUT_LENGTH = 1500;
/** A process that we could not find may hold the program's pipes open for ever. */
const DRAIN_MS = 500;

/** Rejects with the signal's reason if the run is cancelled, once its processes have ended. */
export async function runBounded(run: BoundedRun): Promise<RunOutcome> {
  run.signal.throwIfAborted();
  const folder = mkdtempSync(path.join(os.tmpdir(), 'flamelens-run-'));
  const detachedLog = path.join(folder, 'detached.log');
  let recorder: Recorder | undefined;
  try {
    recorder = await Recorder.start({ ...run.recording, detachedLog });
    return await record(run, recorder, detachedLog);
  } finally {
    recorder?.dispose();
    rmSync(folder, { recursive: true, force: true });
  }
}

async function record(
  run: BoundedRun,
  recorder: Recorder,
  detachedLog: string,
): Promise<RunOutcome> {
  const child = start(run, recorder);
  const exited = once(child, 'exit');
  // It rejects if the program cannot be started, which is reported just below.
  exited.catch(() => {});
  const readOutput = keepOutput(child);
  await once(child, 'spawn').catch((error: NodeJS.ErrnoException) => {
    const cause = error.code === 'ENOENT' ? 'it was not found.' : error.message;
    throw new InputError(`"${run.file}" could not be started: ${cause}`);
  });

  const offspring = new Offspring(child.pid!, recorder, detachedLog);
  let profile: Profile | undefined;
  let failure: unknown;
  try {
    const [exitCode, signal] = await supervise(run, recorder, child, offspring, exited);
    profile = await recorder.finish({
      exitCode: exitCode ?? undefined,
      signal: signal ?? undefined,
    });
  } catch (error) {
    failure = error;
  }
  await offspring.end();
  const output = await readOutput();
  run.signal.throwIfAborted();
  if (!profile) throw new FailedRun(messageOf(failure), output);
  return { profile, output, syntaxError: recorder.syntaxError };
}

function start({ file, args, cwd, env, shell }: BoundedRun, recorder: Recorder): ChildProcess {
  const asked = shell ? { file: 'sh', args: ['-c', file] } : { file, args };
  const command = recorder.prepare({ ...asked, env, cwd });
  return spawn(file, shell ? [] : command.args, {
    cwd,
    shell,
    env: command.env,
    // Our own standard input and output may carry a protocol.
    stdio: ['ignore', 'pipe', 'pipe'],
    // A process group of its own lets us find what the program leaves behind.
    detached: process.platform !== 'win32',
    windowsHide: true,
  });
}

/** Waits for the program to end, and stops it at the time limit. */
async function supervise(
  { signal, limitMs, onProgress }: BoundedRun,
  recorder: Recorder,
  child: ChildProcess,
  offspring: Offspring,
  exited: Promise<unknown>,
): Promise<[exitCode: number | null, signal: NodeJS.Signals | null]> {
  const startMs = performance.now();
  const ticker = setInterval(() => {
    onProgress(performance.now() - startMs);
    void offspring.refresh();
  }, TICK_MS);
  const limit = setTimeout(() => {
    recorder.notice(`The run reached its time limit of ${limitMs / 1000} s.`);
    void recorder.stop(child.pid);
  }, limitMs);
  const cancel = (): void => void offspring.end();
  signal.addEventListener('abort', cancel);
  try {
    if (signal.aborted) cancel();
    onProgress(0);
    await exited;
    signal.throwIfAborted();
    return [child.exitCode, child.signalCode];
  } finally {
    clearInterval(ticker);
    clearTimeout(limit);
    signal.removeEventListener('abort', cancel);
  }
}

/** Returns a function that waits for the last of the output, and gives its end. */
function keepOutput(child: ChildProcess): () => Promise<string> {
  const pipes = [child.stdout!, child.stderr!];
  let output = '';
  let isCut = false;
  for (const pipe of pipes) {
    pipe.setEncoding('utf8').on('data', (text: string) => {
      isCut ||= output.length + text.length > MAX_OUTPUT_LENGTH;
      output = (output + text).slice(-MAX_OUTPUT_LENGTH);
    });
  }
  const closed = new Promise((resolve) => child.once('close', resolve));
  return async () => {
    await Promise.race([closed, delay(DRAIN_MS)]);
    for (const pipe of pipes) pipe.destroy();
    return isCut ? `…${output}` : output;
  };
}
