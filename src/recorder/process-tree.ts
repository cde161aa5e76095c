import { execFile } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { promisify } from 'node:util';

const run = promisify(execFile);

/** These processes and all that they have started, as far as they are still running. */
export async function withDescendants(roots: number[]): Promise<number[]> {
  if (process.platform === 'win32') return roots.filter(isRunning);
  const parents = await parentsByPid();
  if (!parents) return roots.filter(isRunning);
  const found = new Set(roots.filter((pid) => parents.has(pid)));
  for (const ancestor of found)
    for (const [pid, parent] of parents) if (parent === ancestor) found.add(pid);
  return [...found];
}

/** Windows has no signals: either one ends the process and its descendants at once. */
export async function signalAll(pids: number[], signal: 'SIGTERM' | 'SIGKILL'): Promise<void> {
  for (const pid of pids) {
    try {
      if (process.platform === 'win32') await run('taskkill', ['/pid', String(pid), '/t', '/f']);
      else process.kill(pid, signal);
    } catch {
      // It has ended already.
    }
  }
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

/** Leaves out processes that have ended and only wait to be collected. */
async function parentsByPid(): Promise<Map<number, number> | undefined> {
  try {
    const rows =
      process.platform === 'linux'
        ? readdirSync('/proc').map(procRow)
        : (await run('ps', ['-A', '-o', 'pid=,state=,ppid='])).stdout.split('\n');
    const fields = rows
      .map((row) => row.trim().split(/\s+/))
      .filter(([, state]) => state !== undefined && !state.startsWith('Z'));
    return new Map(fields.map(([pid, , parent]) => [Number(pid), Number(parent)]));
  } catch {
    return undefined;
  }
}

function procRow(entry: string): string {
  try {
    return /^\d+$/.test(entry)
      ? readFileSync(`/proc/${entry}/stat`, 'utf8').replace(/^(\d+ )\(.*\)/s, '$1')
      : '';
  } catch {
    return '';
  }
}
