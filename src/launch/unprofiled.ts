/**
 * A process that cannot be profiled has no connection to the recorder, and neither has a launcher
 * such as npm. They append the cause to a file, which the recorder reads at the end.
 */
import { appendFileSync, readFileSync } from 'node:fs';
import type { LaunchConfig } from './command';

const MAX_CAUSES = 20;
const logged = new Set<string>();

/** Returns false if the file cannot be written. */
export function logUnprofiled({ unprofiledLog }: LaunchConfig, cause: string): boolean {
  const line = `${cause.replaceAll('\n', ' ')}\n`;
  if (logged.has(unprofiledLog + line)) return true;
  try {
    appendFileSync(unprofiledLog, line);
    logged.add(unprofiledLog + line);
    return true;
  } catch {
    return false;
  }
}

export function readUnprofiled({ unprofiledLog }: LaunchConfig): string[] {
  try {
    const lines = readFileSync(unprofiledLog, 'utf8').split('\n');
    return [...new Set(lines.filter(Boolean))].slice(0, MAX_CAUSES);
  } catch {
    return [];
  }
}
