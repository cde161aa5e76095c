/** `flamelens/packages`: which packages a stretch of the program spends its time in. */
import { InputError } from '../profile/input-error';
import { onProgramEnd } from './packages/program-end';
import { PkgProfile } from './packages/result';
import { newBuilder, Session, type StartOptions } from './packages/session';

export type { FileEntry, FunctionEntry, PackageEntry, ReportEntry } from './packages/result';
export { PkgProfile, type StartOptions };

export interface ProfileCallbackOptions extends StartOptions {
  /**
   * Called once, as the program ends. A promise that it returns is waited for, except after
   * `process.exit`.
   */
  onExit: (result: PkgProfile) => unknown;
}

let session: Session | undefined;
let stopWatchingEnd: (() => void) | undefined;

/** Does nothing if profiling has started already. */
export async function start(options?: StartOptions): Promise<void> {
  session ??= new Session(options ?? {});
}

/** The result is empty if profiling had not started. */
export async function stop(): Promise<PkgProfile> {
  return finish();
}

/** Stops profiling and drops what was gathered. */
export async function clear(): Promise<void> {
  release()?.discard();
}

/**
 * Profiles a function until it returns, or its promise settles. If it fails, profiling stops and
 * the error is passed on.
 */
export async function profile(work: () => unknown, options?: StartOptions): Promise<PkgProfile>;
/** Profiles until the program ends, by itself or on SIGINT or SIGTERM. */
export async function profile(options: ProfileCallbackOptions): Promise<void>;
export async function profile(
  what: (() => unknown) | ProfileCallbackOptions,
  options?: StartOptions,
): Promise<PkgProfile | void> {
  if (typeof what === 'function') {
    await start(options);
    try {
      await what();
    } catch (error) {
      await clear();
      throw error;
    }
    return finish();
  }
  if (typeof what?.onExit !== 'function')
    throw new InputError('profile needs a function to run, or options with an onExit function.');
  session ??= new Session(what);
  stopWatchingEnd?.();
  stopWatchingEnd = onProgramEnd(() => what.onExit(finish()));
  return undefined;
}

export default { start, stop, clear, profile, PkgProfile };

function finish(): PkgProfile {
  return new PkgProfile(release()?.finish() ?? newBuilder().build());
}

function release(): Session | undefined {
  const running = session;
  stopWatchingEnd?.();
  stopWatchingEnd = undefined;
  session = undefined;
  return running;
}
