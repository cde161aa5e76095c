/**
 * A detached child has a process group of its own, and once its parent has ended nothing leads to
 * it. For a run that must leave no process behind, its parent appends its id to a file.
 */
import { appendFileSync, readFileSync } from 'node:fs';
import type { LaunchConfig } from './command';

export function logDetached({ detachedLog }: LaunchConfig, pid: number | undefined): void {
  if (detachedLog === undefined || pid === undefined) return;
  try {
    appendFileSync(detachedLog, `${pid}\n`);
  } catch {
    // The run is over, or the program may not write files.
  }
}

/** The ids in the order of their start. A line that is still being written is left out. */
export function readDetached(detachedLog: string): number[] {
  try {
    return readFileSync(detachedLog, 'utf8').split('\n').slice(0, -1).map(Number);
  } catch {
    return [];
  }
}
